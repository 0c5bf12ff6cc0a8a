"""Histories for the tests of advice."""

from pathlib import Path

import numpy as np
import pandas as pd

import gamekit

EXAMPLE = Path(__file__).parents[2] / "examples" / "advice"
START = pd.Timestamp("2025-04-03")


def tables(snapshots, demand_mw, minutes=60):
    """Bids and demand from a list of (unit, price, mw) for each snapshot."""
    times = [START + pd.Timedelta(minutes=minutes * n) for n in range(len(snapshots))]
    rows = [(time, *step) for time, steps in zip(times, snapshots, strict=True) for step in steps]
    bids = pd.DataFrame(rows, columns=["time", "unit", "price", "mw"]).astype({"price": float})
    return bids, pd.DataFrame({"time": times, "demand_mw": demand_mw})


def history_of(snapshots, demand_mw, minutes=60, **more):
    return gamekit.read_bids(*tables(snapshots, demand_mw, minutes), **more)


def restless(count, minutes, seed=0):
    """Tables of four units, whose prices, MW and demand all change in every snapshot."""
    random = np.random.default_rng(seed)
    snapshots = [
        [
            (unit, round(price * random.uniform(0.7, 1.3), 2), random.integers(30, 70))
            for unit in "ABCD"
            for price in (20, 50, 90)
        ]
        for _ in range(count)
    ]
    return tables(snapshots, random.integers(200, 480, count), minutes)


def example_analysis(**options):
    """Northern offers 100 MW at 10 and 100 at 50. River offers 300 at 80, and an hour on at 60."""
    history = gamekit.read_bids(EXAMPLE / "bids.csv", EXAMPLE / "demand.csv")
    options = {"players": "owners", "multipliers": [1, 1.5, 2], "focus": "Northern", **options}
    return gamekit.analyze(history, scenarios="all", **options)
