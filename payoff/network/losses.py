"""The ways to treat quadratic line losses."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from payoff.errors import MarketError

LossMethod: TypeAlias = Literal["quadratic", "piecewise", "successive"]


@dataclass(frozen=True)
class Losses:
    """How a program treats `loss_coeff * flow**2`, after Hobbs, Drayton, Fisher and Lise (2008).

    `quadratic` is exact, in one conic program. `piecewise` takes `segments` chords in each
    direction. `successive` takes the tangent at the last flows, again and again, until no flow
    moves by `tolerance_mw` or `max_solves` have passed. Tangents alone can cycle; `damped` cures
    that by charging each line for the curvature that its tangent leaves out.
    """

    method: LossMethod = "quadratic"
    segments: int = 10
    damped: bool = True
    tolerance_mw: float = 0.01
    max_solves: int = 30

    def __post_init__(self) -> None:
        if self.method not in get_args(LossMethod):
            methods = ", ".join(get_args(LossMethod))
            raise MarketError(f'"{self.method}" is no treatment of losses. Use one of {methods}.')
        if self.segments < 1 or self.max_solves < 1:
            raise MarketError("Losses need at least one segment and one solve. Ask for 1 or more.")
