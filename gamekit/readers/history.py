"""Bids and demand, joined into a history."""

from typing import Any

import pandas as pd

from gamekit.market import History
from gamekit.readers.options import ReadOptions
from gamekit.readers.table import Column, read_table

BIDS = (
    Column("time", "time", required=False),
    Column("unit", "text"),
    Column("owner", "text", required=False),
    Column("side", "text", required=False, choices=("offer", "bid")),
    Column("price"),
    Column("mw", minimum=0),
)
DEMAND = (
    Column("time", "time"),
    Column("demand_mw"),
    Column("published_price", required=False, blank_ok=True),
)


def read_bids(
    bids: Any,
    demand: Any = None,
    *,
    costs: Any = None,
    contracts: Any = None,
    owners: Any = None,
    options: ReadOptions | None = None,
) -> History:
    """Read tidy bids and their demand."""
    if isinstance(bids, History):
        return bids
    bids = bids[0] if isinstance(bids, tuple | list) else bids
    steps = read_table(bids, BIDS, options).frame
    steps = steps.assign(owner=steps.get("owner", steps["unit"]), side=steps.get("side", "offer"))
    steps = steps[steps["mw"] > 0].astype(dict.fromkeys(("unit", "owner", "side"), "category"))
    if "time" not in steps:
        return History(steps, pd.DataFrame({"demand_mw": [float(demand or "nan")]}))
    intervals = read_table(demand, DEMAND, options).frame.sort_values("time")
    return History(steps.sort_values("time", kind="stable"), intervals.reset_index(drop=True))
