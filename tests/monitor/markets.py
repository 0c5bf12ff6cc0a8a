"""Markets small enough to clear by hand."""

import pandas as pd

import gamekit

HOURS = pd.date_range("2025-01-06", periods=2000, freq="h")


def snapshot(steps, demand, side="offer", **keywords):
    """One snapshot from (unit, owner, price, mw) steps."""
    bids = pd.DataFrame(steps, columns=["unit", "owner", "price", "mw"]).assign(side=side)
    return gamekit.read_bids(bids, demand, **keywords)


def costs(**by_unit):
    return pd.DataFrame({"unit": list(by_unit), "cost": list(by_unit.values())})


def ladder(hours, units=10):
    """Units U0, U1, ... of their own owners, each with 100 MW at 10, 20, ... in every hour."""
    rows = [(HOURS[h], f"U{u}", 10.0 * (u + 1), 100.0) for h in range(hours) for u in range(units)]
    return pd.DataFrame(rows, columns=["time", "unit", "price", "mw"])


def at(bids, unit, hours):
    return (bids["unit"] == unit) & bids["time"].isin(HOURS[list(hours)])


def history(bids, demand_mw, **keywords):
    demand = pd.DataFrame({"time": bids["time"].unique(), "demand_mw": demand_mw})
    return gamekit.read_bids(bids[bids["mw"] > 0], demand, **keywords)
