"""Demand curves, and their calibration to an observed load and price."""

from dataclasses import dataclass

import numpy as np

from payoff.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class LinearDemand:
    """`price = intercept - slope * MW` at each of the buses `bus`."""

    bus: IntArray
    intercept: FloatArray
    slope: FloatArray

    @classmethod
    def through(
        cls, bus: IntArray, mw: FloatArray, price: FloatArray, elasticity: float
    ) -> "LinearDemand":
        """The lines that have `elasticity` (taken as positive) at the given points.

        An elasticity means nothing at a price of zero or less, so the slope there is that for the
        mean price.
        """
        slope = np.where(price > 0, price, np.average(price, weights=mw)) / (elasticity * mw)
        return cls(bus, price + slope * mw, slope)

    @property
    def typical_mw(self) -> FloatArray:
        """The size of each bus's demand."""
        return np.abs(self.intercept) / self.slope / 2

    @property
    def shares(self) -> FloatArray:
        """Each bus's part of one more MW that lowers all the prices alike."""
        return (1 / self.slope) / np.sum(1 / self.slope)

    def price_at(self, mw: FloatArray) -> FloatArray:
        """What consumers will pay for the last MW."""
        return self.intercept - self.slope * mw

    def surplus(self, mw: FloatArray) -> float:
        """What consumption is worth beyond its price."""
        return float(self.slope @ mw**2 / 2)


@dataclass(frozen=True, eq=False)
class ElasticDemand:
    """Demand of constant `elasticity` (taken as positive) through a point at each of `bus`."""

    bus: IntArray
    mw: FloatArray
    price: FloatArray
    elasticity: float

    @property
    def typical_mw(self) -> FloatArray:
        """The size of each bus's demand."""
        return self.mw

    def price_at(self, mw: FloatArray) -> FloatArray:
        """What consumers will pay for the last MW."""
        return self.price * (mw / self.mw) ** (-1 / self.elasticity)

    def surplus(self, mw: FloatArray) -> float:
        """What consumption is worth beyond its price: no finite sum, at an elasticity up to 1."""
        if self.elasticity <= 1:
            return np.nan
        return float(self.price_at(mw) @ mw / (self.elasticity - 1))
