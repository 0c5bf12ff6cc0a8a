"""What is kept of a run: small enough that ten years of every scenario fit in memory."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from gamekit.models.learning.cycle import TradedDay
from gamekit.models.learning.setup import HOURS
from payoff.arrays import BoolArray, FloatArray, IntArray
from payoff.day_ahead import HOURLY

# The hours that each reporting period averages.
PERIODS = {"daily": slice(0, HOURS), "peak": slice(20, 21), "offpeak": slice(2, 3)}

# Each column of the generators' results: the field of the accounts behind it, and its scale.
MEASURES = {
    "profit_tl_per_hour": ("profit", 1),
    "market_share_pct": ("market_share", 100),
    "day_ahead_share_pct": ("day_ahead_share", 100),
    "utilisation_pct": ("utilisation", 100),
    "profit_tl_per_mwh": ("profit_per_mwh", 1),
    "profit_tl_per_free_mw": ("profit_per_free_mw", 1),
}


@dataclass(frozen=True, eq=False)
class Run:
    """One scenario under one seed.

    `hourly` maps names to arrays of days by hours. `accounts` is days by `MEASURES` by generators
    by `PERIODS`. `steps` has a row an hourly offer of the first days: its hour counted from the
    start of the run, its generator's index, its price and its MW.
    """

    scenario: str
    seed: int
    hourly: Mapping[str, FloatArray]
    accounts: FloatArray
    gap: FloatArray
    timed_out: BoolArray
    rejected_in_the_money: IntArray
    steps: FloatArray


def record(scenario: str, seed: int, days: Iterable[TradedDay], bid_days: int) -> Run:
    """Keep what the results need of each day, and the hourly offers of the first `bid_days`."""
    hourly, accounts, solves, steps = [], [], [], [np.empty((0, 4))]
    for index, day in enumerate(days):
        auction, offers = day.auction, day.auction.offers
        is_hourly = offers.kind == HOURLY
        hourly_mw = auction.schedule.by_hour(auction.accepted_mw * is_hourly, HOURS)
        hourly.append(
            {
                "day_ahead_price": auction.price,
                "balancing_price": day.balancing.price,
                "forecast_mw": day.conditions.forecast_mw,
                "residual_mw": day.conditions.residual_mw,
                "hourly_demand_mw": hourly_mw + auction.shortage_mw,
                "shortage_mw": auction.shortage_mw,
                "balancing_mw": day.balancing.extra_mw.sum(axis=0),
                "unserved_mw": day.balancing.unserved_mw,
            }
        )
        measures = [getattr(day.accounts, name) * scale for name, scale in MEASURES.values()]
        accounts.append(by_period(np.array(measures)))
        solves.append((auction.gap, auction.timed_out, len(auction.rejected_in_the_money)))
        if index < bid_days:
            columns = [index * HOURS + offers.start, day.seller, offers.price, offers.mw]
            steps.append(np.column_stack(columns)[is_hourly])
    gap, timed_out, rejected = map(np.array, zip(*solves, strict=True))
    series = {name: np.array([day[name] for day in hourly]) for name in hourly[0]}
    return Run(
        scenario, seed, series, np.array(accounts), gap, timed_out, rejected, np.concatenate(steps)
    )


def by_period(values: FloatArray) -> FloatArray:
    """Turn a last axis of hours into one of `PERIODS`."""
    return np.stack([known_mean(values[..., hours], -1) for hours in PERIODS.values()], axis=-1)


def known_mean(values: FloatArray, axis: int) -> FloatArray:
    """The mean of the values that are not NaN; NaN, without a warning, where there are none."""
    count = (~np.isnan(values)).sum(axis)
    return np.nansum(values, axis) / np.where(count, count, np.nan)
