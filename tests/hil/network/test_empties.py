import itertools
import math

import numpy as np
import pytest

from hil.network.empties import place_empties


def brute_force(surplus, deficit, cost):
    """The most vehicles that can be placed and their least cost, over every table of whole flows."""
    options = [
        [row for row in itertools.product(range(spare + 1), repeat=len(deficit)) if sum(row) <= spare]
        for spare in surplus
    ]
    tables = np.array(list(itertools.product(*options)))
    tables = tables[(tables.sum(axis=1) <= deficit).all(axis=1) & ~(tables * np.isinf(cost)).any(axis=(1, 2))]
    moved, paid = tables.sum(axis=(1, 2)), (tables * np.nan_to_num(cost, posinf=0)).sum(axis=(1, 2))
    return moved.max(), paid[moved == moved.max()].min()


@pytest.mark.parametrize("missing", [0.0, 0.4])
def test_flows_are_whole_and_as_good_as_the_best_of_all_tables(missing):
    random = np.random.default_rng(7)
    for _ in range(100):
        surplus, deficit = random.integers(0, 4, 3), random.integers(0, 4, 3)
        cost = np.where(random.random((3, 3)) < missing, math.inf, random.uniform(0, 100, (3, 3)))
        flows = place_empties(surplus, deficit, cost)
        assert (flows == flows.round()).all()
        assert (flows.sum(axis=1) <= surplus).all()
        assert (flows.sum(axis=0) <= deficit).all()
        paid = (flows[flows > 0] * cost[flows > 0]).sum()
        assert (flows.sum(), paid) == pytest.approx(brute_force(surplus, deficit, cost))


def test_a_near_vehicle_goes_far_if_only_that_lets_another_be_placed():
    assert place_empties([1, 1], [1, 1], [[0, 100], [100, math.inf]]).tolist() == [[0, 1], [1, 0]]


def test_with_no_surplus_nothing_moves():
    assert place_empties([], [2.5, 1], []).shape == (0, 2)


def test_a_cost_that_is_not_a_number_is_refused():
    with pytest.raises(ValueError, match="0 or more"):
        place_empties([1], [1], [[math.nan]])
