"""Where empty vehicles go: the transportation problem of Won 2007, section IV.2."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linprog
from scipy.sparse import csc_array


def place_empties(surplus: ArrayLike, deficit: ArrayLike, cost: ArrayLike) -> NDArray[np.float64]:
    """The flows from each surplus (rows) to each deficit (columns): as many vehicles as can go, at the least cost.

    The totals may differ. A cost is 0 or more, and infinite where there is no way. Whole numbers of vehicles
    give whole flows.
    """
    supply, need = np.asarray(surplus, dtype=float), np.asarray(deficit, dtype=float)
    costs = np.asarray(cost, dtype=float).reshape(supply.size, need.size)
    if not ((supply >= 0).all() and (need >= 0).all() and (costs >= 0).all()):
        raise ValueError("surpluses, deficits and costs must be 0 or more")
    flows = np.zeros(costs.shape)
    wanted = np.outer(supply > 0, need > 0)
    rows, columns = np.nonzero(wanted & np.isfinite(costs))
    if not rows.size:
        return flows
    prices = costs[rows, columns]
    # Each vehicle that is placed earns more than placing it can cost. Where some ways are missing, that may
    # take a chain of others being sent elsewhere.
    longest_chain = 1 if rows.size == wanted.sum() else min(supply.size, need.size)
    reward = (prices.max() + 1) * longest_chain
    ends = np.column_stack([rows, supply.size + columns]).ravel()
    limits = csc_array(
        (np.ones(ends.size), ends, np.arange(0, ends.size + 1, 2)), shape=(supply.size + need.size, rows.size)
    )
    # The simplex method ends on a vertex, which is what makes the flows whole.
    result = linprog(
        prices - reward, limits, np.concatenate([supply, need]), method="highs-ds", options={"presolve": False}
    )
    if not result.success:
        raise ArithmeticError(f"the empty vehicles could not be placed: {result.message}")
    flows[rows, columns] = np.maximum(result.x.round(9), 0.0)
    return flows
