"""Each snapshot with what the conduct tests compare it to."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from gamekit.advice.reference_levels import ESTIMATE_LABEL, reference_levels
from gamekit.market import History, Snapshot
from gamekit.monitor.availability import Spell
from gamekit.monitor.inspection import Case
from gamekit.monitor.panel import Panel, first_steps
from gamekit.monitor.withholding import Missing
from payoff.arrays import FloatArray

# Reference levels are estimated afresh for each stretch, which follows the seasons' fuel prices
# and bounds the memory.
LONGEST_STRETCH = pd.Timedelta(days=90)
MOST_STEPS = 5_000_000


def has_known_costs(history: History) -> bool:
    """Whether the history carries costs that were given, and not estimated."""
    return "cost" in history.bids and ESTIMATE_LABEL not in history.labels


def build_cases(history: History, panel: Panel, spells: list[Spell]) -> Iterator[Case]:
    """A case for every snapshot, in order."""
    starts, coming = first_steps(history), sorted(spells, key=lambda spell: -spell.start)
    running: list[tuple[Spell, Snapshot]] = []
    for first, stop in pairwise(_stretches(history)):
        reference = _reference(history, slice(first, stop), slice(starts[first], starts[stop]))
        for index in range(first, stop):
            running = [(spell, model) for spell, model in running if index < spell.stop]
            while coming and coming[-1].start == index:
                running.append((coming[-1], history[coming.pop().model]))
            now = history[index]
            missing = [
                _missing(panel.units[spell.unit], panel.mw[index, spell.unit], model, now)
                for spell, model in running
            ]
            rows = slice(starts[index] - starts[first], starts[index + 1] - starts[first])
            yield Case(index, now, reference[rows], missing)


def _stretches(history: History) -> list[int]:
    first, last = history.times[0], history.times[-1]
    span = 0 if first is None else (last - first) // LONGEST_STRETCH
    count = min(len(history), 1 + max(span, len(history.bids) // MOST_STEPS))
    return [len(history) * part // count for part in range(count + 1)]


def _reference(history: History, snapshots: slice, steps: slice) -> FloatArray:
    """The steps' costs where they are known, and elsewhere their estimated reference levels."""
    bids = history.bids.iloc[steps]
    cost = bids["cost"].to_numpy(float) if has_known_costs(history) else np.full(len(bids), np.nan)
    if not np.isnan(cost).any():
        return cost
    if "time" in bids:
        codes = bids["time"].array.codes - snapshots.start
        times = bids["time"].cat.categories[snapshots]
        bids = bids.assign(time=pd.Categorical.from_codes(codes, times, ordered=True))
    estimate = reference_levels(History(bids, history.demand.iloc[snapshots]))["reference"]
    return np.where(np.isnan(cost), estimate, cost)


def _missing(unit: str, left_mw: float, model: Snapshot, now: Snapshot) -> Missing:
    """The share of a unit's steps in `model` that is gone, on the side now in demand."""
    number = np.searchsorted(model.units, unit)
    own = model.unit == number
    gone = 1 - float(left_mw) / model.mw[own].sum()
    own &= model.is_offer == (now.demand_mw > 0)
    return Missing(unit, model.owners[number], model.price[own], model.mw[own] * gone)
