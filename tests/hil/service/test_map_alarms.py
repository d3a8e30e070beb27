"""What the operator is told when a real vehicle does not fit the map, and what a located vehicle is told of it."""

import pytest

from hil.model.vehicle import VehicleModel
from hil.network.file import read_network
from hil.plant.condition import Condition
from tests.hil.campaign.test_cases import CASES
from tests.hil.service.alarms import open_alarms
from tests.hil.service.yard import LINE, Yard

HILLY = read_network(CASES / "net-fall-then-level.toml")


@pytest.mark.parametrize(("stated", "alarmed"), [(0.0, True), (0.25, False)])
def test_a_marker_sensor_that_is_not_where_the_model_says_raises_an_alarm(tmp_path, stated, alarmed):
    condition = Condition(anonymous_markers=True, marker_offset=0.25)
    with Yard(
        tmp_path / "central.db", {1: (LINE, 30.0)}, model=VehicleModel(marker_offset=stated), condition=condition
    ) as yard:
        assert yard.go_on(1)
        assert ("markers and the map disagree: a marker puts it 0.2" in open_alarms(yard.runtime)) == alarmed


def test_a_vehicle_that_is_located_just_past_a_fall_is_told_of_it_and_stops_short_of_its_danger_point(tmp_path):
    with Yard(tmp_path / "central.db", {1: ("b>c", 5.0), 2: ("b>c", 14.0)}, network=HILLY) as yard:
        yard.runtime.emergency_stop(2)
        yard.cars[1].body.traction_stuck = True
        yard.run(12)
        assert yard.cars[1].unit.controller.supervisor.downhill_mm_s2 >= 9810 * 0.055
        assert 6 < yard.cars[1].body.position < yard.known(1).danger


def test_a_release_that_is_withheld_on_a_rise_raises_an_alarm(tmp_path):
    with Yard(tmp_path / "central.db", {1: ("c>d", 80.0), 2: ("c>d", 76.8)}, network=HILLY) as yard:
        yard.run(8)
        assert yard.cars[1].demands.emergency
        assert "its release is withheld" in open_alarms(yard.runtime)
