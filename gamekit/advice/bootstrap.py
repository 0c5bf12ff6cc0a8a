"""How much of a total over time may be luck."""

import math

import numpy as np

from payoff.arrays import FloatArray

RESAMPLES = 2000
LEAST_BLOCKS = 4
LEAST_INTERVALS = 8


def block_length(intervals: int, overlap: int) -> int:
    """The cube root of the sample or, if longer, the `overlap` over which errors are shared."""
    return max(1, min(max(math.ceil(intervals ** (1 / 3)), overlap), intervals // LEAST_BLOCKS))


def resampled_totals(values: FloatArray, block: int, seed: int) -> FloatArray:
    """Each column's total in each resample of Politis and Romano's circular block bootstrap.

    All columns share their resamples, so that differences between them are paired.
    """
    intervals, random = len(values), np.random.default_rng(seed)
    sums = np.cumsum(np.vstack([np.zeros_like(values[:1]), values, values[:block]]), axis=0)
    totals = np.zeros((RESAMPLES, values.shape[1]))
    for done in range(0, intervals, block):
        starts = random.integers(intervals, size=RESAMPLES)
        totals += sums[starts + min(block, intervals - done)] - sums[starts]
    return totals


def confidence_limits(values: FloatArray, block: int, seed: int) -> FloatArray:
    """The low and the high end of a 95% interval for each column's total; NaN if too few rows."""
    if len(values) < LEAST_INTERVALS:
        return np.full((2, values.shape[1]), np.nan)
    return np.quantile(resampled_totals(values, block, seed), [0.025, 0.975], axis=0).round(6) + 0.0
