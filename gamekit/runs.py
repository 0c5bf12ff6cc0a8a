"""Playing many snapshots: in batches, over cores, and past the ones that fail."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from gamekit.errors import InputError
from gamekit.market import History, Snapshot
from gamekit.market_game import Market
from gamekit.outcome import Outcome, play
from gamekit.parallel import Progress, run_in_order
from gamekit.settings import Settings
from payoff.errors import MarketError


@dataclass(frozen=True)
class Failure:
    """Why a snapshot could not be played."""

    reason: str


@dataclass(frozen=True)
class Execution:
    """How the work is done. None of this changes a result."""

    jobs: int = 1
    progress: Progress | None = None


def play_snapshots(
    history: History, indices: Sequence[int], settings: Settings, market: Market, how: Execution
) -> Iterator[Outcome | Failure]:
    """The outcome of each of these snapshots, in order."""
    size = max(1, min(200, len(indices) // (20 * how.jobs)))
    batches = ([history[i] for i in indices[at : at + size]] for at in range(0, len(indices), size))
    done = 0
    for results in run_in_order(partial(_play_batch, settings, market), batches, how.jobs):
        done += len(results)
        if how.progress is not None:
            how.progress(done, len(indices))
        yield from results


def _play_batch(
    settings: Settings, market: Market, snapshots: list[Snapshot]
) -> list[Outcome | Failure]:
    results: list[Outcome | Failure] = []
    for snapshot in snapshots:
        try:
            results.append(play(snapshot, settings, market))
        except (InputError, MarketError) as error:
            results.append(Failure(str(error)))
    return results
