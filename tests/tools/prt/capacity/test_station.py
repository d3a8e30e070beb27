import numpy as np
import pytest

from prt.capacity.station import Lee, Won, fewest_berths


@pytest.mark.parametrize(
    ("berths", "vehicles", "at_two", "at_three", "platform", "slow", "fast"),
    [
        (1, 184, 368, 552, 3.8, 37.8, 45.8),
        (5, 703, 1406, 2109, 19, 53, 61),
        (10, 1084, 2168, 3252, 38, 72, 80),
        (15, 1323, 2646, 3969, 57, 91, 99),
        (20, 1487, 2974, 4461, 76, 110, 118),
    ],
)
def test_every_cell_of_lee_and_jeongs_table_is_exact(prt, berths, vehicles, at_two, at_three, platform, slow, fast):
    keys = ("vehicles_per_hour", "riders_per_hour", "platform_length", "station_length")
    first = prt("capacity", "station", "--berths", berths, "--json").json
    second = prt("capacity", "station", "--berths", berths, "--riders", 3, "--transition", 21, "--json").json
    assert [first[key] for key in keys] == [vehicles, at_two, platform, slow]
    assert [second[key] for key in keys] == [vehicles, at_three, platform, fast]


@pytest.mark.parametrize(
    ("berths", "published", "long_run"),
    [
        (1, 0.0639, 0.0622),
        (3, 0.1463, 0.1441),
        (5, 0.2081, 0.2057),
        (10, 0.3170, 0.3149),
        (20, 0.4440, 0.4426),
        (30, 0.5180, 0.5170),
    ],
)
def test_wons_station_gives_the_papers_figures_and_those_of_a_monte_carlo_run(prt, berths, published, long_run):
    result = prt("capacity", "station", "--berths", berths, "--model", "won", "--json").json
    ours = result["vehicles_per_hour"] / 3600, result["long_run_vehicles_per_hour"] / 3600
    assert ours == pytest.approx((published, long_run), abs=0.00005)
    cycles = 1.2 * berths + 1 + 6 + np.random.default_rng(1).lognormal(2.007, 0.337, (100_000, berths)).max(axis=1)
    assert ours == pytest.approx(((berths / cycles).mean(), berths / cycles.mean()), rel=0.002)


def test_a_short_platform_is_a_triangle_of_speed():
    assert Won(berth_length=1.6).move_time(1) == pytest.approx(2 * 0.8)


def test_a_mean_of_8_s_and_a_variance_of_10_give_a_sigma_that_is_not_the_papers():
    model = Won().boarding(8, 10)
    assert (model.boarding_m, model.boarding_sigma) == pytest.approx((2.007, 0.381), abs=0.0005)


def test_boarding_without_variance_is_a_fixed_time():
    assert Won().boarding(8, 0).capacity(5) == pytest.approx(3600 * 5 / (7 + 6 + 8))


@pytest.mark.parametrize(("demand", "berths"), [(0, 1), (184, 1), (185, 2), (703, 5), (703.5, 6), (2200, None)])
def test_the_fewest_berths_are_just_enough(demand, berths):
    assert fewest_berths(Lee(), demand) == berths


def test_wons_station_is_sized_by_its_long_run_rate():
    assert fewest_berths(Won(), 0.207 * 3600) == 6


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--demand 700", 0, "5 berths pass 703"),
        ("--demand 700 --berths 4", 1, "too few for 700"),
        ("--demand 5000", 1, "One siding is not enough"),
        ("--demand nan", 2, "--demand: nan is not supported"),
        ("--berths 3 --speed 0", 2, "--speed: 0 is not supported"),
        ("--berths 3 --acceleration 1", 2, "--acceleration: is no figure of Lee and Jeong"),
    ],
)
def test_the_exit_status_tells_enough_from_too_few_and_from_bad_input(prt, flags, status, words):
    result = prt("capacity", "station", *flags.split())
    assert result.status == status
    assert words in result.out + result.err


def test_the_report_has_the_table_and_three_plots(prt, tmp_path):
    prt("capacity", "station", "--out", "report")
    page = (tmp_path / "report" / "station.html").read_text()
    assert page.count("<svg") == 3
    assert "<td>20</td><td>1487</td><td>2974</td><td>76.0</td><td>110.0</td>" in page
