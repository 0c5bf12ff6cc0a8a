"""The main job: from a history of bids to equilibria and advice."""

from collections.abc import Sequence
from os import PathLike
from typing import Unpack

from gamekit.bidding_game import SingleMarket
from gamekit.errors import InputError, suggestion
from gamekit.market import History
from gamekit.market_game import Market
from gamekit.parallel import Progress
from gamekit.results import Analysis, Context, Scenario
from gamekit.runs import Execution, Failure, play_snapshots
from gamekit.scenarios import Time, select_scenarios
from gamekit.settings import Options, make_settings


def analyze(
    history: History,
    *,
    scenarios: str = "auto",
    at: Time | Sequence[Time] | None = None,
    network: str | PathLike[str] | None = None,
    market: Market | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Analysis:
    """Find who can move the price, where the bidding settles, and what each player should bid.

    The `options` are those of `gamekit analyze`, such as `players="owners"` or
    `multipliers=[1, 1.2]`. The bids clear on one merit order, unless `network` names a folder of
    lines and loads or `market` is another way of clearing, such as an offer book's.
    """
    check_history(history, options.get("focus"))
    if network is not None:
        from gamekit.readers.network_market import read_network_market

        market = nodal = read_network_market(network, history)
        history = nodal.history
    context = Context(history, make_settings(**options), market or SingleMarket())
    selection = select_scenarios(history, scenarios, at)
    indices, how = list(selection.names), Execution(jobs, progress)
    results = play_snapshots(history, indices, context.settings, context.market, how)
    played, failures = [], {}
    for index, result in zip(indices, results, strict=True):
        if isinstance(result, Failure):
            failures[index] = result.reason
        else:
            played.append(Scenario(selection.names[index], index, result, context))
    analysis = Analysis(context, tuple(played), failures, selection.notes)
    if failures and not played:
        raise InputError(analysis.failure_notes[0])
    _check_own_strategies(analysis)
    return analysis


def check_history(history: History, focus: str | None = None) -> None:
    """Raise unless this is a history, and one in which the focus owner bids."""
    if not isinstance(history, History):
        raise TypeError("This takes a History. Make one with gamekit.read_bids(bids, demand=...).")
    if focus is not None and focus not in history.owners:
        raise InputError(
            f'--focus "{focus}" owns no unit here. {suggestion(focus, history.owners)}'
        )


def _check_own_strategies(analysis: Analysis) -> None:
    if (own := analysis.settings.strategies.own) and analysis.scenarios:
        players = {
            name for scenario in analysis.scenarios for name in scenario.outcome.lineup.names
        }
        for name in sorted(own.keys() - players):
            raise InputError(
                f'--player-strategies: "{name}" is no player. {suggestion(name, players)}'
            )
