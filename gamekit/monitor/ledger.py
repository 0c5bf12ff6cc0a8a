"""Inspections gathered as they come in, so that a year is never held whole."""

from typing import Any

import numpy as np
import pandas as pd

from gamekit.monitor.inspection import OWNER_FIGURES, Inspection
from gamekit.monitor.membership import ClusterLog
from gamekit.monitor.panel import Panel
from gamekit.monitor.withholding import Withheld
from payoff.arrays import FloatArray

_COLUMN = {name: column for column, name in enumerate(OWNER_FIGURES)}


class Ledger:
    """The snapshots' figures, the owners' totals, the moves that pay, and what was withheld."""

    def __init__(self, panel: Panel) -> None:
        self.clusters = ClusterLog(panel)
        self._names = panel.owners
        self._number = {name: number for number, name in enumerate(panel.owners)}
        self._sums = np.zeros((len(panel.owners), len(OWNER_FIGURES)))
        self._lowest_rsi = np.full(len(panel.owners), np.inf)
        self._figures: dict[int, dict[str, Any]] = {}
        self._moves: list[FloatArray] = []
        self._withheld: list[tuple[Any, ...]] = []

    def add(self, inspection: Inspection) -> None:
        """Record one snapshot."""
        index, by_owner = inspection.index, inspection.by_owner
        owner = np.array([self._number[name] for name in inspection.owners])
        self._figures[index] = inspection.figures
        self._sums[owner] += by_owner
        np.minimum.at(self._lowest_rsi, owner, by_owner[:, _COLUMN["rsi"]])
        rows = np.column_stack([np.full(len(owner), index), owner, by_owner[:, _COLUMN["gain"] :]])
        self._moves.append(rows[by_owner[:, _COLUMN["gain"]] > 0])
        self._withheld += [(index, *row) for row in inspection.withheld]
        self.clusters.add(index, inspection.membership)

    def snapshots(self) -> pd.DataFrame:
        """The figures, indexed by snapshot."""
        return pd.DataFrame(list(self._figures.values()), index=list(self._figures))

    def moves(self) -> pd.DataFrame:
        """A row for each owner and snapshot in which a lone move pays."""
        columns = ["index", "owner", *OWNER_FIGURES[_COLUMN["gain"] :]]
        moves = pd.DataFrame(np.concatenate(self._moves), columns=columns)
        owner = pd.Categorical.from_codes(moves["owner"].astype(int), self._names)
        return moves.astype({"index": int, "move": int}).assign(owner=owner)

    def owners(self) -> pd.DataFrame:
        """A row an owner, the largest first. Means are over all the snapshots screened."""
        sums = pd.DataFrame(self._sums, columns=OWNER_FIGURES)
        means, moves = sums / len(self._figures), self.moves()
        paying = moves.assign(size=moves["price_effect"].abs()).groupby("owner", observed=False)
        frame = pd.DataFrame(
            {
                "owner": self._names,
                "mean_mw": means["mw"],
                "mean_share": means["share"],
                "lowest_rsi": self._lowest_rsi,
                "pivotal": sums["pivotal"].astype(int),
                "three_pivotal": sums["three_pivotal"].astype(int),
                "gains_in": paying.size().to_numpy(),
                "mean_gain": means["gain"],
                "largest_gain": paying["gain"].max().fillna(0).to_numpy(),
                "mean_price_effect": means["price_effect"],
                "largest_price_effect": paying["size"].max().fillna(0).to_numpy(),
            }
        )
        frame = frame[np.isfinite(self._lowest_rsi)]
        return frame.sort_values("mean_mw", ascending=False, kind="stable", ignore_index=True)

    def withheld(self) -> pd.DataFrame:
        """A row for each unit and snapshot that fails a conduct test."""
        frame = pd.DataFrame(self._withheld, columns=["index", *Withheld._fields])
        numbers = dict.fromkeys(("mw", "submitted", "reference", "price_reset"), float)
        return frame.astype(numbers | {"index": int, "has_impact": bool})
