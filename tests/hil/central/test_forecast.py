"""What `anticipate` expects of the riders to come, and what it takes a vehicle to save them."""

import math
from random import Random

import numpy as np
import pytest
from scipy import integrate, stats

from hil.central.operations.forecast import RATES, Forecast
from hil.central.operations.savings import Savings

STATIONS = ["a", "b", "c"]


def watch(forecast, hourly, start, end):
    """The rates an hour that it believes in, after Poisson requests at these."""
    random = Random(start)
    for now in range(start, end, 5):
        for name, rate in hourly.items():
            for _ in range(5):
                if random.random() < rate / 3600:
                    forecast.note_request(name)
        beliefs = forecast.update(STATIONS, now)
    return dict(zip(STATIONS, beliefs @ RATES * 3600, strict=True))


def test_nothing_is_expected_before_the_first_request():
    assert not any(watch(Forecast(), {}, 0, 60).values())


def test_a_first_request_after_two_quiet_minutes_is_not_taken_for_a_rush():
    forecast = Forecast()
    watch(forecast, {}, 0, 120)
    forecast.note_request("a")
    assert watch(forecast, {}, 120, 125)["a"] < 3600 / 120


def test_steady_rates_are_learnt_and_a_change_is_followed_within_minutes():
    forecast = Forecast()
    steady = watch(forecast, {"a": 120, "b": 30}, 0, 7200)
    # Three deviations of counts of 240 and 60.
    assert steady["a"] == pytest.approx(120, rel=0.2)
    assert steady["b"] == pytest.approx(30, rel=0.4)
    assert steady["c"] < 2
    turned = watch(forecast, {"c": 120, "b": 30}, 7200, 7800)
    assert turned["a"] < 10
    assert turned["c"] > 60


def test_an_expected_demand_is_believed_at_once_and_given_up_if_it_is_wrong():
    forecast = Forecast()
    forecast.expect({"a": 600 / 3600})
    told = watch(forecast, {}, 0, 5)
    assert told["a"] == pytest.approx(600, rel=0.05)
    assert told["b"] < 1
    seen = watch(forecast, {"b": 120}, 5, 900)
    assert seen["a"] < 10
    assert seen["b"] > 60


@pytest.mark.parametrize(("level", "place", "time"), [(30, 0, 0.0), (36, 3, 100.0), (42, 20, 333.0)])
def test_a_vehicle_saves_the_wait_of_a_rider_whose_arrival_has_erlangs_distribution(level, place, time):
    savings, belief = Savings(500.0, 30), np.eye(RATES.size)[[level]]
    come = stats.erlang(place + 1, scale=1 / RATES[level]).cdf
    saved, _ = integrate.quad(lambda s: come(s) * math.exp(-((s / 500) ** 2)), time, 5000)
    asked = belief, np.array([place]), np.array([[time]])
    assert savings.saved(*asked).item() == pytest.approx(saved, rel=0.01)
    assert savings.come(*asked).item() == pytest.approx(come(time), abs=0.01)
