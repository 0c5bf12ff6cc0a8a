"""Offers and bids placed at buses."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from payoff.arrays import BoolArray, FloatArray, IntArray
from payoff.network.grid import Network


@dataclass(frozen=True, eq=False)
class NodalSteps:
    """One entry a step; where a field has a default, one value may stand for all.

    An accepted offer adds MW at its `bus` (a position among the network's buses), and an accepted
    bid takes MW away. A step ranks by its price over its `loss_factor`, which leaves its MW as
    they are. `min_mw` of it must be accepted, and its price rises by `price_slope` for each MW.
    """

    bus: IntArray
    price: FloatArray
    mw: FloatArray
    is_offer: BoolArray | bool = True
    loss_factor: FloatArray | float = 1.0
    min_mw: FloatArray | float = 0.0
    price_slope: FloatArray | float = 0.0

    @property
    def sign(self) -> FloatArray:
        """1 for an offer and -1 for a bid."""
        return np.where(self.is_offer, np.ones(len(self.bus)), -1.0)

    @property
    def weight(self) -> FloatArray:
        """What turns a step's price into its cost to the market."""
        return self.sign / self.loss_factor

    @property
    def floor_mw(self) -> FloatArray:
        """`min_mw`, with one entry a step."""
        return np.zeros(len(self.bus)) + self.min_mw

    def injection(self, network: Network) -> sparse.csr_array:
        """The matrix (buses x steps) from accepted MW to the MW put in at each bus."""
        return sparse.csr_array(network.at_buses(self.bus).multiply(self.sign))
