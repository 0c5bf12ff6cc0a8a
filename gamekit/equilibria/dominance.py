"""Making a table smaller before it is solved: dominated strategies go, and duplicates merge."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from payoff.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Reduction:
    """What is left of some tables. `groups[player][i]` lists the strategies that i stands for."""

    tables: NDArray[Any]
    groups: list[list[list[int]]]
    whole_shape: tuple[int, ...]

    def expand(self, mixtures: Sequence[FloatArray]) -> list[FloatArray]:
        """Mixtures over all the strategies; the first of each group takes the group's weight."""
        whole = [np.zeros(size) for size in self.whole_shape]
        for target, groups, mixture in zip(whole, self.groups, mixtures, strict=True):
            target[[group[0] for group in groups]] = mixture
        return whole


def keep_every_equilibrium(tables: NDArray[Any], margin: float = 0) -> Reduction:
    """Drop strategies that always pay over `margin` less than another, and merge duplicates.

    Every Nash and correlated equilibrium survives, up to a choice among duplicates. The tables
    are the players' payoffs, in floats or exact numbers, and then any others on which duplicates
    must agree.
    """
    return _reduce(tables, margin, weakly=False)


def keep_an_equilibrium(tables: FloatArray, margin: float = 0) -> Reduction:
    """Drop strategies that never pay over `margin` more than another; of equals, the first stays.

    Equilibria may be lost, but any equilibrium of what is left is one of the whole game.
    """
    return _reduce(tables, margin, weakly=True)


def _reduce(tables: NDArray[Any], margin: float, weakly: bool) -> Reduction:
    shape = tables.shape[1:]
    groups = [[[strategy] for strategy in range(size)] for size in shape]
    size = 0
    while size != (size := tables.size):
        for player, own in enumerate(groups):
            if len(own) == 1:
                continue
            rows = tables[player].swapaxes(0, player).reshape(len(own), -1)
            kept = _undominated(rows, margin, weakly)
            twins = [[index] for index in kept] if weakly else _duplicates(tables, player, kept)
            if len(twins) < len(own):
                tables = tables.take([indices[0] for indices in twins], axis=player + 1)
                groups[player] = [sorted(s for i in indices for s in own[i]) for indices in twins]
    return Reduction(tables, groups, shape)


def _undominated(rows: NDArray[Any], margin: float, weakly: bool) -> list[int]:
    alive = np.ones(len(rows), dtype=bool)
    for index in reversed(range(len(rows))):
        alive[index] = False
        rivals, row = rows[alive], rows[index]
        better = rivals >= row - margin if weakly else rivals > row + margin
        alive[index] = not better.all(axis=1).any()
    return np.flatnonzero(alive).tolist()


def _duplicates(tables: NDArray[Any], player: int, strategies: list[int]) -> list[list[int]]:
    """The strategies in groups, within which the choice changes nothing in any table."""
    by_strategy = tables.swapaxes(0, player + 1)
    twins: dict[object, list[int]] = {}
    for strategy in strategies:
        cells = by_strategy[strategy]
        key = tuple(cells.ravel()) if cells.dtype == object else cells.tobytes()
        twins.setdefault(key, []).append(strategy)
    return list(twins.values())
