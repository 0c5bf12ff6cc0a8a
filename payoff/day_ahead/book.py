"""The offers of one day, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from payoff.arrays import BoolArray, FloatArray, IntArray
from payoff.errors import MarketError

KINDS = ("hourly", "block", "flexible")
HOURLY, BLOCK, FLEXIBLE = range(len(KINDS))


@dataclass(frozen=True, eq=False)
class Offers:
    """One entry an offer. `kind` indexes `KINDS`, and the hours run from `start` up to `end`.

    An hourly offer has one hour. A block delivers the same MW in all its hours, and a flexible
    offer in at most one of them. An offer that is not `divisible` is taken whole or not at all.
    """

    kind: IntArray
    start: IntArray
    end: IntArray
    mw: FloatArray
    price: FloatArray
    divisible: BoolArray

    @classmethod
    def hourly(
        cls, hour: ArrayLike, mw: ArrayLike, price: ArrayLike, divisible: ArrayLike = True
    ) -> "Offers":
        """Hourly offers. Here and in the next two, the arguments broadcast against each other."""
        return cls._of(HOURLY, hour, np.add(hour, 1), mw, price, divisible)

    @classmethod
    def block(cls, start: ArrayLike, end: ArrayLike, mw: ArrayLike, price: ArrayLike) -> "Offers":
        """All-or-nothing blocks."""
        return cls._of(BLOCK, start, end, mw, price, False)

    @classmethod
    def flexible(
        cls, start: ArrayLike, end: ArrayLike, mw: ArrayLike, price: ArrayLike
    ) -> "Offers":
        """Divisible flexible offers."""
        return cls._of(FLEXIBLE, start, end, mw, price, True)

    @classmethod
    def _of(cls, *columns: ArrayLike) -> "Offers":
        table = np.empty((len(columns), *np.broadcast(*columns).shape))
        for index, column in enumerate(columns):
            table[index] = column
        kind, start, end, mw, price, divisible = table.reshape(len(columns), -1)
        return cls(kind.astype(int), start.astype(int), end.astype(int), mw, price, divisible != 0)

    @classmethod
    def join(cls, parts: Sequence["Offers"]) -> "Offers":
        """Several lots of offers as one, in order."""
        parts = parts or [cls.hourly([], [], [])]
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, which: IntArray | BoolArray) -> "Offers":
        return Offers(*(getattr(self, field.name)[which] for field in fields(self)))

    def cells(self) -> tuple[IntArray, IntArray]:
        """Every pair of an offer and one of its hours, as two arrays."""
        offer = np.repeat(np.arange(len(self)), self.end - self.start)
        first = np.cumsum(self.end - self.start) - (self.end - self.start)
        return offer, np.arange(len(offer)) + (self.start - first)[offer]

    def by_hour(self, values: FloatArray, hours: int) -> FloatArray:
        """For each hour, the sum of `values` over the offers that cover it."""
        return self.by_seller(values, hours, np.zeros(len(self), dtype=int), 1)[0]

    def by_seller(
        self, values: FloatArray, hours: int, seller: IntArray, sellers: int
    ) -> FloatArray:
        """The same sums, sellers by hours, given the index of each offer's seller."""
        offer, hour = self.cells()
        sums = np.bincount(seller[offer] * hours + hour, values[offer], sellers * hours)
        return sums.astype(float).reshape(sellers, hours)

    def faults(self, hours: int) -> list[tuple[BoolArray, str]]:
        """Each rule of an offer book: the offers that break it, and what to tell their author.

        The sentences have fields, to be filled with the offer's `kind`, `start`, `end` and so on.
        """
        return [
            (
                (self.kind < 0) | (self.kind >= len(KINDS)),
                "the kind {kind} is unknown. Use hourly, block or flexible.",
            ),
            (
                self.end <= self.start,
                "the offer ends at hour {end}, which is not after its start at hour {start}. "
                "The end is the first hour left out: correct one of the two.",
            ),
            (
                (self.start < 0) | (self.end > hours),
                f"the offer runs from hour {{start}} up to {{end}}, but the demand covers hours 0 "
                f"to {hours - 1}. Correct the offer, or add the demand of its hours.",
            ),
            (
                (self.kind == HOURLY) & (self.end != self.start + 1),
                "an hourly offer cannot run from hour {start} up to {end}. "
                "Make it a block, or one offer an hour.",
            ),
            (
                ~(np.isfinite(self.mw) & (self.mw >= 0)),
                "{mw} MW cannot be offered. Give a number, zero or more.",
            ),
            (~np.isfinite(self.price), "the price {price} is not a number. Correct it."),
        ]

    def check(self, hours: int, label: str = "offer") -> None:
        """Raise for the first offer that breaks a rule, naming its index after `label`."""
        for bad, problem in self.faults(hours):
            if bad.any():
                index = int(bad.argmax())
                cells = {field.name: getattr(self, field.name)[index] for field in fields(self)}
                raise MarketError(f"{label} {index}: {problem.format_map(cells)}")
