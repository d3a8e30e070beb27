"""The runtime on a clock that the test turns, with a real vehicle's firmware at the end of a serial line."""

import queue
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from random import Random

import pytest

from hil import InputError
from hil.central.operations.trips import TripState
from hil.link.transport import SerialTransport
from hil.model.firmware_config import configure
from hil.model.vehicle import LinkModel, VehicleModel
from hil.network.file import built_in_networks, read_network
from hil.plant.body import Body
from hil.plant.condition import Condition
from hil.service.launch import Launch
from hil.service.runtime import Runtime
from hil.service.store import Store
from hil.world.car import Car
from hil.world.onboard_units import VirtualUnit
from protocol import Deframer, Identity, Probe, Request, frame
from prt.commands.central import central
from tests.hil.service.about import about_reply
from tests.hil.service.alarms import open_alarms

CAMPUS = read_network(built_in_networks()["campus"])


class RealVehicle:
    """A vehicle that lives outside the runtime, and outlives it. Only bytes pass between them."""

    def __init__(self, runtime, track, position):
        model, link = VehicleModel(), LinkModel(delay=0.0)
        self.body = Body(model, Condition(door_time=3.0), runtime.network.guideway.tracks[track], position, 0, 0.01)
        self.car = Car(1, self.body, configure(model, link, 0), link, VirtualUnit(), Random(0).randrange(9))
        self.car.boot(placed=False)
        self.now_ms = 0
        self.from_centre, self.to_centre = queue.Queue(), queue.Queue()
        self._deframer = Deframer()

    def write(self, pieces):
        self.from_centre.put(b"".join(pieces))

    def read(self):
        try:
            return [self.to_centre.get(timeout=0.02)]
        except queue.Empty:
            return []

    def close(self):
        pass

    def run_to_next_report(self):
        for _ in range(5):
            while not self.from_centre.empty():
                for message in self._deframer.feed(self.from_centre.get()):
                    if isinstance(message, Request):
                        self.car.uplink.send(about_reply(message, VehicleModel(), LinkModel()), self.now_ms)
                    elif isinstance(message, Probe):
                        self.car.uplink.send(Identity(vehicle=1, receiver_boot=message.sender_boot), self.now_ms)
                    else:
                        self.car.downlink.send(message, self.now_ms)
            self.car.tick(self.now_ms)
            self.body.step(self.car.demands)
            self.now_ms += 10
        self.to_centre.put(b"".join(map(frame, self.car.uplink.arrivals(self.now_ms))))


class Site:
    def __init__(self, path):
        self.path, self.time, self.real = path, 0.0, None
        self.start()

    def start(self):
        openers = [lambda: SerialTransport("line", self.real)] if self.real else []
        self.runtime = Runtime(Store(self.path), CAMPUS, openers, clock=lambda: self.time)
        self.runtime.commit()

    def kill(self):
        self.runtime.abandon()

    def add_real(self, track, position):
        self.real = RealVehicle(self.runtime, track, position)
        self.runtime.add_vehicle(1, real=True)
        self.runtime.close()
        self.start()

    def run(self, seconds, until=lambda: False):
        for _ in range(round(seconds / 0.05)):
            self.time += 0.05
            if self.real:
                self._exchange()
            self.runtime.cycle(0)
            if until():
                return True
        return False

    def _exchange(self):
        """Wait for the line's threads, so that the test does not depend on the machine's load."""
        self.real.run_to_next_report()
        deadline = time.monotonic() + 20
        while self.runtime._lines._inbox.empty() and time.monotonic() < deadline:
            time.sleep(0.0002)
        known = self.runtime.world.centre.vehicles.get(1)
        self.runtime.cycle(0)
        while (
            known and known.heard >= self.runtime.now and self.real.from_centre.empty() and time.monotonic() < deadline
        ):
            time.sleep(0.0002)

    def ride(self, trip):
        number = trip.id
        if trip.state is TripState.WAITING:
            assert self.run(300, lambda: self.runtime.trip(number).state is TripState.BOARDING)
            self.runtime.start_trip(number)
        assert self.run(300, lambda: self.runtime.trip(number).state is TripState.COMPLETED)


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path / "central.db")
    yield site
    site.kill()


def test_trips_closures_models_and_stops_outlive_a_kill(site):
    runtime = site.runtime
    runtime.define_model("short", VehicleModel(length=2.0, jerk=float("inf")))
    runtime.add_vehicle(101)
    runtime.add_vehicle(102, "short")
    runtime.set_track("n1>n2", closed=True)
    runtime.set_track("s2>s1", closed=False, speed_limit=4.0)
    riding = runtime.request_trip("Harbour", "Hospital")
    assert site.run(30, lambda: riding.state is TripState.BOARDING)
    runtime.start_trip(riding.id)
    site.run(20)
    runtime.emergency_stop(102)
    waiting = runtime.request_trip("Stadium", "Harbour")
    site.kill()

    site.start()
    runtime = site.runtime
    assert [runtime.trip(trip.id).state for trip in (riding, waiting)] == [TripState.RIDING, TripState.WAITING]
    assert runtime.roster.models["short"] == VehicleModel(length=2.0, jerk=float("inf"))
    assert [track.name for track in runtime.operations.routes.closed] == ["n1>n2"]
    assert runtime.operations.routes.track("s2>s1").limit == 4.0
    site.run(5)
    assert runtime.world.cars[102].demands.emergency
    runtime.release(102)
    site.ride(runtime.trip(riding.id))
    site.ride(runtime.trip(waiting.id))
    assert runtime.request_trip("Market", "Library").id == waiting.id + 1


