"""The JSON API. Each function's docstring is its entry in the OpenAPI document."""

from collections.abc import Awaitable
from dataclasses import asdict
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, FastAPI, HTTPException, Path, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse, Response
from fastapi.security import HTTPBearer
from pydantic_core import to_json

from hil.console import calls
from hil.console.access import Access, RefusedError, Role
from hil.console.bodies import (
    AcceptedTrip,
    Done,
    Location,
    Name,
    Statistics,
    TrackOrder,
    TripRequest,
    VehicleDefinition,
)
from hil.console.desk import STALE, Desk, UnavailableError
from hil.console.guard import NEEDS_TOKEN
from hil.console.history import Speeds
from hil.console.kiosks import FloodError, Kiosks
from hil.console.views import Snapshot, StationView, TrackView, TripView, VehicleView
from hil.errors import InputError
from hil.model import VehicleModel
from hil.network.file import NetworkFile
from hil.network.writer import network_text
from hil.service.alteration import InUseError, change_network, check_network
from hil.service.service import Service
from hil.service.store import Event

_STATUS = {RefusedError: 403, InUseError: 409, FloodError: 429, UnavailableError: 503}
_BEARER = Depends(HTTPBearer(auto_error=False))
Id = Annotated[int, Path(ge=1, lt=1 << 53)]


async def _desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


TheDesk = Annotated[Desk, Depends(_desk)]


async def _live(desk: TheDesk) -> Snapshot:
    if desk.age > STALE:
        raise UnavailableError("the controller does not answer, and its last state is stale.")
    return desk.snapshot


Live = Annotated[Snapshot, Depends(_live)]


def _refuse(request: Request) -> HTTPException:
    if request.scope["role"] is Role.VISITOR:
        return HTTPException(401, NEEDS_TOKEN, {"WWW-Authenticate": "Bearer"})
    return HTTPException(403, NEEDS_TOKEN)


async def _reader(request: Request) -> None:
    if not request.app.state.access.may_read(request.scope["role"]):
        raise _refuse(request)


async def _operator(request: Request) -> None:
    if request.scope["role"] is not Role.OPERATOR:
        raise _refuse(request)


async def _rider(request: Request) -> None:
    if request.scope["role"] is Role.VISITOR:
        raise _refuse(request)


reading = APIRouter(tags=["reading"], dependencies=[Depends(_reader)])
commands = APIRouter(tags=["commands"], dependencies=[_BEARER, Depends(_operator)])
riding = APIRouter(tags=["kiosk"], dependencies=[_BEARER, Depends(_rider)])


@reading.get("/vehicles")
async def list_vehicles(live: Live) -> list[VehicleView]:
    """The fleet."""
    return list(live.vehicles.values())


@reading.get("/vehicles/{id}")
async def get_vehicle(id: Id, live: Live) -> VehicleView:
    """One vehicle, with its route and its authority."""
    if id not in live.vehicles:
        raise HTTPException(404, f"there is no vehicle {id} in the fleet.")
    return live.vehicles[id]


@reading.get("/vehicles/{id}/speeds", dependencies=[Depends(get_vehicle)])
async def list_speeds(id: Id, desk: TheDesk) -> list[Speeds]:
    """The last minute of a vehicle's speed and curves."""
    return list(desk.history.speeds.get(id, ()))


@reading.get("/stations")
async def list_stations(live: Live) -> list[StationView]:
    """The stations and depots, with their queues and chargers."""
    return list(live.stations.values())


@reading.get("/tracks")
async def list_tracks(desk: TheDesk) -> list[TrackView]:
    """The tracks, with their closures and limits."""
    return list(desk.definitions.tracks.values())


@reading.get("/models", response_model=dict[str, VehicleModel])
async def list_models(desk: TheDesk) -> Response:
    """The vehicle models, by name. JSON has no infinity, so a jerk without a limit is null."""
    models = {name: dict(model) for name, model in desk.definitions.models.items()}
    return Response(to_json(models, inf_nan_mode="null"), media_type="application/json")


