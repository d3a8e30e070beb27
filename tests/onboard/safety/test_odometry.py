"""The odometry against the truth, and against its specification in `odometry_rules`."""

import math
from random import Random

import pytest

from onboard.messages import STATE_BLIND, STATE_STANDSTILL, Report, Sample
from onboard.safety.odometry import Odometry
from tests.onboard.rig import WRAP, configured, filled
from tests.onboard.safety.odometry_rules import Rules
from tests.onboard.safety.parts import limits_of


def any_config(random):
    gradient = random.choice((0, random.randint(0, 100)))
    emergency = random.randint(110 + 10 * gradient, 8000)
    tick_ms = random.choice((5, 10, 20, 200))
    return configured(
        tick_ms=tick_ms,
        report_ms=tick_ms,
        timeout_ms=10 * tick_ms,
        acceleration_mm_s2=random.randint(110 + 10 * gradient, random.choice((1200, 5000))),
        jerk_mm_s3=5000,
        service_mm_s2=100,
        emergency_mm_s2=emergency,
        strongest_mm_s2=random.randint(emergency, 12000),
        brake_delay_ms=random.randint(0, 200),
        gradient_permille=gradient,
        count_um=random.randint(20 + tick_ms, random.choice((300, 2000, 10000))),
        tolerance_permille=random.randint(0, 50),
        marker_mm=random.randint(0, 100),
    )


class Wheel:
    """An odometry that has taken its first reading, beside its rules."""

    def __init__(self, config, speed_mm_s=None, count=0xFFF0):
        self.limits = limits_of(config)
        self.odometry, self.rules, self.count = Odometry(config, self.limits), Rules(config, self.limits), count
        self.check()
        if speed_mm_s is not None:
            self.odometry.place(speed_mm_s)
            self.rules.place(speed_mm_s)
        self.odometry.update(filled(Sample(), encoder=count), config.tick_ms, False, 0, 0)
        self.check()

    def turn(self, counts, elapsed_ms, emergency=False, marker=0, marker_back=0, traction=0, service=0):
        self.count = (self.count + counts) & 0xFFFF
        sample = filled(Sample(), encoder=self.count, marker=marker, marker_encoder=(self.count - marker_back) & 0xFFFF)
        self.odometry.update(sample, elapsed_ms, emergency, traction, service)
        self.rules.update(counts, elapsed_ms, emergency, marker, marker_back, traction, service)
        self.check()

    def report(self):
        report = Report()
        self.odometry.fill_report(report)
        return report

    def check(self):
        report = self.report()
        for holder, expected in ((self.odometry, self.rules.state()), (report, self.rules.report())):
            found = {name: getattr(holder, name) for name in expected}
            assert found == expected
            assert list(map(type, found.values())) == list(map(type, expected.values()))


@pytest.mark.parametrize("seed", range(8))
def test_it_follows_its_rules_through_readings_at_the_edge_of_the_possible(seed):
    random = Random(seed)
    for _ in range(110):
        config = any_config(random)
        speed = random.choice((0, 1, random.randint(0, 300), random.randint(0, 25000)))
        wheel = Wheel(config, speed, random.choice((0, 0xFFFF, random.randrange(0x10000))))
        edge, daring = random.randrange(2), random.random()
        for _ in range(20):
            elapsed_ms = random.choice((config.tick_ms, config.tick_ms, random.randint(1, 2 * config.tick_ms)))
            counts = wheel.rules.speed * elapsed_ms // config.count_um
            if random.random() < daring:
                counts = wheel.rules.possible_um(elapsed_ms)[edge] // config.count_um + random.choice((-2, -1, 0, 1))
            counts = min(counts, 0x7FFF)
            marker = random.choice((0, 0, random.randint(1, 0xFFFF)))
            back = random.choice((0, counts + 1, counts + 2, random.randint(0, abs(counts))))
            wheel.turn(counts, elapsed_ms, random.random() < 0.2, marker, back % 0x10000)
            if wheel.rules.blind:
                break


