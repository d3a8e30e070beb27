"""What a route can ask for: the desk, a fresh state, and a caller with the right role."""

from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import HTTPBearer

from hil.console.access import Role
from hil.console.desk import STALE, Desk, UnavailableError
from hil.console.guard import NEEDS_TOKEN
from hil.console.views import Snapshot

BEARER = Depends(HTTPBearer(auto_error=False))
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


async def for_readers(request: Request) -> None:
    if not request.app.state.access.may_read(request.scope["role"]):
        raise _refuse(request)


async def for_the_operator(request: Request) -> None:
    if request.scope["role"] is not Role.OPERATOR:
        raise _refuse(request)


async def for_riders(request: Request) -> None:
    if request.scope["role"] is Role.VISITOR:
        text = "This needs the kiosk's token or the operator's. Send it as a Bearer token."
        raise HTTPException(401, text, {"WWW-Authenticate": "Bearer"})
