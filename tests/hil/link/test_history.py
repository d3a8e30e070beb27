"""What a board's record says of its brake."""

import pytest

from hil.link.diagnostics import History
from hil.link.history import caution, measure_braking
from protocol.history import Record


def stop(service):
    """From 5 m/s at the command, an emergency brake of 4 m/s² after 0.2 s. Until then, this service brake."""
    records = []
    for tick in range(-10, 100):
        early, late = min(tick / 100, 0.2), max(0.0, tick / 100 - 0.2)
        speed = 5 - service * early
        run = (5 + speed) / 2 * early + speed * late - 2 * late**2
        moved = (1000 + 10 * tick, round(1000 * (run + 1)), round(1000 * (speed - 4 * late)))
        records.append(Record(*moved, 0, 0, 0, round(1000 * service), 3 * (tick >= 0), 0))
    return History(3, 11, records)


def test_a_stop_from_a_steady_speed_gives_the_delay_and_no_warning():
    assert measure_braking(stop(0)).delay == pytest.approx(0.2, abs=0.002)
    assert not caution(stop(0))


def test_a_delay_that_the_service_brake_has_shortened_comes_with_a_warning():
    assert measure_braking(stop(2)).delay == pytest.approx(0.1, abs=0.002)
    assert "the true delay is longer" in caution(stop(2))
