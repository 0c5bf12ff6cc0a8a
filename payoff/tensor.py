"""The full payoff tensor, filled from the price grid."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from payoff.arrays import FloatArray, IntArray
from payoff.compiled import lean_kernel
from payoff.errors import MarketError
from payoff.menu import Menu
from payoff.price_grid import PriceGrid, build_grid, reachable_window, utility

MAX_AXES = 63  # NumPy allows 64, and the first is the player's


@dataclass(frozen=True, eq=False)
class Tensor:
    """The price of every profile, one axis a player, and the payoffs, with the player first."""

    prices: FloatArray
    payoffs: FloatArray


def memory_limit() -> int:
    """The most bytes that a table may take: half of the machine's memory, or 4 GB if unknown."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2
    except (AttributeError, ValueError, OSError):
        return 4 * 10**9


def refuse_oversize(shape: Sequence[int]) -> None:
    """Raise, with its size, if the table of a game of this shape cannot be held."""
    profiles = math.prod(shape)
    size = 8 * (len(shape) + 1) * profiles
    if size > memory_limit() or len(shape) > MAX_AXES:
        raise MarketError(
            f"The payoff table of {len(shape):,} players has {Decimal(profiles):.3g} profiles and "
            f"would take {Decimal(size) / 10**9:.3g} GB; the limit here is "
            f"{memory_limit() / 1e9:.3g} GB and {MAX_AXES} players. The equilibria need no table. "
            "To get one, use fewer players (--top) or strategies."
        )


def fill_tensor(menu: Menu, players: IntArray | None = None) -> Tensor:
    """Clear every profile of `players` (by default, all), the rest playing their first strategy."""
    players = np.arange(len(menu.counts)) if players is None else players
    shape = menu.counts[players].tolist()
    refuse_oversize(shape)
    grid = build_grid(menu, reachable_window(menu), players)
    ranks, payoffs = np.empty(math.prod(shape)), np.empty((len(shape), math.prod(shape)))
    partial_mw = np.tile(grid.fringe_mw, (len(shape), 1))
    _fill(grid, np.zeros(len(shape), dtype=np.int64), partial_mw, ranks, payoffs)
    return Tensor((menu.sign * ranks + 0.0).reshape(shape), payoffs.reshape(len(shape), *shape))


@lean_kernel
def _fill(
    grid: PriceGrid, profile: IntArray, partial: FloatArray, ranks: FloatArray, payoffs: FloatArray
) -> None:
    """Walk the profiles in order. `partial[i]` is the curve of the fringe and players before i."""
    final, columns, changed = len(profile) - 1, len(grid.rank), 0
    for cell in range(len(ranks)):
        for player in range(changed, final):
            before, own, after = (
                partial[player],
                grid.mw[player, profile[player]],
                partial[player + 1],
            )
            for column in range(columns):
                after[column] = before[column] + own[column]
        rivals, own = partial[final], grid.mw[final, profile[final]]
        low, high = 1, grid.fringe_last
        for player in range(final + 1):
            high = max(high, grid.last[player, profile[player]])
        high = min(high, columns - 1)
        while low < high:
            middle = (low + high) >> 1
            if rivals[middle] + own[middle] >= grid.need_mw:
                high = middle
            else:
                low = middle + 1
        before_mw = rivals[low - 1] + own[low - 1]
        share = min(1.0, (grid.demand_mw - before_mw) / (rivals[low] + own[low] - before_mw))
        ranks[cell] = grid.rank[low]
        for player in range(final + 1):
            payoffs[player, cell] = utility(grid, player, profile[player], low, share) + 0.0
        changed = final
        while changed > 0 and profile[changed] == grid.counts[changed] - 1:
            profile[changed] = 0
            changed -= 1
        profile[changed] += 1
