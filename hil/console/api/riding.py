"""The routes of a kiosk."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Depends, Request

from hil.console import calls
from hil.console.access import Access, Role
from hil.console.api.bodies import (
    AcceptedTrip,
    Done,
    TripRequest,
    done,
)
from hil.console.api.needs import BEARER, Id, TheDesk, for_riders
from hil.console.kiosks import Kiosks
from hil.console.views import TripView

router = APIRouter(tags=["kiosk"], dependencies=[BEARER, Depends(for_riders)])


async def _kiosks(request: Request) -> Kiosks:
    kiosks: Kiosks = request.app.state.kiosks
    return kiosks


async def _ticket(request: Request, id: Id, ticket: str = "") -> str:
    """The operator needs none."""
    access: Access = request.app.state.access
    return access.ticket(id) if request.scope["role"] is Role.OPERATOR else ticket


TheKiosks = Annotated[Kiosks, Depends(_kiosks)]
Ticket = Annotated[str, Depends(_ticket)]


@router.get("/destinations")
async def list_destinations(kiosks: TheKiosks) -> list[str]:
    """The stations that riders can use."""
    return kiosks.destinations()


@router.post("/trips", status_code=201)
async def request_trip(wish: TripRequest, request: Request, desk: TheDesk, kiosks: TheKiosks) -> AcceptedTrip:
    """Ask for a trip."""
    if request.scope["role"] is Role.OPERATOR:
        trip = await desk.command(calls.request_trip, wish.origin, wish.destination)
    else:
        trip = await kiosks.request(wish.origin, wish.destination)
    return AcceptedTrip(**asdict(trip), ticket=request.app.state.access.ticket(trip.id))


@router.get("/trips/{id}")
async def get_trip(id: Id, ticket: Ticket, kiosks: TheKiosks) -> TripView:
    """A trip, open or ended."""
    return await kiosks.follow(id, ticket)


@router.post("/trips/{id}/start")
async def start_trip(id: Id, ticket: Ticket, kiosks: TheKiosks) -> Done:
    """Press start, once the trip is boarding."""
    return await done(kiosks.start(id, ticket))
