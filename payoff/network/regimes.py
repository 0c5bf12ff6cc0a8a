"""Solutions remembered, so that most clearings need no solver.

A regime is a price at every bus, with the lines that are full and the buses whose steps set those
prices. Whether the prices suit the network does not depend on the offers. So they are the prices
of any offers under which the steps that they accept, topped up at the price-setting buses, meet
the loads within the limits. That takes one small product of a matrix and a vector to check.
"""

from dataclasses import dataclass

import numpy as np

from payoff.arrays import FloatArray, IntArray
from payoff.compiled import kernel
from payoff.network.ties import PRICE_TOLERANCE
from payoff.rules import MW_TOLERANCE

# With more cells than this in all, looking through the regimes costs more than solving.
MOST_CELLS = 400_000
MOST_REGIMES = 512
NO_BUS = -1


@dataclass(frozen=True, eq=False)
class Regime:
    """A signed price for each bus, and the basic variables as `offset - response @ firm_mw`.

    `firm_mw` is what each bus offers below its price. A variable is the tied MW accepted at its
    `bus`, or, with NO_BUS, one of the network's that must stay between `lower` and `upper`.
    """

    price: FloatArray
    bus: IntArray
    lower: FloatArray
    upper: FloatArray
    offset: FloatArray
    response: FloatArray


class Regimes:
    """The regimes met so far, the one last used first. When they are full, the stalest goes."""

    def __init__(self, buses: int, rows: int) -> None:
        self.capacity = room = min(MOST_REGIMES, MOST_CELLS // (buses * rows))
        self._price, self._bus = np.empty((room, buses)), np.empty((room, rows), dtype=np.int64)
        self._limits, self._response = np.empty((room, 3, rows)), np.empty((room, rows, buses))
        self._span = np.array([np.full(buses, np.inf), np.full(buses, -np.inf)])
        self._order = np.empty(0, dtype=np.int64)

    def add(self, regime: Regime) -> None:
        """Remember a regime."""
        slot = len(self._order) if len(self._order) < self.capacity else self._order[-1]
        self._order = np.append(slot, self._order[: self.capacity - 1])
        self._price[slot], self._bus[slot] = regime.price, regime.bus
        self._limits[slot] = regime.lower, regime.upper, regime.offset
        self._response[slot] = regime.response
        np.minimum(self._span[0], regime.price, out=self._span[0])
        np.maximum(self._span[1], regime.price, out=self._span[1])

    def clear(
        self, bus: IntArray, rank: FloatArray, mw: FloatArray
    ) -> tuple[FloatArray, FloatArray] | None:
        """The signed prices and the accepted MW, if a regime fits with no tie to settle."""
        accepted_mw = np.empty(len(bus))
        tables = self._price, self._bus, self._limits, self._response
        slot = _fit(bus, rank, mw, self._order, self._span, *tables, accepted_mw)
        return None if slot < 0 else (self._price[slot].copy(), accepted_mw)


@kernel
def _fit(
    bus: IntArray,
    rank: FloatArray,
    mw: FloatArray,
    order: IntArray,
    span: FloatArray,
    price: FloatArray,
    setter: IntArray,
    limits: FloatArray,
    response: FloatArray,
    accepted_mw: FloatArray,
) -> int:
    buses = span.shape[1]
    sure, firm = np.zeros(buses), np.zeros(buses)
    tied, share = np.zeros(buses), np.zeros(buses)
    # Most steps lie to one side of every remembered price, and are looked at once.
    near, count = np.empty(len(bus), np.int64), 0
    for step in range(len(bus)):
        if rank[step] < span[0, bus[step]] - PRICE_TOLERANCE:
            sure[bus[step]] += mw[step]
        elif rank[step] <= span[1, bus[step]] + PRICE_TOLERANCE:
            near[count] = step
            count += 1
    for place in range(len(order)):
        slot, untouched = order[place], 0
        for b in range(buses):
            firm[b], tied[b], share[b] = sure[b], 0.0, 0.0
        for index in range(count):
            step = near[index]
            b = bus[step]
            if rank[step] < price[slot, b] - PRICE_TOLERANCE:
                firm[b] += mw[step]
            elif rank[step] <= price[slot, b] + PRICE_TOLERANCE and mw[step] > 0:
                untouched += tied[b] == 0
                tied[b] += mw[step]
        fits = True
        for row in range(setter.shape[1]):
            value, at = limits[slot, 2, row], setter[slot, row]
            for b in range(buses):
                value -= response[slot, row, b] * firm[b]
            top = limits[slot, 1, row] if at == NO_BUS else tied[at]
            # On a bound there may be other prices, and choosing among them takes the solver.
            if not limits[slot, 0, row] + MW_TOLERANCE < value < top - MW_TOLERANCE:
                fits = False
                break
            if at != NO_BUS:
                share[at] = value / top
                untouched -= 1
        if fits and untouched == 0:
            for step in range(len(bus)):
                gap = rank[step] - price[slot, bus[step]]
                taken = 1.0 if gap < -PRICE_TOLERANCE else share[bus[step]]
                accepted_mw[step] = 0.0 if gap > PRICE_TOLERANCE else taken * mw[step]
            for earlier in range(place, 0, -1):
                order[earlier] = order[earlier - 1]
            order[0] = slot
            return slot
    return -1
