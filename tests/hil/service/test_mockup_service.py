"""`prt central` with a mockup's track and vehicles."""

import os
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest
import typer

from hil import InputError
from hil.link.endpoints import Endpoint
from hil.network.file import NetworkFile
from hil.plant.condition import Condition
from hil.service.launch import Launch
from hil.service.network_changes import change_network
from hil.service.restart import check_change
from hil.service.store import Store
from prt.commands.central import central
from prt.commands.moving import warn_of_real_vehicles
from tests.hil.network.mockups import EXAMPLES, TABLETOP, example
from tests.hil.service.yard import Yard

SOUTH = "south>south siding"


def tabletop(tmp_path, places, anonymous=True):
    condition = Condition(anonymous_markers=anonymous, marker_error=0.003)
    return Yard(tmp_path / "a.db", places, network=example("tabletop"), model=TABLETOP, condition=condition)


def alarms(yard):
    return [event.text for event in yard.runtime.store.events(50, open_alarms=True)]


def edited(**keys):
    """The example, with these keys for the track `south>north`."""
    tables = example("tabletop").model_dump(by_alias=True, exclude_unset=True)
    tables["track"][0] |= keys
    return NetworkFile.model_validate(tables)


def test_vehicles_that_are_located_in_berths_stay_there_and_then_carry_a_rider_beside_a_virtual_one(tmp_path):
    with tabletop(tmp_path, {1: (SOUTH, 1.7), 2: (SOUTH, 0.78)}) as yard:
        yard.locate(1, error=0.035), yard.locate(2, error=-0.035)
        yard.runtime.add_vehicle(101)
        assert yard.stand(1, 2)
        assert yard.doubt(1) < 0.12
        operations = yard.runtime.operations
        for pair in (("south", "north"), ("north", "south")):
            yard.runtime.riders.adopt(operations.request(*pair, yard.runtime.now))
        assert yard.run(70, lambda: not operations.trips)
        assert (yard.runtime.log.completed, alarms(yard)) == (2, [])


@pytest.mark.parametrize("steers", [True, False])
def test_a_vehicle_that_waits_on_steering_that_it_does_not_have_raises_one_alarm(tmp_path, steers):
    with tabletop(tmp_path, {1: ("south>north", 0.6)}) as yard:
        body = yard.cars[1].body
        if not steers:
            body.steering = SimpleNamespace(position=0, step=lambda *_: None)
        yard.run(25)
        assert body.track.name == ("north>north siding" if steers else "south>north")
        assert [
            "waits for its steering to take branch 1, to 'north>north siding'" in text for text in alarms(yard)
        ] == ([] if steers else [True])


def test_a_vehicle_that_is_not_certainly_at_its_berth_raises_an_alarm(tmp_path):
    with tabletop(tmp_path, {1: (SOUTH, 1.7)}) as yard:
        yard.run(15)
        assert alarms(yard) == []
        yard.known(1).locator.least -= 0.3
        yard.run(13)
        assert ["its door cannot open" in text for text in alarms(yard)] == [True]


def test_fixed_identities_let_a_real_fleet_go_on_after_an_edit_unless_a_marker_moves(tmp_path):
    with tabletop(tmp_path, {1: (SOUTH, 1.7)}) as yard:
        yard.run(3)
        longer = edited(length=2.0, markers=[0.35, 0.7, 1.05], marker_ids=[31, 99, 32])
        assert check_change(yard.runtime.store, longer, None) == "network"
        with pytest.raises(InputError, match="markers of 'south>north' would get other identities or places"):
            check_change(yard.runtime.store, edited(marker_ids=[32, 31]), None)
        yard.take_off(1)
        yard.runtime.remove_vehicle(1, off_guideway=True)
        change_network(yard.runtime, longer)
        tracks = yard.runtime.network.guideway.tracks
        assert (tracks["south>north"].marker_id(1), tracks[SOUTH].marker_id(0)) == (99, 21)


@pytest.mark.parametrize(("length", "located"), [(2.0, True), (2.4, False)])
def test_after_an_edit_a_marker_locates_a_vehicle_only_if_the_way_from_it_is_the_same(tmp_path, length, located):
    with tabletop(tmp_path, {1: ("south>south", 1.0)}, anonymous=False) as yard:
        body = yard.cars[1].body
        assert yard.run(20, lambda: body.track.name == "south>north")
        yard.stop_fleet()
        yard.runtime.commit()
        tables = yard.network.model_dump(by_alias=True, exclude_unset=True) | {"name": "edited"}
        tables["node"][0]["length"] = length
        yard.network = NetworkFile.model_validate(tables)
        yard.restart()
        assert yard.run(4, lambda: bool(yard.runtime.operations.fleet)) is located


@pytest.fixture
def keyboard(monkeypatch):
    """Makes standard input a terminal, and gives what types on it."""
    keys, terminal = os.openpty()
    with open(terminal, encoding="utf-8") as stdin, open(keys, "wb", buffering=0) as typed:
        monkeypatch.setattr(sys, "stdin", stdin)
        yield typed.write


def test_at_a_terminal_nothing_starts_until_enter_is_pressed(tmp_path, keyboard, capsys):
    def start():
        central("minitram", tmp_path / "a.db", real=[1], duration=0, port=["loop://"])

    keyboard(b"\x04")
    with pytest.raises(typer.Exit):
        start()
    assert "Real vehicles will move, anywhere on the guideway and at up to 5 m/s" in capsys.readouterr().out
    assert not (tmp_path / "a.db").exists()
    keyboard(b"\n")
    start()
    with closing(Store(tmp_path / "a.db")) as store:
        assert list(store.fleet()) == [1]


def test_a_script_a_yes_and_a_virtual_fleet_are_not_asked(tmp_path, keyboard, monkeypatch, capsys):
    name = str(EXAMPLES / "tabletop" / "track.toml")
    real = Launch(tmp_path / "a.db", name, (Endpoint("serial", "loop://", 115_200),))
    keyboard(b"\n\n")
    warn_of_real_vehicles(real, yes=True)
    warn_of_real_vehicles(Launch(tmp_path / "a.db", name), yes=False)
    with open(os.devnull, encoding="utf-8") as nothing:
        monkeypatch.setattr(sys, "stdin", nothing)
        warn_of_real_vehicles(real, yes=False)
    assert capsys.readouterr() == ("", "")