def test_nothing_moves_until_a_real_vehicle_is_located_and_after_a_kill_its_marker_locates_it(site):
    site.add_real("Market>sw", 100.0)
    site.runtime.add_vehicle(101)
    trip = site.runtime.request_trip("Harbour", "Library")
    site.run(3)
    assert "its place is not known" in open_alarms(site.runtime)
    assert not site.runtime.operations.fleet
    assert site.real.car.demands.emergency

    site.runtime.locate(1, "Market>sw", 100.1)
    assert site.run(20, lambda: site.real.body.distance > 130)
    assert 101 in site.runtime.operations.fleet
    site.kill()
    site.start()
    assert site.run(30, lambda: site.runtime.operations.fleet)
    assert site.real.body.speed == 0
    known = site.runtime.world.centre.vehicles[1]
    leg = known.path.leg_at(known.locator.least)
    assert leg.track.name == site.real.body.track.name
    assert known.locator.least <= leg.start + site.real.body.position <= known.locator.most
    assert site.run(10, lambda: site.real.body.speed > 1)
    assert site.runtime.trip(trip.id).ended is None


def test_a_closure_that_cuts_a_station_off_is_refused_and_not_stored(site):
    site.runtime.set_track("n1>n2", closed=True)
    with pytest.raises(InputError, match="would cut station 'Harbour' off"):
        site.runtime.set_track("sw>Harbour", closed=True)
    assert site.runtime.store.closures() == [("n1>n2", True, None)]


@pytest.mark.parametrize(
    ("command", "arguments", "complaint"),
    [
        ("request_trip", ("Harbor", "Market"), "Did you mean 'Harbour'"),
        ("request_trip", ("Market", "Depot"), "unknown station 'Depot'"),
        ("request_trip", ("Market", "Market"), "another destination"),
        ("start_trip", (7,), "no trip 7"),
        ("set_track", ("n1>n3", True), "unknown track"),
        ("set_track", ("n1>n2", False, float("nan")), "not supported"),
        ("add_vehicle", (5, "tram"), "unknown model"),
        ("define_model", ("long", VehicleModel(length=4.0)), "slots fit 2.5 m"),
        ("emergency_stop", (9,), "no vehicle 9"),
        ("acknowledge", (99,), "no alarm 99"),
    ],
)
def test_a_bad_command_is_named_and_stores_nothing(site, command, arguments, complaint):
    before = list(site.runtime.store._db.iterdump())
    with pytest.raises(InputError, match=complaint):
        getattr(site.runtime, command)(*arguments)
    assert list(site.runtime.store._db.iterdump()) == before


def test_a_second_service_cannot_take_the_database(site):
    with pytest.raises(InputError, match="another centre"):
        Store(site.path)


def test_a_refused_start_leaves_the_database_as_it_was(tmp_path):
    path = tmp_path / "central.db"
    runtime = Launch(path, "campus", virtual=2).start()
    runtime.request_trip("Harbour", "Market")
    runtime.close()
    before = path.read_bytes()
    for launch, complaint in (
        (Launch(path, "minitram"), "do not fit this network"),
        (Launch(path, virtual=5000), "can hold"),
        (Launch(path, real=(1,), locations=("1=nowhere:5",)), "unknown track"),
    ):
        with pytest.raises(InputError, match=complaint):
            launch.start()
        assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("script", "complaint"),
    [
        ("PRAGMA application_id = 0x50525443; PRAGMA user_version = 2; CREATE TABLE t (x)", "newer release"),
        ("CREATE TABLE accounts (x)", "another program"),
        (None, "not a database"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_untouched(tmp_path, script, complaint):
    path = tmp_path / "other.db"
    if script:
        with closing(sqlite3.connect(path)) as db:
            db.executescript(script)
    else:
        path.write_text("origin,destination\n" * 20)
    before = path.read_bytes()
    with pytest.raises(InputError, match=complaint):
        Store(path)
    assert path.read_bytes() == before


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_trip_is_on_disk_by_the_time_that_it_is_accepted(tmp_path, prt):
    code = (
        "import os; from hil.service.launch import Launch; s = Launch('central.db', 'campus', virtual=3).start(); "
        "s.request_trip('Harbour', 'Market'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False).returncode == -signal.SIGKILL
    done = prt("central", "--duration", 0.5)
    assert "serving campus from central.db, with 1 open trips" in done.stdout
    assert "3 of 3 vehicles in operation" in done.stdout


def test_an_alarm_from_before_the_start_is_not_shown_as_a_new_one(tmp_path, capsys):
    central("campus", tmp_path / "central.db", real=[1], duration=0)
    assert "earlier" not in capsys.readouterr().out
    central(None, tmp_path / "central.db", duration=0)
    old, new = (line for line in capsys.readouterr().out.splitlines() if "there is no --port" in line)
    assert "earlier alarm, of " in old
    assert "ALARM" in new
