"""Patterns of congestion remembered, so that most clearings need no solver.

With k - 1 lines held at their limits, the network comes down to k equations on the MW accepted at
the buses, and k steps set all the prices. A few pivots of the dual simplex method find those
steps. The result is the market's one optimum if each of them is accepted in part, no other step
ties, the other lines are within their limits, and the full ones are worth keeping full.
"""

from typing import NamedTuple

import numpy as np

from payoff.arrays import BoolArray, FloatArray, IntArray
from payoff.compiled import kernel, subroutine
from payoff.network.ties import PRICE_TOLERANCE
from payoff.rules import MW_TOLERANCE

# Beyond these, trying the regimes costs more than solving.
MOST_REGIMES = 32
MOST_CELLS = 4_000_000
SMALLEST_PIVOT = 1e-6


class Regime(NamedTuple):
    """A pattern of congestion, in terms of the MW accepted at each bus, `q`.

    It requires `tableau @ q == needed`. With a price `p` at each row's `setter` bus, the prices
    are `p @ tableau`, and all of `worth @ p` must be above zero. The search starts from `start`.
    The other flows are `offset - q[supplied] @ response`, between `lower` and `upper`.
    """

    tableau: FloatArray
    needed: FloatArray
    setter: IntArray
    start: FloatArray
    worth: FloatArray
    supplied: IntArray
    response: FloatArray
    offset: FloatArray
    lower: FloatArray
    upper: FloatArray


