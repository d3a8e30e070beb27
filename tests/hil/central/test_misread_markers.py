"""The centre's interval holds the truth when markers are misread, and when old reports follow a restart."""

from itertools import pairwise, product

import pytest

from hil.central.locator import Locator
from hil.central.path import Leg, Path
from hil.model.guideway import Track
from protocol import Report

TRACK = Track("line", 1000.0, 14.0, markers=tuple(10.0 * index for index in range(1, 100)))


class Run:
    """Marker n lies at 10·n metres. The vehicle starts at 5 m, with an odometer that is exact."""

    def __init__(self):
        self.locator, self.path = Locator(4.9, 5.1), Path()
        self.path.legs.append(Leg(None, TRACK, 0.0, TRACK.length, None))
        self.report(5.0)

    def report(self, position, marker=0, boot=1, lost=0.0):
        report = Report(sender_boot=boot, odometer_mm=round(1000 * (position - lost)), doubt_mm=round(10 * position))
        report.marker, report.past_marker_mm, report.marker_doubt_mm = marker, round(1000 * (position % 10)), 30
        self.locator.follow(report, self.path)
        assert self.locator.least <= position <= self.locator.most
        return self.locator.most - self.locator.least


def test_a_vehicle_that_is_lost_is_not_placed_by_further_misread_markers():
    run = Run()
    run.report(11.0, marker=3)
    run.report(21.0, marker=4)
    assert run.locator.newly_lost
    run.locator.widen(200.0)
    for position, marker in ((22.0, 4), (31.0, 5), (41.0, 6)):
        assert run.report(position, marker) > 100


@pytest.mark.parametrize("offset", [-1, 1])
@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_close_markers_that_are_all_misread_alike_do_not_move_the_interval(offset, count):
    """Markers lie 2 m apart, so that a neighbour is near enough to be the one that was meant."""
    track = Track("line", 100.0, 14.0, markers=tuple(2.0 * index for index in range(1, 50)))
    locator, path = Locator(10.9, 11.1), Path()
    path.legs.append(Leg(None, track, 0.0, track.length, None))
    locator.follow(Report(sender_boot=1, odometer_mm=11000), path)
    for marker in range(6, 7 + count):
        position, read = 2.0 * marker + 0.5, marker + offset * (marker < 6 + count)
        report = Report(sender_boot=1, odometer_mm=round(1000 * position), marker=read, past_marker_mm=500)
        report.marker_doubt_mm = 30
        locator.follow(report, path)
        assert locator.least <= position <= locator.most
    assert locator.newly_lost == (count > 1)
    assert locator.most - locator.least < 0.1


@pytest.mark.parametrize("first", [3, 5])
def test_after_a_break_a_vehicle_is_placed_against_its_odometer_only_by_three_markers_that_agree(first):
    run = Run()
    run.locator.widen(200.0)
    assert run.report(31.0, first, lost=17.0) > 100
    assert run.report(41.0, 4, lost=17.0) > 100
    assert (run.report(51.0, 5, lost=17.0) < 0.1) == (first == 3)
    assert run.report(61.0, 6, lost=17.0) < 0.1


def test_after_a_restart_the_last_marker_places_the_vehicle_at_once():
    run = Run()
    run.report(11.0, marker=1)
    run.locator.widen(200.0)
    assert run.report(14.0, marker=1) < 0.1


def test_an_old_report_after_a_restart_does_not_push_the_rear_bound_ahead():
    run = Run()
    run.report(60.0)
    run.locator.widen(200.0)
    run.report(20.0)
    run.report(61.0)


def test_a_blind_vehicle_is_not_spread_over_the_track_that_it_is_given_meanwhile():
    run = Run()
    for danger in (100.0, 200.0, 300.0):
        run.locator.widen(danger)
    assert run.locator.most == 100.0


@pytest.mark.parametrize("by_a_break", [False, True])
def test_an_uncertain_vehicle_is_misplaced_by_no_three_markers_unless_two_in_a_row_are_misread_alike(by_a_break):
    """Each of `read` is added to a marker's identity. The interval is 30 m wide, and holds three markers."""
    for read in product(range(-3, 4), repeat=3):
        if any(one == other != 0 for one, other in pairwise(read)):
            continue
        run = Run()
        run.report(55.0)
        if by_a_break:
            run.locator.widen(85.0)
        else:
            run.locator.most = 85.0
        for marker, offset in enumerate(read, 6):
            run.report(10.0 * marker + 1, marker + offset)


def test_a_guess_that_a_marker_has_contradicted_is_not_confirmed_by_the_next():
    run = Run()
    run.locator.widen(35.0)
    for position, marker in ((11.0, 3), (21.0, 1), (31.0, 5), (41.0, 4), (51.0, 5)):
        assert run.report(position, marker) > 10
    assert run.report(61.0, 6) < 0.1
