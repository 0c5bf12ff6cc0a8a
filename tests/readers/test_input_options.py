"""The input options that commands share."""

from __future__ import annotations

import pytest
import typer

from gamekit import InputError
from gamekit.cli.reading import BidFiles, with_history
from tests.readers.saved import CLEAN


def parsed(*arguments):
    """What a command gets for these arguments."""
    app = typer.Typer()

    @app.command()
    @with_history
    def command(bids: BidFiles, top: int = 3):
        return bids, top

    return app([str(argument) for argument in arguments], standalone_mode=False)


def test_options_reach_the_reader_beside_the_commands_own(folder):
    path = folder.save("Wann;unit;price;mw\n03/04/2025;A;1.250;5\n03/04/2025;A;2.000;7\n")
    flags = "--demand -500 --top 8 --column time=Wann --decimal comma --month-first --cumulative"
    bids, top = parsed(path, *flags.split())
    (snapshot,) = bids.read()
    assert (top, snapshot.demand_mw, snapshot.time.month) == (8, -500, 3)
    assert (snapshot.price.tolist(), snapshot.mw.tolist()) == ([1250, 2000], [5, 2])


def test_missing_demand_is_an_error_only_where_it_is_needed(folder):
    bids, _ = parsed(folder.save(CLEAN))
    assert len(bids.read(needs_demand=False)) == 2
    with pytest.raises(InputError, match="Give one with --demand"):
        bids.read()


def test_without_bids_the_synthetic_market_takes_the_given_demand():
    history = parsed("--demand", "1234")[0].read()
    assert set(history.demand["demand_mw"]) == {1234}
    assert history.labels


def test_column_needs_both_names():
    with pytest.raises(InputError, match="like --column price=Fiyat"):
        parsed("--column", "price")
