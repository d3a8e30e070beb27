"""Which ticks carry which messages."""

import pytest

from tests.onboard.rig import Rig, configured


def ticks_with_status(report_ms):
    """For each status in five seconds: whether its tick had a report, and whether it took an authority."""
    rig = Rig(configured(report_ms=report_ms, timeout_ms=300 + report_ms))
    found = []
    for _ in range(500):
        answered = rig.controller.report_due
        rig.tick()
        if rig.controller.status_due:
            found.append((rig.controller.report_due, answered))
    return found


@pytest.mark.parametrize("report_ms", [30, 50, 70, 100])
def test_a_status_has_its_tick_to_itself(report_ms):
    assert set(ticks_with_status(report_ms)) == {(False, False)}


@pytest.mark.parametrize("report_ms", [10, 20, 50])
def test_a_status_is_sent_twice_a_second_at_any_link_period(report_ms):
    assert len(ticks_with_status(report_ms)) in (9, 10)
