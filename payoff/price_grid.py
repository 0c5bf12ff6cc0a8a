"""Each player's cumulative MW and cost on one grid of prices, cut to the reachable window.

A profile's supply curve is then a sum of rows, its price a search, and a payoff a few look-ups.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from payoff.arrays import BoolArray, FloatArray, IntArray
from payoff.compiled import subroutine
from payoff.menu import Menu
from payoff.rules import MW_TOLERANCE


@dataclass(frozen=True)
class Window:
    """The lowest and highest rank that any profile can clear at, and whether one can fall short."""

    low: float
    high: float
    can_fall_short: bool


class PriceGrid(NamedTuple):
    """Cumulative curves by player, strategy and column. Ranks are as in `Menu`.

    Column 0 holds all that lies below the window, and each other column one rank. A profile
    clears in the first column where its MW reach `need_mw`, or else in that of its last step. If
    a shortage has a price of its own, a final column holds the missing MW at that price.

    All MW are multiples of `quantum_mw`, a power of two near the sum's last binary digit. Sums
    of them are exact in any order, so a row can be added and taken off again without drift.
    """

    rank: FloatArray
    mw: FloatArray
    cost: FloatArray  # under pay-as-bid, less what the steps are paid
    last: IntArray  # the column of the player's last step
    counts: IntArray
    contract_mw: FloatArray
    fringe_mw: FloatArray
    fringe_last: int  # past the end if the last step never sets the price
    demand_mw: float
    need_mw: float
    quantum_mw: float
    uniform: bool
    idle_payoff: float


def reachable_window(menu: Menu) -> Window:
    """Bound the price by clearing every step at its most and at its least eager."""
    rank, mw = menu.rank[:-1], menu.mw[:-1]
    earliest, latest = rank.min(axis=0), rank.max(axis=0)
    # The margins cover the rounding of sums, so that the window errs on the wide side.
    need_mw, margin_mw = menu.demand_mw - MW_TOLERANCE, 1e-12 * mw[0].sum()
    low = _crossing(earliest, mw.max(axis=0), need_mw - margin_mw)
    high = _crossing(latest, mw.min(axis=0), need_mw + margin_mw)
    if np.isnan(menu.shortage_rank):
        low = min(low, earliest.max())
    return Window(low, min(high, latest.max()), can_fall_short=high == np.inf)


def _crossing(rank: FloatArray, mw: FloatArray, need_mw: float) -> float:
    order = np.argsort(rank)
    position = np.searchsorted(np.cumsum(mw[order]), need_mw)
    return float(rank[order[position]]) if position < len(order) else np.inf


def movers(menu: Menu, window: Window) -> BoolArray:
    """The players whose strategies differ inside the window. No other can change a clearing."""
    rank, mw = menu.rank[:-1], menu.mw[:-1]
    seen = np.where(rank < window.low, -np.inf, np.where(rank > window.high, np.inf, rank))
    differs = (seen != seen[0]) | ((mw != mw[0]) & (seen < np.inf))
    return np.bincount(menu.player, differs.any(axis=0), len(menu.counts) + 1)[:-1] > 0


def build_grid(menu: Menu, window: Window, players: IntArray) -> PriceGrid:
    """The grid of the given players. All others join the fringe, playing their first strategy."""
    rank, width = menu.rank[:-1], len(menu.rank) - 1
    largest_mw = menu.mw[-1].sum() + min(menu.demand_mw, 2 * menu.mw[-1].sum())
    quantum_mw = float(2.0 ** (np.ceil(np.log2(largest_mw)) - 52))
    mw = np.maximum(np.round(menu.mw[:-1] / quantum_mw), 1) * quantum_mw
    # A demand far beyond the supply clears as any other shortage does.
    demand_mw = min(menu.demand_mw, 2 * menu.mw[-1].sum() + 2 * MW_TOLERANCE)
    need_mw = max(np.ceil((demand_mw - MW_TOLERANCE) / quantum_mw), 1) * quantum_mw

    levels = np.unique(rank[(rank >= window.low) & (rank <= window.high)])
    column = np.searchsorted(levels, rank, side="right")
    priced_shortage = window.can_fall_short and not np.isnan(menu.shortage_rank)
    levels = np.concatenate([[0.0], levels, [menu.shortage_rank] * priced_shortage])
    columns = len(levels)
    column[rank > window.high] = columns

    row = np.full(len(menu.counts) + 1, len(players))
    row[players] = np.arange(len(players))
    curve = row[menu.player] * width + np.arange(width)[:, None]
    shape = (len(players) + 1, width, columns + 1)
    cell = (curve * shape[2] + column).ravel()

    def cumulative(values: FloatArray) -> FloatArray:
        sums = np.bincount(cell, values.ravel(), np.prod(shape)).reshape(shape)
        return np.cumsum(sums[:, :, :-1], axis=2, dtype=float)

    cumulative_mw = cumulative(mw)
    cumulative_mw[-1, 0, -1] += need_mw * priced_shortage
    last = np.zeros(shape[:2], dtype=np.int64)
    np.maximum.at(last.reshape(-1), curve.ravel(), column.ravel())
    return PriceGrid(
        rank=levels,
        mw=cumulative_mw[:-1],
        cost=cumulative((menu.cost if menu.uniform else menu.cost - rank) * mw)[:-1],
        last=last[:-1],
        counts=menu.counts[players],
        contract_mw=menu.contract_mw[players],
        fringe_mw=cumulative_mw[-1, 0],
        fringe_last=int(last[-1, 0]) if window.can_fall_short and not priced_shortage else columns,
        demand_mw=float(demand_mw),
        need_mw=float(need_mw),
        quantum_mw=quantum_mw,
        uniform=menu.uniform,
        idle_payoff=menu.idle_payoff,
    )


def rounding_noise(menu: Menu, window: Window) -> float:
    """How far floating-point rounding can part two payoffs that are equal."""
    ranks = np.abs([window.low, window.high, menu.shortage_rank * window.can_fall_short])
    reachable = menu.rank[:-1].min(axis=0) <= window.high
    money = ranks[np.isfinite(ranks)].max() * (menu.mw[-1].sum() + np.abs(menu.contract_mw).sum())
    money += (np.abs(menu.cost) + np.abs(menu.rank[-1]))[reachable] @ menu.mw[-1, reachable]
    return float(money * 2.0**-49)


@subroutine
def utility(grid: PriceGrid, player: int, strategy: int, column: int, share: float) -> float:
    """A player's payoff, as it ranks it, when `share` of the steps in `column` is accepted."""
    mw, before_mw = grid.mw[player, strategy, column], grid.mw[player, strategy, column - 1]
    if mw == 0 and not np.isnan(grid.idle_payoff):
        return grid.idle_payoff
    cost, before = grid.cost[player, strategy, column], grid.cost[player, strategy, column - 1]
    sold_mw = before_mw + share * (mw - before_mw) if grid.uniform else 0.0
    revenue = grid.rank[column] * (sold_mw - grid.contract_mw[player])
    return revenue - (before + share * (cost - before))