@pytest.mark.parametrize("seed", range(8))
def test_it_follows_its_rules_through_crawls_stops_and_roll_backs_under_any_demands(seed):
    random = Random(seed)
    for _ in range(12):
        config = any_config(random)
        wheel = Wheel(config, random.choice((None, 0, 0, random.randint(1, 200))), random.randrange(0x10000))
        full, pull = config.emergency_mm_s2, wheel.rules.slope
        for _ in range(14):
            wheel.limits.gradient_mm_s2 = random.randint(-pull, pull)
            wheel.limits.rise_mm_s2 = random.choice((pull, wheel.limits.gradient_mm_s2))
            traction = random.choice((0, random.randint(0, config.acceleration_mm_s2)))
            traction, service = random.choice(
                ((traction, 0), (0, full), (0, full), (traction, random.randint(0, full)))
            )
            steps = random.choice(((0,), (0,), (0, 0, 0, 1), (-1, 0), (0, 1), (-1, 0, 1), (-2, -1, 0, 1, 2)))
            emergency, elapsed_ms = service == full and random.random() < 0.7, random.choice((config.tick_ms, 50))
            for _ in range(random.randint(1, 16)):
                marker = 3 * (random.random() < 0.03)
                wheel.turn(random.choice(steps), elapsed_ms, emergency, marker, 0, traction, service)
            while wheel.rules.blind:
                wheel.turn(0, min(1000, max(1, wheel.rules.blind_for_ms - 1, 300 * (wheel.rules.blind_for_ms < 1))))


@pytest.mark.parametrize("seed", range(3))
def test_after_an_impossible_reading_it_is_blind_until_the_brake_must_have_stopped_the_vehicle(seed):
    random = Random(seed)
    for _ in range(6):
        config = configured(
            gradient_permille=random.randint(0, 100),
            brake_delay_ms=random.randint(0, 300),
            emergency_mm_s2=random.randint(1300, 4000),
        )
        wheel = Wheel(config, random.choice((0, random.randint(0, 20000))))
        wheel.turn(2000, 10, marker=9)
        while wheel.rules.blind:
            assert wheel.report().state == STATE_BLIND
            wheel.turn(0, 1 if wheel.rules.blind_for_ms < 60 else 50, marker=9)
        assert wheel.report().state == STATE_STANDSTILL


