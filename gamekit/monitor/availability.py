"""Steady units whose MW go missing more often, or at higher demand, than outages would."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gamekit.monitor.panel import Panel
from gamekit.monitor.thresholds import Thresholds
from payoff.arrays import BoolArray, FloatArray, IntArray

USUAL_QUANTILE = 0.75
# A unit is steady if it is this close to its usual MW in at least half of the snapshots.
STEADY_BAND = 0.1
FEWEST_SNAPSHOTS = 4


@dataclass(frozen=True)
class Spell:
    """A unit is short from the snapshot `start` to before `stop`."""

    unit: int
    start: int
    stop: int

    @property
    def model(self) -> int:
        """A snapshot next to the spell, which shows the unit's steps when it is not short."""
        return self.start - 1 if self.start else self.stop


@dataclass(frozen=True, eq=False)
class Shortfalls:
    """`units` has a row a steady unit that was ever short. `spells` are the suspects' alone."""

    steady_units: int
    units: pd.DataFrame
    spells: list[Spell]


def find_shortfalls(panel: Panel, demand_mw: FloatArray, thresholds: Thresholds) -> Shortfalls:
    """Test each steady unit's spells against outages that strike at random times.

    An outage's demand has a uniform rank r among all stretches of its length, so -log r is
    exponential. If the count of outages is geometric with the fleet's mean m, which lets units
    differ in reliability, the sum passes s with the chance m / (1 + m) * exp(-s / (1 + m)).
    """
    steady, rows, spells = 0, [], []
    need = np.append(0, np.cumsum(np.abs(demand_mw)))
    for unit in range(len(panel.units) if len(demand_mw) >= FEWEST_SNAPSHOTS else 0):
        mw = panel.mw[:, unit].astype(float)
        usual_mw = float(np.quantile(mw, USUAL_QUANTILE, method="lower"))
        if np.mean(np.abs(mw - usual_mw) < STEADY_BAND * usual_mw) < 0.5:
            continue
        steady += 1
        short = mw <= (1 - thresholds.shortfall) * usual_mw * (1 + 1e-6)
        if short.any():
            starts, stops = runs(short)
            evidence = -np.log(_demand_ranks(need, starts, stops)).sum()
            demands = np.abs(demand_mw[short]).mean(), np.abs(demand_mw[~short]).mean()
            rows.append((unit, usual_mw, len(starts), int(short.sum()), *demands, evidence))
            spells += [Spell(unit, *ends) for ends in zip(starts, stops, strict=True)]
    columns = ["unit", "usual_mw", "spells", "snapshots", "demand_short_mw", "demand_otherwise_mw"]
    units = pd.DataFrame(rows, columns=[*columns, "evidence"], dtype=float)
    units = units.astype(dict.fromkeys(("unit", "spells", "snapshots"), int))
    mean = _usual_spells(units["spells"].to_numpy(), steady)
    units["fleet_spells"] = mean
    units["chance"] = mean / (1 + mean) * np.exp(-units.pop("evidence") / (1 + mean))
    suspects = set(units.loc[units["chance"] <= thresholds.outage_chance, "unit"])
    return Shortfalls(steady, units, [spell for spell in spells if spell.unit in suspects])


def runs(holds: BoolArray) -> tuple[IntArray, IntArray]:
    """Where each run of true values starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _demand_ranks(need: FloatArray, starts: IntArray, stops: IntArray) -> FloatArray:
    """For each spell, the share of all stretches of its length with at least its demand."""
    ranks = np.empty(len(starts))
    for length in np.unique(stops - starts):
        totals, these = np.round(need[length:] - need[:-length], 3), stops - starts == length
        ranks[these] = 1 - np.searchsorted(np.sort(totals), totals[starts[these]]) / len(totals)
    return ranks


def _usual_spells(spells: IntArray, steady: int) -> FloatArray:
    """For each unit, the others' mean count, capped so that withholders excuse nobody."""
    counts = np.append(spells, np.zeros(max(1, steady) - len(spells)))
    capped = np.minimum(counts, 1 + 2 * np.quantile(counts, 0.75))
    # Half a spell keeps the mean above zero in a fleet that happened to have none.
    return (capped.sum() - capped[: len(spells)] + 0.5) / len(counts)