@reading.get("/network", response_model_exclude_unset=True)
async def get_network(desk: TheDesk) -> NetworkFile:
    """The network, with the keys of a network file."""
    return desk.definitions.network


@reading.get("/network.toml", response_class=PlainTextResponse)
async def get_network_file(desk: TheDesk) -> PlainTextResponse:
    """The network, as a network file."""
    return PlainTextResponse(network_text(desk.definitions.network), media_type="application/toml")


@reading.get("/trips")
async def list_trips(desk: TheDesk) -> list[TripView]:
    """The 500 oldest trips that have not ended."""
    return await desk.ask(calls.open_trips)


@reading.get("/events")
async def list_events(desk: TheDesk) -> list[Event]:
    """The latest 500 events, the newest first."""
    return desk.logbook.events


@reading.get("/alarms")
async def list_alarms(desk: TheDesk) -> list[Event]:
    """The latest 500 alarms that nobody has acknowledged."""
    return desk.logbook.alarms


@reading.get("/statistics")
async def get_statistics(desk: TheDesk, live: Live) -> Statistics:
    """Trips, the controller's missed cycles, and the means of wait, empty travel and dispatch time."""
    return Statistics(live.open_trips, live.completed_trips, live.missed_cycles, list(desk.history.means))


@reading.get("/board")
async def get_board(desk: TheDesk) -> list[str]:
    """The pinned objects: `vehicle:ID`, `station:NAME` or `charger:NAME`."""
    return desk.definitions.board


@commands.post("/emergency-stop")
async def stop_fleet(desk: TheDesk) -> Done:
    """Apply every vehicle's emergency brake, until it is released."""
    return await _done(desk.command(Service.emergency_stop))


@commands.post("/release")
async def release_fleet(desk: TheDesk) -> Done:
    """Release every vehicle, whatever stopped it."""
    return await _done(desk.command(Service.release))


@commands.post("/vehicles/{id}/emergency-stop")
async def stop_vehicle(id: Id, desk: TheDesk) -> Done:
    """Apply one vehicle's emergency brake, until it is released."""
    return await _done(desk.command(Service.emergency_stop, id))


@commands.post("/vehicles/{id}/release")
async def release_vehicle(id: Id, desk: TheDesk) -> Done:
    """Release one vehicle, whatever stopped it."""
    return await _done(desk.command(Service.release, id))


@commands.post("/vehicles/{id}/withdraw")
async def withdraw_vehicle(id: Id, desk: TheDesk) -> Done:
    """Send a vehicle to a depot, once it has no riders."""
    return await _done(desk.command(Service.withdraw, id, True))


@commands.post("/vehicles/{id}/reinstate")
async def reinstate_vehicle(id: Id, desk: TheDesk) -> Done:
    """Take a withdrawn vehicle back into service."""
    return await _done(desk.command(Service.withdraw, id, False))


@commands.post("/vehicles/{id}/locate")
async def locate_vehicle(id: Id, location: Location, desk: TheDesk) -> Done:
    """Say where a real vehicle stands."""
    return await _done(desk.command(Service.locate, id, location.track, location.position))


@commands.put("/vehicles/{id}")
async def define_vehicle(id: Id, definition: VehicleDefinition, desk: TheDesk) -> Done:
    """Add a vehicle, or change one that stands empty."""
    return await _done(desk.command(calls.define_vehicle, id, definition.model, definition.real))


@commands.delete("/vehicles/{id}")
async def remove_vehicle(id: Id, desk: TheDesk) -> Done:
    """Remove a standing vehicle. A real one must have been taken off the guideway."""
    return await _done(desk.command(Service.remove_vehicle, id))


@commands.put("/models/{name:path}")
async def define_model(name: str, model: VehicleModel, desk: TheDesk) -> Done:
    """Add a model, or change one that no vehicle in service has."""
    return await _done(desk.command(Service.define_model, name, model))


@commands.delete("/models/{name:path}")
async def remove_model(name: str, desk: TheDesk) -> Done:
    """Remove a model that no vehicle has."""
    return await _done(desk.command(Service.remove_model, name))


