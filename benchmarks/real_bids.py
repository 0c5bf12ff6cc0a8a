"""The real sets that benchmarks run on: NAME_bids.csv.gz and NAME_demand.csv in `tidy/`."""

import sys

import gamekit
from benchmarks.timing import REAL_DATA

MARKETS = {"Australia": "aemo", "Iberia": "omie", "New Zealand": "nz", "Britain": "elexon"}


def real_history(market: str) -> gamekit.History:
    """One market's bids and demand."""
    for bids in REAL_DATA.glob(f"tidy/{MARKETS[market]}_*_bids.csv.gz"):
        return gamekit.read_bids(
            bids, bids.with_name(bids.name.replace("bids.csv.gz", "demand.csv"))
        )
    sys.exit(f"There are no bids of {market} in {REAL_DATA / 'tidy'}. Set GAMEKIT_DATA.")