@pytest.mark.parametrize("traction", [1000, 1011])
def test_an_encoder_that_frees_itself_is_distrusted_for_as_long_as_the_reckoned_speed_needs(traction):
    wheel = Wheel(configured(emergency_mm_s2=500, service_mm_s2=500, brake_delay_ms=0), 0)
    for _ in range(7 + 50):
        wheel.turn(0, 10, traction=traction)
    wheel.turn(10, 10)
    # Half a second of traction, the error of a measurement, and full power for the delay of 90 ms and a second more.
    left_ms = 90 + 2 * (traction // 2 + (17 + 3 + 1 + 22) + 1635) - 10
    for elapsed_ms in (*[1000] * (left_ms // 1000), left_ms % 1000 - 1):
        wheel.turn(0, elapsed_ms)
    assert wheel.odometry.blind
    wheel.turn(0, 1)
    assert not wheel.odometry.blind


def test_after_a_boot_no_pace_is_remembered():
    wheel = Wheel(configured(count_um=100, brake_delay_ms=0, traction_delay_ms=0, lag_ms=0))
    wheel.turn(0, 300)
    wheel.turn(0, 1000, traction=1)
    wheel.turn(1, 10)
    for _ in range(5):
        wheel.turn(0, 10)
    assert wheel.odometry.unseen_mm_s == 0


def test_no_speed_is_certain_while_the_vehicle_may_be_at_rest():
    seen = {}
    for speed in range(215, 230):
        odometry = Wheel(configured(acceleration_mm_s2=100), speed).odometry
        seen[odometry.least_mm_s] = odometry.certain_mm_s() > 0
    assert (seen[-1], seen[0], seen[1]) == (False, False, True)


def test_the_count_that_is_kept_after_a_roll_back_does_not_show_that_the_encoder_follows_another():
    wheel = Wheel(configured(gradient_permille=100, brake_delay_ms=0, lag_ms=0), 0)
    wheel.limits.rise_mm_s2 = 900
    for counts in (-2, -2, 1, 0, 0, 0, 0):
        wheel.turn(counts, 100, emergency=True, service=4000)
    assert wheel.odometry.standstill
    for counts in (0, 1):
        wheel.turn(counts, 100)
    assert wheel.odometry.least_mm_s == wheel.rules.slowest - 180


def test_a_wheel_that_runs_away_within_each_ticks_grain_is_noticed_over_the_window():
    random = Random(4)
    for _ in range(80):
        figures = {"acceleration_mm_s2": random.randint(100, 300), "count_um": random.randint(300, 900)}
        wheel = Wheel(configured(tick_ms=5, tolerance_permille=0, **figures), random.randint(500, 900))
        for _ in range(100):
            wheel.turn(wheel.rules.possible_um(5)[1] // figures["count_um"] - random.randrange(2), 5)
            if wheel.odometry.blind:
                break
        assert wheel.odometry.blind


@pytest.mark.parametrize("edge", [0, 1])
def test_a_step_on_the_very_edge_of_the_possible_is_believed(edge):
    wheels = (Wheel(configured(count_um=20), speed) for speed in range(5000, 6000))
    wheel = next(wheel for wheel in wheels if not wheel.rules.possible_um(10)[edge] % 20)
    wheel.turn(wheel.rules.possible_um(10)[edge] // 20, 10)
    assert not wheel.odometry.blind


@pytest.mark.parametrize(("speed", "elapsed_ms", "jitter"), [(5000, 10, 1000), (0, 1, 0)])
def test_the_window_forgives_what_a_millisecond_at_each_end_explains_and_no_more(speed, elapsed_ms, jitter):
    wheel = Wheel(configured(count_um=50), speed)
    wheel.turn(speed * elapsed_ms // 50, elapsed_ms)
    assert [wheel.odometry._is_beyond_jitter(jitter + more) for more in (0, 1)] == [False, True]


def test_no_marker_is_known_at_the_start_or_after_distrust():
    assert Odometry(configured(), None).marker == 0
    wheel = Wheel(configured(), 1000)
    wheel.turn(20, 10, marker=4)
    wheel.odometry.distrust()
    assert wheel.odometry.marker == 0


def test_it_boots_blind_and_sees_after_three_tenths_of_a_second_at_rest():
    wheel = Wheel(configured())
    for counts in (280, 2, -2, 1, -2, 1):
        wheel.turn(counts, 100, marker=5 * wheel.odometry.blind)
        assert wheel.odometry.marker == (5 if wheel.odometry.standstill else 0)
    assert wheel.odometry.standstill
    for placed in (None, 1):
        wheel = Wheel(configured(brake_delay_ms=0, lag_ms=0), placed)
        wheel.turn(0, 299, service=4000)
        assert not wheel.odometry.standstill
        wheel.turn(0, 1, service=4000)
        assert wheel.odometry.standstill


def test_dither_on_an_edge_is_no_motion_and_adds_no_doubt():
    wheel = Wheel(configured(), 0)
    doubt_mm = wheel.odometry.doubt_mm
    for counts in (1, -2, 1) * 100:
        wheel.turn(counts, 10, service=4000)
    assert (wheel.odometry.standstill, wheel.odometry.doubt_mm) == (True, doubt_mm)
    wheel.turn(2, 10, service=4000)
    wheel.turn(0, 299, service=4000)
    assert not wheel.odometry.standstill


@pytest.mark.parametrize(("count_um", "acceleration", "ticks"), [(500, 2500, 2), (500, 2499, 3), (10000, 100, 32)])
def test_the_window_is_the_shortest_in_which_acceleration_outweighs_a_count(count_um, acceleration, ticks):
    odometry = Odometry(configured(count_um=count_um, acceleration_mm_s2=acceleration), None)
    assert odometry.grain_mm_s == count_um // (10 * ticks) + 1


def test_a_marker_is_reported_for_sixty_metres_with_its_doubt_across_the_odometers_wrap():
    wheel = Wheel(configured(count_um=1000, tolerance_permille=0, marker_mm=0, tick_ms=50), 19000)
    wheel.turn(950, 50, marker=77)
    for _ in range(63):
        wheel.turn(950, 50)
    wheel.turn(146, 8)
    report = wheel.report()
    assert (report.marker, report.past_marker_mm + report.marker_doubt_mm) == (77, 60000)
    assert report.odometer_mm < WRAP // 2
    wheel.turn(1, 1)
    assert wheel.report().marker == 0
    wheel = Wheel(configured(count_um=1000, tolerance_permille=50, tick_ms=50), 19000)
    for tick in range(140):
        wheel.turn(950, 50, marker=5 * (tick in (3, 60)), marker_back=900)


@pytest.mark.parametrize("direction", [1, -1])
def test_no_vehicle_runs_faster_than_thirty_metres_a_second(direction):
    config = configured(tick_ms=200, report_ms=200, timeout_ms=1000, count_um=200, tolerance_permille=50)
    wheel = Wheel(config, 0)
    for speed in range(200, 30001, 200):
        wheel.turn(direction * speed, 200)
    assert not wheel.odometry.blind
    wheel.turn(direction * 30001, 200)
    assert wheel.odometry.blind


@pytest.mark.parametrize(("apart_mm", "expected"), [(249, 4), (250, 5)])
def test_an_edge_within_a_quarter_of_a_metre_of_a_marker_is_that_marker_again(apart_mm, expected):
    wheel = Wheel(configured(count_um=1000, tick_ms=50), 5000)
    wheel.turn(250, 50, marker=4)
    wheel.turn(apart_mm, 50, marker=5)
    assert (wheel.odometry.marker, wheel.odometry.blind) == (expected, False)


@pytest.mark.parametrize("seed", range(2))
def test_the_bounds_hold_the_true_speed_and_distance_of_any_vehicle_within_its_figures(seed):
    random = Random(seed)
    for _ in range(30):
        config = any_config(random)
        slope, tick = 9.81 * config.gradient_permille, config.tick_ms / 1000
        scale = 1 / (1 + random.choice((-1, 1)) * config.tolerance_permille / 1000)
        speed, position, counted = float(random.randint(0, 15000)), 0.0, 0
        wheel = Wheel(config, round(speed * scale))
        odometry, start = wheel.odometry, wheel.report()
        for index in range(40):
            if not index % 8:
                rate = random.choice((config.acceleration_mm_s2 + slope, -config.strongest_mm_s2 - slope, 0))
            after = min(max(0.0, speed + rate * tick), 22000)
            position, speed = position + (speed + after) / 2 * tick, after
            counts = math.floor(position * scale * 1000 / config.count_um)
            wheel.turn(counts - counted, config.tick_ms, traction=config.acceleration_mm_s2 * (rate > 0))
            counted = counts
            assert not odometry.blind
            assert odometry.least_mm_s <= speed <= odometry.most_mm_s
            run, doubt = (odometry.odometer_mm - start.odometer_mm) % WRAP, (odometry.doubt_mm - start.doubt_mm) % WRAP
            assert abs(position - run) <= doubt + 2.2 * config.count_um / 1000 + 2


def test_only_a_reckoned_speed_above_the_bound_is_kept_when_the_count_returns():
    config = configured(count_um=3000, acceleration_mm_s2=400, strongest_mm_s2=8000, brake_delay_ms=0, lag_ms=0)
    for speed in range(60, 200):
        wheel = Wheel(config, speed)
        for counts in [0] * 8 + [1]:
            wheel.turn(counts, config.tick_ms)
        for _ in range(15):
            wheel.turn(0, config.tick_ms, service=4000)
        assert not wheel.odometry.blind