@commands.patch("/tracks/{id:path}")
async def order_track(id: str, order: TrackOrder, desk: TheDesk) -> Done:
    """Close, open or limit a track."""
    return await _done(desk.command(calls.order_track, id, order.model_dump(exclude_unset=True)))


@commands.put("/network")
async def put_network(network: NetworkFile, desk: TheDesk, check_only: bool = False) -> Done:
    """Change the network. The answer is 409 while a vehicle, its authority or a trip is in the way."""
    return await _done(desk.ask(check_network, network) if check_only else desk.command(change_network, network))


@commands.post("/alarms/{id}/acknowledge")
async def acknowledge_alarm(id: Id, desk: TheDesk) -> Done:
    """Acknowledge an alarm."""
    return await _done(desk.command(Service.acknowledge, id))


@commands.post("/trips/{id}/cancel")
async def cancel_trip(id: Id, desk: TheDesk) -> Done:
    """Cancel a trip that has not started."""
    return await _done(desk.command(Service.cancel_trip, id))


@commands.put("/board")
async def put_board(pins: Annotated[list[Name], Body()], desk: TheDesk) -> Done:
    """Replace the pinned objects."""
    return await _done(desk.command(calls.save_board, pins))


async def _kiosks(request: Request) -> Kiosks:
    kiosks: Kiosks = request.app.state.kiosks
    return kiosks


async def _ticket(request: Request, id: Id, ticket: str = "") -> str:
    """The operator needs none."""
    access: Access = request.app.state.access
    return access.ticket(id) if request.scope["role"] is Role.OPERATOR else ticket


TheKiosks = Annotated[Kiosks, Depends(_kiosks)]
Ticket = Annotated[str, Depends(_ticket)]


@riding.get("/destinations")
async def list_destinations(kiosks: TheKiosks) -> list[str]:
    """The stations that riders can use."""
    return kiosks.destinations()


@riding.post("/trips", status_code=201)
async def request_trip(wish: TripRequest, request: Request, desk: TheDesk, kiosks: TheKiosks) -> AcceptedTrip:
    """Ask for a trip."""
    if request.scope["role"] is Role.OPERATOR:
        trip = await desk.command(calls.request_trip, wish.origin, wish.destination)
    else:
        trip = await kiosks.request(wish.origin, wish.destination)
    return AcceptedTrip(**asdict(trip), ticket=request.app.state.access.ticket(trip.id))


@riding.get("/trips/{id}")
async def get_trip(id: Id, ticket: Ticket, kiosks: TheKiosks) -> TripView:
    """A trip, open or ended."""
    return await kiosks.follow(id, ticket)


@riding.post("/trips/{id}/start")
async def start_trip(id: Id, ticket: Ticket, kiosks: TheKiosks) -> Done:
    """Press start, once the trip is boarding."""
    return await _done(kiosks.start(id, ticket))


def create_api(desk: Desk, access: Access, kiosks: Kiosks) -> FastAPI:
    """It must stand behind a `Guard`. FastAPI's own pages of documentation are off, since they need the internet."""
    app = FastAPI(
        title="prt-control",
        summary="Units are SI, and times of day are seconds since 1970. An error is {'detail': text}.",
        version=version("prt-control"),
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={InputError: _input_error, RequestValidationError: _invalid_request},
    )
    app.state.desk, app.state.access, app.state.kiosks = desk, access, kiosks
    for router in (reading, commands, riding):
        app.include_router(router, prefix="/api")
    return app


async def _done(command: Awaitable[None]) -> Done:
    await command
    return Done()


async def _input_error(request: Request, error: Any) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, _STATUS.get(type(error), 400))


async def _invalid_request(request: Request, error: Any) -> JSONResponse:
    problems = (f"{'.'.join(map(str, item['loc'][1:] or item['loc']))}: {item['msg']}" for item in error.errors()[:8])
    return JSONResponse({"detail": "\n".join(problems).encode(errors="replace").decode()}, 422)