class Regimes:
    """The regimes met so far, the one last used first. When they are full, the stalest goes."""

    def __init__(self, cells_each: int) -> None:
        self.capacity = min(MOST_REGIMES, MOST_CELLS // cells_each)
        self._known: list[Regime] = []
        self._added = self._fitted = 0

    def add(self, regime: Regime) -> None:
        """Remember a regime, or give up on them all if they fit too seldom to repay their cost."""
        self._added += 1
        if self._added > self.capacity and self._added > self._fitted:
            self.capacity = 0
        self._known = [regime, *self._known][: self.capacity]

    def clear(
        self, bus: IntArray, rank: FloatArray, mw: FloatArray
    ) -> tuple[FloatArray, FloatArray] | None:
        """The signed prices and the accepted MW, if a regime fits with no tie to settle."""
        if not self._known:
            return None
        price, accepted_mw = np.empty(self._known[0].tableau.shape[1]), np.empty(len(bus))
        for place, regime in enumerate(self._known):
            if _fits(bus, rank, mw, price, accepted_mw, *regime):
                self._known.insert(0, self._known.pop(place))
                self._fitted += 1
                return price, accepted_mw
        return None


@kernel
def _fits(
    bus: IntArray,
    rank: FloatArray,
    mw: FloatArray,
    price: FloatArray,
    accepted_mw: FloatArray,
    tableau: FloatArray,
    needed: FloatArray,
    setter: IntArray,
    start: FloatArray,
    worth: FloatArray,
    supplied: IntArray,
    response: FloatArray,
    offset: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
) -> bool:
    """Fill in `price` and `accepted_mw`, and say whether they are the one optimum."""
    rows, buses = tableau.shape
    tableau, needed, at, asked = tableau.copy(), needed.copy(), setter.copy(), start.copy()
    basic, taken = np.full(rows, -1), np.zeros(len(bus), np.bool_)
    firm_mw, tied_mw = np.zeros(buses), np.zeros(buses)
    _price_buses(tableau, asked, price)
    for step in range(len(bus)):
        taken[step] = rank[step] < price[bus[step]]
        firm_mw[bus[step]] += mw[step] * taken[step]
    for _ in range(10 + 5 * rows):
        row, excess_mw = _worst_row(tableau, needed, basic, mw, firm_mw)
        if row < 0:
            break
        step = _entering(bus, rank, mw, price, tableau[row], excess_mw, basic, taken, firm_mw)
        if step < 0:
            return False
        if basic[row] >= 0 and excess_mw > 0:
            taken[basic[row]] = True
            firm_mw[at[row]] += mw[basic[row]]
        basic[row], at[row], asked[row] = step, bus[step], rank[step]
        _pivot(tableau, needed, row, bus[step])
        _price_buses(tableau, asked, price)

    # The prices are judged afresh, so a search that went astray can only cost time.
    for line in range(len(worth)):
        value = 0.0
        for row in range(rows):
            value += worth[line, row] * price[setter[row]]
        if value <= PRICE_TOLERANCE:
            return False
    if not _accept(bus, rank, mw, price, tableau, needed, at, firm_mw, tied_mw, accepted_mw):
        return False
    flow = offset.copy()
    for place in range(len(supplied)):
        for line in range(len(flow)):
            flow[line] -= response[place, line] * firm_mw[supplied[place]]
    for line in range(len(flow)):
        if not lower[line] + MW_TOLERANCE < flow[line] < upper[line] - MW_TOLERANCE:
            return False
    for row in range(rows):
        start[row] = price[setter[row]]
    return True


@subroutine
def _price_buses(tableau: FloatArray, asked: FloatArray, price: FloatArray) -> None:
    for bus in range(len(price)):
        price[bus] = 0.0
        for row in range(len(asked)):
            price[bus] += asked[row] * tableau[row, bus]


@subroutine
def _left_mw(equation: FloatArray, needed_mw: float, firm_mw: FloatArray) -> float:
    for bus in range(len(firm_mw)):
        needed_mw -= equation[bus] * firm_mw[bus]
    return needed_mw


@subroutine
def _worst_row(
    tableau: FloatArray, needed: FloatArray, basic: IntArray, mw: FloatArray, firm_mw: FloatArray
) -> tuple[int, float]:
    """The row whose step is asked for the most MW beyond its width, or below zero."""
    worst, largest_mw = -1, 0.0
    for row in range(len(needed)):
        left_mw = _left_mw(tableau[row], needed[row], firm_mw)
        excess_mw = left_mw - min(max(left_mw, 0.0), mw[basic[row]] if basic[row] >= 0 else 0.0)
        if abs(excess_mw) > max(abs(largest_mw), 1e-9):
            worst, largest_mw = row, excess_mw
    return worst, largest_mw


@subroutine
def _entering(
    bus: IntArray,
    rank: FloatArray,
    mw: FloatArray,
    price: FloatArray,
    equation: FloatArray,
    excess_mw: float,
    basic: IntArray,
    taken: BoolArray,
    firm_mw: FloatArray,
) -> int:
    """Move a row's price, taking or dropping the steps that it passes, until one makes it up."""
    direction, left_mw = (1.0 if excess_mw > 0 else -1.0), abs(excess_mw)
    while True:
        nearest, least = -1, np.inf
        for step in range(len(bus)):
            slope = direction * equation[bus[step]]
            if (-slope if taken[step] else slope) > SMALLEST_PIVOT:
                distance = (rank[step] - price[bus[step]]) / slope
                if distance < least and not _holds(basic, step):
                    nearest, least = step, distance
        if nearest < 0:
            return -1
        left_mw -= abs(equation[bus[nearest]]) * mw[nearest]
        was_taken = taken[nearest]
        taken[nearest] = left_mw > 0 and not was_taken
        firm_mw[bus[nearest]] += mw[nearest] * (1.0 * taken[nearest] - 1.0 * was_taken)
        if left_mw <= 0:
            return nearest


@subroutine
def _holds(basic: IntArray, step: int) -> bool:
    found = False
    for row in range(len(basic)):
        found |= basic[row] == step
    return found


@subroutine
def _pivot(tableau: FloatArray, needed: FloatArray, row: int, column: int) -> None:
    scale = tableau[row, column]
    needed[row] /= scale
    for bus in range(tableau.shape[1]):
        tableau[row, bus] /= scale
    for other in range(len(needed)):
        if other != row:
            factor = tableau[other, column]
            needed[other] -= factor * needed[row]
            for bus in range(tableau.shape[1]):
                tableau[other, bus] -= factor * tableau[row, bus]


@subroutine
def _accept(
    bus: IntArray,
    rank: FloatArray,
    mw: FloatArray,
    price: FloatArray,
    tableau: FloatArray,
    needed: FloatArray,
    at: IntArray,
    bus_mw: FloatArray,
    share: FloatArray,
    accepted_mw: FloatArray,
) -> bool:
    """Fill in the MW of each step and each bus. False unless just the setters tie, all in part."""
    for place in range(len(bus_mw)):
        bus_mw[place] = share[place] = 0.0
    tied_buses = 0
    for step in range(len(bus)):
        gap = rank[step] - price[bus[step]]
        if gap < -PRICE_TOLERANCE:
            bus_mw[bus[step]] += mw[step]
        elif gap <= PRICE_TOLERANCE and mw[step] > 0:
            tied_buses += share[bus[step]] == 0
            share[bus[step]] += mw[step]
    for row in range(len(needed)):
        left_mw = _left_mw(tableau[row], needed[row], bus_mw)
        if not MW_TOLERANCE < left_mw < share[at[row]] - MW_TOLERANCE:
            return False
        # No other row has an entry at this row's bus, so this leaves them as they are.
        bus_mw[at[row]] += left_mw
        share[at[row]] = left_mw / share[at[row]]
    for step in range(len(bus)):
        gap = rank[step] - price[bus[step]]
        part = 1.0 if gap < -PRICE_TOLERANCE else share[bus[step]]
        accepted_mw[step] = 0.0 if gap > PRICE_TOLERANCE else part * mw[step]
    return tied_buses == len(needed)
