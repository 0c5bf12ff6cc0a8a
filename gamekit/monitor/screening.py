"""The screens, run over a history."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Unpack

import numpy as np

from gamekit.analysis import check_history
from gamekit.errors import InputError
from gamekit.market import History
from gamekit.monitor.availability import find_shortfalls
from gamekit.monitor.cases import build_cases, has_known_costs
from gamekit.monitor.co_movement import find_pairs
from gamekit.monitor.inspection import Case, inspect_batch
from gamekit.monitor.ledger import Ledger
from gamekit.monitor.panel import build_panel
from gamekit.monitor.results import Screening
from gamekit.monitor.thresholds import MARGIN_SHARE, Thresholds
from gamekit.monitor.withholding import ConductTest
from gamekit.parallel import Progress, run_in_order
from gamekit.runs import Execution
from gamekit.scenarios import select_scenarios
from gamekit.settings import Options, make_settings
from payoff.merit_order import clear

SAMPLED_PRICES = 500
# The screens always let every owner play, on its own steps, and search for no equilibrium.
NOT_FOR_SCREENS = (
    *("players", "top", "focus", "curves", "outliers", "player_strategies"),
    *("time_limit", "max_sets", "count", "correlated"),
)


def screen(
    history: History,
    thresholds: Thresholds | None = None,
    *,
    jobs: int = 1,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Screening:
    """Measure market power in every snapshot, and flag the units whose bids deserve a look.

    The `options` are those of `analyze` for the strategies, the market's rules and the clusters,
    such as `multipliers=[1, 1.5, 2]`. A flag is a lead, and not proof.
    """
    check_history(history)
    for name in sorted(options.keys() & set(NOT_FOR_SCREENS)):
        raise TypeError(f'screen has no option "{name}": every owner is screened. Leave it out.')
    thresholds, settings = thresholds or Thresholds(), make_settings(**options)
    indices, notes = _clearable(history)
    demand_mw, typical_price = history.intervals["demand_mw"], _typical_price(history, indices)
    margin = thresholds.conduct_margin
    margin = MARGIN_SHARE * typical_price if margin is None else margin
    test = ConductTest(thresholds, margin, settings.rules, not has_known_costs(history))

    panel = build_panel(history, typical_price)
    shortfalls = find_shortfalls(panel, demand_mw, thresholds)
    batches = _batches(build_cases(history, panel, shortfalls.spells), indices, jobs)
    ledger, done = Ledger(panel), 0
    for inspections in run_in_order(
        partial(inspect_batch, settings, test), batches, min(jobs, len(indices))
    ):
        for inspection in inspections:
            ledger.add(inspection)
        done += len(inspections)
        if progress is not None:
            progress(done, len(indices))
    co_movement = find_pairs(panel, demand_mw, thresholds, Execution(jobs, progress))
    return Screening(history, settings, test, notes, panel, ledger, shortfalls, co_movement)


def _clearable(history: History) -> tuple[list[int], tuple[str, ...]]:
    """The snapshots with a demand and a step to meet it, and notes on the others."""
    selection = select_scenarios(history, "all")
    indices = [index for index in selection.names if history[index].unit_mw.any()]
    if not indices:
        raise InputError(
            "No snapshot has both a demand and a step to meet it. Check --demand: a positive one "
            "is met from offers, and a negative one from bids."
        )
    if empty := len(selection.names) - len(indices):
        note = f"{empty:,} of the snapshots had no step on the side in demand, and were skipped."
        return indices, (*selection.notes, note)
    return indices, selection.notes


def _typical_price(history: History, indices: Sequence[int]) -> float:
    """The median size of the price where it is not zero, which sets the scale in any currency."""
    sample = (history[index] for index in indices[:: -(-len(indices) // SAMPLED_PRICES)])
    prices = np.abs([clear(s.price, s.mw * s.in_demand, s.demand_mw).price for s in sample])
    return float(np.median(prices[prices > 0])) if prices.any() else 1.0


def _batches(cases: Iterator[Case], indices: Sequence[int], jobs: int) -> Iterator[list[Case]]:
    wanted, size = set(indices), max(1, min(100, len(indices) // (20 * jobs)))
    cases = (case for case in cases if case.index in wanted)
    while batch := list(islice(cases, size)):
        yield batch
