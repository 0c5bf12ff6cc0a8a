"""How the time to clear a synthetic grid grows, up to 13,000 buses, 17,000 lines, 760 generators.

That is the size of the western North American model of Hobbs, Drayton, Fisher and Lise (2008),
whose data are not public. The peer is the lossless program, built for `scipy.optimize.linprog`.
"""

import time

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.synthetic_grid import Grid, synthetic_grid
from benchmarks.timing import best_time, duration, print_table
from payoff.arrays import FloatArray
from payoff.network import Losses, NodalClearing, clear_network

FULL_SIZE = np.array([13_000, 17_000, 760])
SHARES = (0.1, 0.2, 0.5, 1.0)


def lossless_prices(grid: Grid) -> FloatArray:
    """The textbook program in outputs, flows and angles."""
    network, supply = grid.network, grid.supply
    inflow = network.arriving - network.leaving
    rows = [
        [supply.injection(network), inflow, None],
        [None, sparse.diags_array(network.reactance), inflow[1:].T],
    ]
    free = np.full(len(network.buses) - 1, np.inf)
    lower = np.r_[np.zeros(len(supply.mw)), network.min_mw, -free]
    solution = linprog(
        np.r_[supply.price, np.zeros(len(lower) - len(supply.mw))],
        A_eq=sparse.block_array(rows),
        b_eq=np.r_[grid.load_mw, np.zeros(len(network.lines))],
        bounds=np.c_[lower, np.r_[supply.mw, network.max_mw, free]],
    )
    return solution.eqlin.marginals[: len(network.buses)]


def timed(grid: Grid, losses: Losses) -> tuple[float, NodalClearing]:
    start = time.perf_counter()
    cleared = clear_network(grid.network, grid.supply, grid.load_mw, losses)
    return time.perf_counter() - start, cleared


def main() -> None:
    timed(synthetic_grid(30, 40, 8), Losses())  # The first solve imports CVXPY.
    rows = []
    for share in SHARES:
        size = (share * FULL_SIZE).astype(int)
        grid = synthetic_grid(*size)
        exact_time, exact = timed(grid, Losses("quadratic"))
        successive_time, successive = timed(grid, Losses("successive"))
        peer_time = best_time(lambda grid=grid: lossless_prices(grid), repeats=1)
        rows.append(
            [
                *(f"{number:,}" for number in (*size, exact.congested.sum())),
                f"{exact.loss_mw.sum() / grid.load_mw.sum():.1%}",
                duration(exact_time),
                f"{duration(successive_time)} ({successive.solves} solves)",
                f"{np.abs(exact.price - successive.price).max():.1g}",
                duration(peer_time),
                f"{successive_time / peer_time:.1f}",
            ]
        )
    header = ["buses", "lines", "generators", "congested", "losses", "quadratic", "successive"]
    header += ["largest price gap", "linprog, lossless", "successive / linprog"]
    print_table("Clearing a synthetic grid with losses", header, rows)


if __name__ == "__main__":
    main()
