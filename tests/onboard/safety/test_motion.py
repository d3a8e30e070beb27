"""The odometry's promises, held against a vehicle's true motion while its encoder fails."""

import math
from itertools import cycle, product

import pytest

from onboard import messages as m
from tests.onboard.rig import WRAP, configured
from tests.onboard.safety.truth import Run

HILLY = configured(gradient_permille=100)
COUNTS = {
    "stuck": [0],
    "toggling": [1, 0],
    "toggling backwards": [-1, 0],
    "jumping by two": [0, 0, 2, 2],
    "swinging by three": [1, 2, 3, 2, 1, 0, -1, -2, -3, -2, -1, 0],
    "swinging behind": [-1, -2, -3, -4, -5, -6, -5, -4, -3, -2],
    "running backwards": range(0, -1000, -3),
}


@pytest.mark.parametrize("counts", COUNTS)
@pytest.mark.parametrize(("gradient", "traction"), [(0, 1500), (0, 400), (-100, 100), (100, 1500), (100, 981)])
def test_a_driven_vehicle_that_makes_no_net_progress_is_braked_whatever_its_count_does(counts, gradient, traction):
    run, readings = Run(HILLY, gradient=gradient), cycle(COUNTS[counts])
    run.encoder = lambda _: next(readings)
    # The time to gain 0.6 m/s, or to roll back as far as is allowed, after the brake's delay and the first swing.
    push, pull = traction + run.pull, 9.81 * gradient
    limit = min(
        600 / push if push > 0 else math.inf,
        math.sqrt(200 / pull + (HILLY.adrift_ms / 1000) ** 2) if pull > 0 else math.inf,
    )
    while run.now_ms < 1000 * limit + 250 and not run.supervisor.cause:
        run.tick(traction)
    rolled_away = run.count * HILLY.count_um < -100_000 and not run.odometry.blind
    assert run.supervisor.cause == (m.CAUSE_ROLL_AWAY if rolled_away else m.CAUSE_SENSOR)


@pytest.mark.parametrize("fail", [Run.stick, Run.break_a_wire])
@pytest.mark.parametrize("seen_mm", [0, 5, 40, 95])
@pytest.mark.parametrize(("gradient", "count_um"), [(100, 500), (20, 100), (60, 5000)])
def test_the_bounds_hold_a_vehicle_that_rolls_back_behind_a_stuck_encoder(gradient, count_um, seen_mm, fail):
    run = Run(configured(gradient_permille=100, count_um=count_um), gradient=gradient)
    while run.position > -seen_mm:
        run.tick()
    fail(run)
    while run.now_ms < 3000 and not run.odometry.blind:
        run.tick()
        assert run.is_bounded()
        assert not (run.odometry.standstill and run.speed)
    assert run.supervisor.cause == m.CAUSE_SENSOR


@pytest.mark.parametrize(("count_um", "back", "believed"), [(500, 200, True), (500, 202, False), (1021, 98, False)])
def test_a_count_that_gets_past_where_a_roll_away_began_is_not_believed(count_um, back, believed):
    """Swapped wires show a start on a rise as a roll-away, and the roll-back under the slow brake as progress."""
    run, readings = Run(configured(count_um=count_um)), iter([*range(0, -back, -1), *range(-back, 2)])
    run.encoder = lambda _: next(readings)
    for _ in range(2 * back + 1):
        run.tick()
        assert not run.odometry.blind
    run.tick()
    assert run.odometry.blind != believed


def test_a_sound_vehicle_may_roll_back_and_climb_slowly_to_where_it_was():
    run = Run(HILLY, gradient=100)
    while run.position > -10:
        run.tick()
    while run.speed < 0:
        run.tick(1500)
    assert -100 < run.position < -60
    while run.position < 10 and run.now_ms < 9000:
        run.tick(981)
        assert run.is_bounded()
    assert (run.supervisor.cause, run.now_ms > 2 * HILLY.adrift_ms, run.position >= 10) == (m.CAUSE_NONE, True, True)


@pytest.mark.parametrize("back_mm", [1, 2, 3])
def test_the_bounds_hold_a_vehicle_whose_encoder_sticks_just_as_it_has_made_up_a_roll_back(back_mm):
    run = Run(HILLY, gradient=50)
    while run.position > -back_mm:
        run.tick()
    while run.count <= 0:
        run.tick(900)
    run.stick()
    for _ in range(50):
        run.tick(900)
        assert run.is_bounded()


@pytest.mark.parametrize("speed", [30, 100, 300, 1000, 1500])
@pytest.mark.parametrize(
    "figures",
    [{}, {"count_um": 10000, "acceleration_mm_s2": 100, "service_mm_s2": 300, "emergency_mm_s2": 300}],
    ids=["default", "coarse and weak"],
)
def test_a_stuck_encoder_shows_no_standstill_until_the_brake_has_made_one(speed, figures):
    run = Run(configured(**figures, strongest_mm_s2=figures.get("emergency_mm_s2", 4200)), speed)
    run.stick()
    for _ in range(40):
        run.tick()
    run.supervisor.latch(m.CAUSE_ORDERED)
    while not run.odometry.standstill and run.now_ms < 20000:
        assert run.is_bounded()
        run.tick()
    assert (run.odometry.standstill, run.speed) == (True, 0)


