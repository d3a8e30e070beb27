"""What the pages poll. A page asks again only when it has its answer, so a slow one never builds a backlog."""

import math
from functools import lru_cache
from typing import Any

from fastapi import APIRouter
from fastapi.responses import Response
from pydantic_core import to_json

from hil.console.desk import Desk
from hil.console.views import Snapshot, VehicleView

_LONG_AGO = 1e6


def create_feed(desk: Desk) -> APIRouter:
    """It serves the pages of this release alone, and is no part of the API."""
    router = APIRouter(include_in_schema=False)

    @lru_cache(maxsize=1)
    def frame(number: int) -> dict[str, Any]:
        return _frame(desk.snapshot)

    def answer(content: dict[str, Any]) -> Response:
        body = to_json(content | {"age": min(desk.age, _LONG_AGO)})
        return Response(body, media_type="application/json", headers={"Cache-Control": "no-store"})

    @router.get("/pulse")
    async def pulse() -> Response:
        return answer({})

    @router.get("/live")
    async def live(vehicle: int = 0) -> Response:
        lines = {}
        if chosen := desk.snapshot.vehicles.get(vehicle):
            reaches = {"route": math.inf, "authority": chosen.end_of_authority, "danger": chosen.danger_point}
            lines = {name: desk.schematic.ahead(chosen, distance or 0.0) for name, distance in reaches.items()}
        return answer(frame(desk.snapshot.number) | lines)

    return router


def condition(vehicle: VehicleView) -> str:
    """`alarm` or `caution` for a vehicle that needs attention, and otherwise nothing."""
    if vehicle.emergency_brake or vehicle.emergency_call:
        return "alarm"
    return "caution" if vehicle.silent or vehicle.stopped or vehicle.held else ""


def _frame(snapshot: Snapshot) -> dict[str, Any]:
    vehicles = [
        (item.id, round(item.x, 2), round(item.y, 2), round(item.heading, 3), _looks(item), not item.station)
        for item in snapshot.vehicles.values()
        if item.x is not None and item.y is not None and item.heading is not None
    ]
    queues = [(name, station.waiting) for name, station in snapshot.stations.items() if station.waiting]
    return {"number": snapshot.number, "vehicles": vehicles, "queues": queues}


def _looks(vehicle: VehicleView) -> str:
    return f"{'real' if vehicle.real else 'virtual'} {'occupied' if vehicle.trip else 'empty'} {condition(vehicle)}"
