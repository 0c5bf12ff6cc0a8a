"""The compiled inner step of the logit path: payoffs, their slopes, and Newton's correction.

All players' strategies stand in one vector, player i's from `starts[i]` to `starts[i + 1]`. Row i
of `tables` is its payoffs, flat, with its own axis first. Everyone has two strategies or more.
"""

import numpy as np

from payoff.arrays import FloatArray, IntArray
from payoff.compiled import kernel, subroutine

_NEWTON_STEPS = 7
_ROUNDING = 2e-15


@kernel
def values_and_slopes(
    tables: FloatArray, starts: IntArray, probabilities: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """What each strategy earns, and the derivative of that by each rival's probabilities.

    Rivals are averaged out one at a time and each slope is read off on the way, so the work is a
    few passes over the tables, however many players there are.
    """
    players, cells = tables.shape
    values = np.zeros(len(probabilities))
    slopes = np.zeros((len(probabilities), len(probabilities)))
    # The joint probabilities of the last rivals, if they have n profiles, are at [n, 2n).
    joint = np.ones(cells)
    averaged = np.zeros(cells // 2)
    for player in range(players):
        length = 1
        for rival in range(players - 1, -1, -1):
            if rival != player:
                size = starts[rival + 1] - starts[rival]
                for b in range(size):
                    weight = probabilities[starts[rival] + b]
                    source, target = joint[length:], joint[length * (size + b) :]
                    for cell in range(length):
                        target[cell] = weight * source[cell]
                length *= size
        for own in range(starts[player], starts[player + 1]):
            table, rest = tables[player][(own - starts[player]) * length :], length
            for rival in range(players):
                if rival == player:
                    continue
                rest //= starts[rival + 1] - starts[rival]
                weights = joint[rest:]
                for other in range(starts[rival], starts[rival + 1]):
                    part = table[(other - starts[rival]) * rest :]
                    weight, slope = probabilities[other], 0.0
                    carried = 0.0 if other == starts[rival] else 1.0
                    for cell in range(rest):
                        slope += part[cell] * weights[cell]
                        averaged[cell] = carried * averaged[cell] + weight * part[cell]
                    slopes[own, other] = slope
                table = averaged
            values[own] = table[0]
    return values, slopes


@kernel
def correct(
    tables: FloatArray,
    starts: IntArray,
    log_prior: FloatArray,
    point: FloatArray,
    direction: FloatArray,
    tangent: FloatArray,
) -> tuple[int, float]:
    """Move `point` onto the path, at right angles to `direction`, and fill in `tangent` there.

    A point is the log-probabilities, a normalising level for each player, and the precision. On
    the path, log p = log prior + precision * value - level, and each player's p sum to one.
    Returns the steps taken and the sign of the Jacobian, which is zero on failure.
    """
    count, size = len(log_prior), len(point)
    probabilities = np.zeros(count)
    previous = np.inf
    for step in range(1, _NEWTON_STEPS + 1):
        for a in range(count):
            if not point[a] < 1.0:
                return step, 0.0
            # Subnormal numbers would slow every product that they enter.
            probabilities[a] = np.exp(point[a]) if point[a] > -100.0 else 0.0
        values, slopes = values_and_slopes(tables, starts, probabilities)
        precision = point[size - 1]
        system = np.zeros((size, size + 2))
        for player in range(len(starts) - 1):
            level = count + player
            system[level, size] = -1.0
            for a in range(starts[player], starts[player + 1]):
                for b in range(count):
                    system[a, b] = -precision * slopes[a, b] * probabilities[b]
                system[a, a] = system[a, level] = 1.0
                system[a, size - 1] = -values[a]
                system[a, size] = point[a] + point[level] - log_prior[a] - precision * values[a]
                system[level, a] = probabilities[a]
                system[level, size] += probabilities[a]
        for a in range(size):
            system[size - 1, a] = direction[a]
        system[size - 1, size + 1] = 1.0
        residual = 0.0
        for a in range(size):
            residual = max(residual, abs(system[a, size]) / (1.0 + precision * (a < count)))
        sign = _solve(system)
        for a in range(size):
            tangent[a] = system[a, size + 1]
        # Ties make the system nearly singular, and a step would only magnify the rounding.
        if residual < _ROUNDING:
            return step, sign
        change = 0.0
        for a in range(size):
            point[a] -= system[a, size]
            change = max(change, abs(system[a, size]) / (1.0 + abs(point[a])))
        if sign == 0.0 or not change < min(0.7 * previous, 0.5):
            return step, 0.0
        if change < 1e-7 + 1e-14 * precision:
            return step, sign
        previous = change
    return _NEWTON_STEPS, 0.0


@subroutine
def _solve(system: FloatArray) -> float:
    """Solve in place for the columns right of the square, and give the determinant's sign.

    LAPACK would need a second call for the sign, and takes Numba several times as long to compile.
    """
    size, width = system.shape
    sign = 1.0
    for k in range(size):
        lead = k
        for r in range(k + 1, size):
            if abs(system[r, k]) > abs(system[lead, k]):
                lead = r
        pivot = system[lead, k]
        if not 0.0 < abs(pivot) < np.inf:
            return 0.0
        if (pivot < 0.0) != (lead != k):
            sign = -sign
        for c in range(k, width):
            system[lead, c], system[k, c] = system[k, c], system[lead, c] / pivot
        for r in range(k + 1, size):
            factor = system[r, k]
            if factor != 0.0:
                for c in range(k, width):
                    system[r, c] -= factor * system[k, c]
    for k in range(size - 1, 0, -1):
        for r in range(k):
            for c in range(size, width):
                system[r, c] -= system[r, k] * system[k, c]
    return sign
