"""One numbered run of a campaign. It depends on the seed and its number alone, so any worker can make it."""

from contextlib import ExitStack
from dataclasses import dataclass
from random import Random

from hil.bench.devices import LINKS, open_rig
from hil.bench.scenario import Scenario
from hil.bench.stage import check_start
from hil.bench.units import Unit
from hil.campaign.case import Case, aim, staged
from hil.campaign.defects import planted
from hil.campaign.fleet import Tables, keeps_its_promises
from hil.campaign.lines import draw_line
from hil.campaign.networks import draw_network
from hil.campaign.shrink import shrink
from hil.campaign.trial import Verdict, judge_run
from hil.errors import InputError

_NETWORK_EVERY = 20
_WIRED_EVERY = 16
"""In one run of this many, a vehicle is the whole firmware, behind its own codec on a serial line or a CAN bus."""
_ANONYMOUS_EVERY = 3
"""In one run of this many, markers have no identity, which is how every board reads them."""


@dataclass(frozen=True)
class Job:
    """Which run to make."""

    seed: int
    number: int
    defect: str | None = None


@dataclass(frozen=True)
class Outcome:
    """What a run drew, and what it showed."""

    verdict: Verdict
    actions: tuple[str, ...]
    on_network: bool


@dataclass(frozen=True)
class Finding:
    """A violation at its plainest: the tables of its scenario, and of its network if it has one."""

    verdict: Verdict
    tables: Tables
    network: Tables | None


def draw(job: Job) -> tuple[Case, Tables]:
    """The case of a run, and its tables once aimed. What the firmware or the bench refuses is drawn again."""
    random = Random(f"{job.seed}/{job.number}")
    while True:
        try:
            drawer = draw_line if job.number % _NETWORK_EVERY else draw_network
            case = drawer(random, {"anonymous_markers": True} if job.number % _ANONYMOUS_EVERY == 2 else {})
            tables = aim(case)
            with staged(tables, case.network) as scenario:
                check_start(scenario)
        except InputError:
            continue
        return case, tables


def make_run(job: Job) -> Outcome:
    """Draw the run, and judge it."""
    with planted(job.defect):
        case, tables = draw(job)
        with staged(tables, case.network) as scenario:
            verdict = _judge(job, scenario, case)
    return Outcome(verdict, tuple(event.action for event in scenario.event), case.network is not None)


def explain(job: Job) -> Finding:
    """Shrink the violation of a run."""
    with planted(job.defect):
        case, tables = draw(job)
        with staged(tables, case.network) as scenario:
            first = plainest = Finding(_judge(job, scenario, case), tables, case.network)
        assert first.verdict.violation is not None
        kind = first.verdict.violation.kind

        def still_fails(smaller: Case) -> bool:
            nonlocal plainest
            try:
                tables = aim(smaller)
                with staged(tables, smaller.network) as scenario:
                    check_start(scenario)
                    if not keeps_its_promises(scenario):
                        return False
                    verdict = _judge(job, scenario, smaller)
            except InputError:
                return False
            if verdict.violation is None or verdict.violation.kind != kind:
                return False
            plainest = Finding(verdict, tables, smaller.network)
            return True

        shrink(case, still_fails)
    return plainest


def _judge(job: Job, scenario: Scenario, case: Case) -> Verdict:
    devices: list[Unit] = []
    with ExitStack() as stack:
        turn, place = divmod(job.number, _WIRED_EVERY)
        if place == 1 and any(start.device for start in scenario.vehicle):
            devices += stack.enter_context(open_rig("local", LINKS[turn % len(LINKS)])).devices(1)
        return judge_run(scenario, case.brink, devices)
