"""The terms of the one convex program whose optimum is a Cournot equilibrium.

Each takes expressions with a row a period, in units of `unit_mw`, and gives money for each period
in units of price x `unit_mw`. Demand is `price = intercept - slope * MW`.
"""

import cvxpy as cp
import numpy as np

from payoff.arrays import FloatArray


def consumer_benefit(
    demand: cp.Expression, intercept: FloatArray, slope: FloatArray, unit_mw: float = 1.0
) -> cp.Expression:
    """The area under the demand curves, up to `demand` (periods x buses)."""
    linear = cp.multiply(np.broadcast_to(intercept, demand.shape), demand)
    curved = cp.multiply(np.broadcast_to(slope * unit_mw / 2, demand.shape), cp.square(demand))
    return cp.sum(linear - curved, axis=1)


def market_slope(slope: FloatArray) -> FloatArray:
    """How far one more MW lowers every price, when arbitrage spreads it over all the buses."""
    return 1 / np.sum(1 / slope, axis=-1)


def cournot_term(output: cp.Expression, slope: FloatArray, unit_mw: float = 1.0) -> cp.Expression:
    """What to take off welfare so that its optimum is Cournot play under arbitrage.

    `output` (periods x players) is each strategic player's output, less what it has sold forward,
    and `slope` is that of each bus's demand. The term's derivative is the player's mark-up.
    """
    weight = np.broadcast_to(market_slope(slope) * unit_mw / 2, output.shape[:1])
    return cp.multiply(weight, cp.sum(cp.square(output), axis=1))