@pytest.mark.parametrize("traction", [100, 1500])
def test_the_doubt_takes_in_the_run_behind_an_encoder_that_is_stuck_from_rest(traction):
    run = Run(configured())
    odometry, start_mm = run.odometry, run.odometry.doubt_mm
    run.stick()
    while not odometry.blind and run.now_ms < 9000:
        # The speed and the distance are each cut to whole millimetres.
        assert run.position <= (odometry.doubt_mm - start_mm) % WRAP + odometry.unseen_mm + 1 + run.now_ms / 1000
        run.tick(traction)
        assert run.is_bounded()
    assert odometry.blind


@pytest.mark.parametrize("counts", [1, 2, 3])
@pytest.mark.parametrize("count_um", [300, 500, 700, 4000])
def test_the_bounds_hold_a_vehicle_whose_encoder_sticks_just_after_it_has_set_off(count_um, counts):
    run = Run(configured(count_um=count_um))
    while run.count < counts:
        run.tick(1500)
    run.stick()
    for _ in range(60):
        run.tick(1500)
        assert run.is_bounded()


@pytest.mark.parametrize("count_um", [500, 3000, 10000])
@pytest.mark.parametrize("traction", [0, 400])
def test_the_counts_that_an_encoder_loses_hide_no_speed_once_it_works_again(count_um, traction):
    """The bound may be short by what full power gives within four counts, as while the encoder is stuck."""
    config = configured(count_um=count_um, acceleration_mm_s2=400, strongest_mm_s2=8000)
    allowed = 2 * math.sqrt(2 * count_um / 1000 * 400)
    believed = 0
    for speed, ticks in product(range(0, 900, 100), (3, 10, 30, 100)):
        run = Run(config, speed)
        for _ in range(40):
            run.tick()
        run.stick()
        for _ in range(ticks):
            run.tick(traction)
        lost = math.floor(run.position * 1000 / count_um) - run.count
        run.encoder = lambda count, lost=lost: count - lost
        for _ in range(40):
            run.tick(traction)
            assert run.odometry.blind or run.speed <= run.odometry.most_mm_s + allowed
        believed += not run.odometry.blind
    assert believed > 8


@pytest.mark.parametrize("traction", [100, 700, 1500])
def test_a_wire_that_breaks_at_rest_hides_no_more_speed_than_the_one_count_that_it_loses_first(traction):
    run = Run(configured())
    run.break_a_wire()
    while not run.odometry.blind and run.now_ms < 9000:
        assert run.speed <= run.odometry.most_mm_s + run.odometry.grain_mm_s
        run.tick(traction)
    assert run.odometry.blind


def test_a_vehicle_that_is_towed_back_for_kilometres_stays_inside_thirty_bits():
    run = Run(configured(tick_ms=200, report_ms=200, timeout_ms=1000, count_um=1000))
    speeds = (min(20000, 200 * tick) for tick in range(400))
    run.encoder = lambda _: run.count - next(speeds) // 5
    for _ in range(400):
        run.tick()
    assert (run.count < -1_200_000, run.odometry.blind, run.supervisor.cause) == (True, False, m.CAUSE_ROLL_AWAY)
    numbers = [value for value in vars(run.odometry).values() if isinstance(value, int)]
    assert max(map(abs, numbers)) < 1 << 30


@pytest.mark.parametrize("lasting", [False, True])
@pytest.mark.parametrize("count_um", [100, 500, 5000])
def test_one_false_reading_cannot_raise_the_certain_speed(count_um, lasting):
    believed = fooled = 0
    for service, counts in product((0, 4000), (-4, -2, -1, 1, 2, 3, 4, 6, 9, 14, 20)):
        run = Run(configured(count_um=count_um, strongest_mm_s2=4000), 9000)
        run.encoder = lambda true, run=run, counts=counts: (
            true + counts * (run.now_ms == 200 or (lasting and run.now_ms > 200))
        )
        for _ in range(35):
            run.tick(service=service)
            assert run.odometry.certain_mm_s() <= run.speed
            fooled += run.odometry.least_mm_s > run.speed and not run.odometry.blind
        believed += run.odometry.certain_mm_s() > 0.9 * run.speed
    # The readings did pass as true, and did spoil the bound that rests on one window.
    assert believed
    assert fooled


def test_a_second_marker_under_a_still_count_makes_it_blind():
    run = Run(configured(), 60)
    run.stick()
    run.tick(marker=4)
    for _ in range(27):
        run.tick()
    run.tick(marker=5)
    assert (run.odometry.blind, run.odometry.marker) == (False, 4)
    run.tick(marker=5)
    assert (run.odometry.blind, run.odometry.marker, run.supervisor.cause) == (True, 0, m.CAUSE_SENSOR)
