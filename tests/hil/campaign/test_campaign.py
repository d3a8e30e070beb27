"""The campaign: that it passes, that it is not timid, that it can fail, and that it gives the same anywhere."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
import tomli_w

from hil.bench import load_scenario, run_scenario
from hil.bench.actions.register import ACTIONS
from hil.campaign import campaign, faults, journal, shrink
from hil.campaign.campaign import run_campaign
from hil.campaign.case import Case, as_scenario
from hil.campaign.defects import DEFECTS, planted
from hil.campaign.runs import Job, make_run
from hil.campaign.trial import excused, judge_run
from hil.world.judge.judge import Braking
from protocol import Cause

FINDINGS = sorted((Path(__file__).parent / "findings").glob("*.toml"))
EVIDENCE = (Path(__file__).parents[3] / "docs" / "maintainers" / "evidence.md").read_text("utf-8")
SHOWN_BY = {
    name: (int(run), kind) for name, run, kind in re.findall(r"(?m)^\| `(.*?)` .* (\d+) \| `(.*)` \|$", EVIDENCE)
}


def test_a_short_campaign_finds_no_violation_though_it_comes_close(tmp_path):
    summary = run_campaign(40, 2, tmp_path, workers=1)
    assert summary.found == []
    assert 0 <= summary.margins["danger"].value < 0.3
    assert 0 < summary.margins["gap"].value < 1
    assert (summary.network_runs, summary.operated_runs) == (11, 1)
    assert summary.emergency_brakes > 20


def test_every_fault_is_among_those_that_a_campaign_draws():
    drawn = faults.LINK | faults.CENTRE | faults.STOPS | faults.MACHINE | faults.SENSORS | faults.DRIVE
    known = {name for name, action in ACTIONS.items() if not action.play.__module__.endswith(".basic")}
    assert len(known) > 20
    assert known <= drawn.keys()


@pytest.mark.parametrize("defect", DEFECTS)
def test_each_planted_defect_is_found_in_a_run_that_passes_without_it(defect):
    number, kind = SHOWN_BY[defect]
    violation = make_run(Job(1, number, defect)).verdict.violation
    assert violation, f"the draws have changed: find a run with `prt hil campaign --seed 1 --defect {defect}`"
    assert violation.kind == kind
    assert make_run(Job(1, number)).verdict.violation is None


@pytest.mark.parametrize("path", FINDINGS, ids=lambda path: path.stem)
def test_what_a_campaign_once_found_stays_mended(path):
    assert judge_run(load_scenario(path)).violation is None


def test_a_violation_is_shrunk_to_a_scenario_that_fails_on_the_bench(tmp_path, monkeypatch):
    monkeypatch.setattr(shrink, "_MOST_TRIALS", 20)
    monkeypatch.setattr(campaign, "MOST_SHRUNK", 1)
    summary = run_campaign(9, 1, tmp_path, defect="gentle-leader", workers=1)
    assert summary.violations >= 1
    scenario = load_scenario(Path(summary.found[0].file))
    assert len(scenario.event) <= 2
    assert len(scenario.vehicle) <= 2
    with planted("gentle-leader"):
        assert "off the track given to another" in [
            check.name for check in run_scenario(scenario).checks if not check.passed
        ]


@pytest.mark.parametrize("keys", [("max_speed", "tick"), ("tick", "max_speed")])
def test_shrinking_tries_keys_in_the_order_of_the_tables_and_not_of_their_hashes(keys):
    case = Case({"vehicle": [dict.fromkeys(keys, 1.0)]})
    shrunk = shrink.shrink(case, lambda smaller: any(smaller.tables["vehicle"]))
    assert shrunk.tables == {"vehicle": [{keys[1]: 1.0}]}


def test_results_do_not_depend_on_the_workers_or_on_an_interruption(tmp_path):
    alone = run_campaign(5, 3, tmp_path / "alone", workers=1)
    assert run_campaign(5, 3, tmp_path / "three", workers=3) == alone

    def interrupt(done):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_campaign(5, 3, tmp_path, workers=1, progress=interrupt)
    record = tmp_path / "unfinished.jsonl"
    record.write_bytes(record.read_bytes()[:-9])
    made = []
    assert run_campaign(5, 3, tmp_path, workers=1, progress=made.append) == replace(alone, resumed=2)
    assert made == [3, 4, 5]
    assert not record.exists()


def test_a_dask_cluster_gives_the_same_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=2, scheduler_kwargs={"dashboard": False}, **options) as cluster:
        spread = run_campaign(3, 3, tmp_path, scheduler=cluster.scheduler_address)
    assert spread == run_campaign(3, 3, tmp_path, workers=1)


@pytest.mark.parametrize(("seed", "code"), [(4, journal.fingerprint()), (3, "changed")])
@pytest.mark.filterwarnings("ignore::hil.inputs.errors.InputNote")
def test_runs_of_another_seed_or_of_other_code_are_not_resumed(tmp_path, monkeypatch, seed, code):
    journal.Journal(tmp_path, 3, None).add(1, make_run(Job(3, 1)))
    assert list(journal.Journal(tmp_path, 3, None).outcomes) == [1]
    monkeypatch.setattr(journal, "fingerprint", lambda: code)
    assert journal.Journal(tmp_path, seed, None).outcomes == {}


@pytest.mark.parametrize(
    ("action", "time", "vehicle", "cause", "expected"),
    [
        ("door-open", 2.0, 2, Cause.DOOR, True),
        ("door-open", 0.9, 2, Cause.DOOR, False),
        ("door-open", 2.0, 2, Cause.SENSOR, False),
        ("door-open", 2.0, 3, Cause.DANGER_POINT, True),
        ("door-open", 2.0, 3, Cause.DOOR, False),
        ("door-open", 2.0, 1, Cause.DANGER_POINT, False),
        ("noise", 2.0, 2, Cause.DANGER_POINT, False),
    ],
)
def test_a_brake_is_excused_only_by_an_earlier_fault_that_can_cause_it(action, time, vehicle, cause, expected):
    starts = [{"id": number, "position": 100.0 - 20 * number} for number in (1, 2, 3)]
    event = {"time": 1.0, "action": action, "vehicle": 2}
    scenario = as_scenario({"duration": 5.0, "track": {"length": 200.0}, "vehicle": starts, "event": [event]})
    assert excused(scenario, Braking(time, vehicle, cause, 1.0), brink=False) == expected


def test_the_command_prints_json_and_exits_with_the_verdict(prt):
    done = prt("hil", "campaign", "--runs", 2, "--seed", 3, "--workers", 1, "--json")
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["runs"], summary["violations"]) == (0, 2, 0)
    done = prt("hil", "campaign", "--defect", "no-dealy")
    assert (done.returncode, done.stderr) == (2, "prt: --defect: unknown defect 'no-dealy'. Did you mean 'no-delay'?\n")


def test_a_run_ends_without_error_when_a_vehicle_has_left_before_its_event():
    event = {"time": 5.0, "action": "release", "vehicle": 99}
    stream = {"route": ["west", "merge", "east"], "rate": 600}
    verdict = judge_run(as_scenario({"duration": 20.0, "network": "merge", "stream": [stream], "event": [event]}))
    assert verdict.violation is None
    assert verdict.seconds == pytest.approx(5.0, abs=0.1)


def test_a_stream_leaves_room_for_the_hills_ahead(write):
    nodes = [{"id": name, "x": 120.0 * index, "y": 0.0} for index, name in enumerate("abc")]
    tracks = [{"from": "a", "to": "b", "gradient": -3.0}, {"from": "b", "to": "c", "gradient": 3.0}]
    network = write("hills.toml", tomli_w.dumps({"node": nodes, "track": tracks}))
    tables = {"duration": 4.0, "network": str(network), "model": {"emergency_deceleration": 2.5}}
    assert judge_run(as_scenario(tables | {"stream": [{"route": list("abc"), "rate": 7200}]})).brakes == 0
