"""Starts a runtime from what a user gives on the command line."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from hil.central.rules import Control
from hil.demand.file import load_demand
from hil.inputs.errors import InputError
from hil.link.endpoints import Endpoint
from hil.network.file import find_network, read_network
from hil.network.layout import rider_stations
from hil.service.restart import check_change
from hil.service.roster import DEFAULT_MODEL
from hil.service.runtime import Runtime
from hil.service.store import Store
from hil.simulation.setup_file import read_expected, read_setup

_LOCATION = re.compile(r"(\d+)=(.+):(\d+(?:\.\d*)?)")


@dataclass(frozen=True)
class Launch:
    """It can be sent to another process. Vehicles that the database has already are kept."""

    database: Path | str
    network: str | None = None
    endpoints: tuple[Endpoint, ...] = ()
    virtual: int | None = None
    """Virtual vehicles are added until there are this many."""
    real: tuple[int, ...] = ()
    locations: tuple[str, ...] = ()
    """Each is ADDRESS=TRACK:POSITION."""
    demand: str | None = None
    setup: Path | None = None
    policy: Literal["anticipate", "nearest"] | None = None
    clock: Callable[[], float] = time.monotonic
    control: Control | None = None
    slot: float | None = None
    expect: str | None = None

    def start(self) -> Runtime:
        """Raises InputError, and then leaves the database as it was."""
        file = read_network(find_network(self.network)) if self.network else None
        setup = read_setup(self.setup)
        settings = setup.settings_with(self.policy)
        rules = setup.rules_with(self.control, self.slot)
        if self.slot is not None and rules.control == "asynchronous":
            raise InputError(
                "--slot: asynchronous control has no slots. Add --control synchronous or quasi-synchronous."
            )
        store = Store(self.database)
        try:
            given = setup.model_fields_set
            model, link = (setup.model if "model" in given else None), (setup.link if "link" in given else None)
            change = check_change(store, file, model)
            openers = [endpoint.open for endpoint in self.endpoints]
            runtime = Runtime(
                store, file, openers, model=model, link=link, settings=settings, rules=rules, clock=self.clock
            )
        except BaseException:
            store.close()
            raise
        try:
            if change:
                runtime.log.alarm(0.0, None, f"the {change} is not the stored one, so no vehicle keeps its place")
            self._fill(runtime)
        except BaseException:
            runtime.abandon()
            raise
        runtime.commit()
        return runtime

    def _fill(self, runtime: Runtime) -> None:
        roster = runtime.roster
        if self.demand:
            runtime.add_riders(load_demand(self.demand, rider_stations(runtime.network.file)))
        if self.expect is not None:
            operations = runtime.operations
            operations.expect(read_expected(self.expect, runtime.network.file, [operations.settings]))
        for address in self.real:
            if address not in roster.members or not roster.members[address].real:
                roster.add(address, DEFAULT_MODEL, real=True)
        if any(member.real for member in roster.members.values()) and not self.endpoints:
            runtime.log.alarm(0.0, None, "the fleet has real vehicles, and there is no --port, --can or --udp")
        # Virtual vehicles are numbered from 101, out of the way of real ones.
        address = 100
        while sum(not member.real for member in roster.members.values()) < (self.virtual or 0):
            if (address := address + 1) not in roster.members and address not in roster.removed:
                roster.add(address, DEFAULT_MODEL, real=False)
        for text in self.locations:
            if not (found := _LOCATION.fullmatch(text)):
                raise InputError(f"--locate {text}: write ADDRESS=TRACK:POSITION, such as '1=north>east:20'.")
            roster.locate(int(found[1]), found[2], float(found[3]), runtime.now)
