"""What a solved network looks like."""

from dataclasses import dataclass

from payoff.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkState:
    """The price at each bus, and for each line its flow, loss, shift and the price of its limit.

    `line_price` is what one more MW of limit is worth: positive at `max_mw`, negative at `min_mw`.
    `discarded_mw` is power booked as losses that no line loses, which a convex treatment of losses
    allows at negative prices; unless it is zero the result is not physical. `solves` and
    `converged` tell how successive linearisation went.
    """

    price: FloatArray
    flow_mw: FloatArray
    line_price: FloatArray
    loss_mw: FloatArray
    shift: FloatArray
    discarded_mw: float = 0.0
    solves: int = 1
    converged: bool = True

    @property
    def congested(self) -> BoolArray:
        """The lines whose limit has a price."""
        return abs(self.line_price) > 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class NodalClearing(NetworkState):
    """A network's state, the MW accepted of each step, and the load left unserved at each bus."""

    accepted_mw: FloatArray
    shortage_mw: FloatArray
