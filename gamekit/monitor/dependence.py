"""Tests of whether two series of moves are independent, a column a pair of series."""

import numpy as np
from scipy.special import pdtrc, stdtr

from payoff.arrays import BoolArray, FloatArray

# A move of this many robust standard deviations is a leap.
LEAP = 4.0
MEDIAN_TO_DEVIATION = 1.4826
LAGS = 2


def correlation(first: FloatArray, second: FloatArray) -> FloatArray:
    """The correlation about zero, or zero where a series is."""
    norm = np.sqrt((first**2).sum(axis=0) * (second**2).sum(axis=0))
    return (first * second).sum(axis=0) / np.maximum(norm, 1e-12)


def steady_chance(first: FloatArray, second: FloatArray, fitted: int) -> FloatArray:
    """The one-sided p-value of many moves in step, after `fitted` terms were regressed out.

    This is Student's test of the mean product. Its variance comes from the products themselves,
    so units that merely rebid at the same moments pass, as do those that coincide a few times.
    """
    product = _clipped(first) * _clipped(second)
    total, freedom = product.sum(axis=0), len(product) - fitted
    product = product - total / len(product)
    variance = (product**2).sum(axis=0)
    echo = sum((product[lag:] * product[:-lag]).sum(axis=0) for lag in range(1, LAGS + 1))
    variance = (variance + 2 * np.maximum(echo, 0)) * len(product) / freedom
    return stdtr(freedom, -total / np.sqrt(np.maximum(variance, 1e-12)))


def leaps(moves: FloatArray, present: BoolArray) -> FloatArray:
    """1 for a leap up, -1 for a leap down, and 0 for any other move."""
    sizes = np.sort(np.where(present, np.abs(moves), np.inf), axis=0)
    median = sizes[present.sum(axis=0) // 2, np.arange(moves.shape[1])]
    return np.sign(moves) * (np.abs(moves) > LEAP * MEDIAN_TO_DEVIATION * median)


def leap_chance(first: FloatArray, second: FloatArray, crowd: FloatArray) -> FloatArray:
    """The Poisson p-value of so many leaps in the same direction at the same time.

    `crowd` is how many other units leap at each time. A unit is taken to leap when they do, so
    a rebid at midnight counts for little.
    """
    weight = crowd + np.maximum(crowd.mean(axis=0), 0.1)
    weight = weight / weight.sum(axis=0)

    def expected(given: BoolArray, other: BoolArray) -> FloatArray:
        return (given * np.minimum(other.sum(axis=0) * weight, 1)).sum(axis=0)

    ways = [(first == way, second == way) for way in (1, -1)]
    mean = sum(np.maximum(expected(one, two), expected(two, one)) for one, two in ways)
    together = (first * second > 0).sum(axis=0)
    return np.where(together > 0, pdtrc(np.maximum(together - 1, 0), mean), 1.0)


def discovery_rates(chances: FloatArray, tests: int) -> FloatArray:
    """Benjamini and Hochberg's (1995) q-values, where the tests not listed have a p-value of 1."""
    order = np.argsort(chances)
    scaled = chances[order] * tests / np.arange(1, len(order) + 1)
    rates = np.empty(len(order))
    rates[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return np.minimum(rates, 1)


def _clipped(moves: FloatArray) -> FloatArray:
    """Moves in units of their mean size, and no larger than one and a half of that."""
    size = np.abs(moves).sum(axis=0) / np.maximum((moves != 0).sum(axis=0), 1)
    return np.clip(moves / np.maximum(size, 1e-12), -1.5, 1.5)
