"""How long a switching plan takes as the island grows, beside the same program in SciPy's milp."""

from functools import partial
from itertools import product
from statistics import median

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.timing import best_time, duration, print_table
from gamekit.models.islanding import Area, Program, Reserves, plan_island

SIZES = ((50, 1), (500, 1), (5_000, 1), (500, 2), (500, 3))
SETTINGS = (Reserves(0.1, 1.05, 0.05), Reserves(0.3, 1.15, 0.1))
HOPELESS = Reserves(0.1, 1.05, 0.4)
TIME_LIMIT = 10.0


def synthetic_area(size: int, decimals: int = 1, seed: int = 1) -> Area:
    """An area with about half the generation that its load needs."""
    random = np.random.default_rng(seed)
    loads, blocks, fixed = size // 2, size // 4, size // 8
    counts = [loads, blocks, fixed, size - loads - blocks - fixed]
    kind = np.repeat(["fixed_load", "shed_load", "fixed_gen", "reg_gen"], counts)
    mw = random.uniform(np.repeat([2, 0.5, 5, 10], counts), np.repeat([50, 4, 40, 50], counts))
    regulated = mw * (kind == "reg_gen")
    elements = {
        "element": [f"E{n}" for n in range(size)],
        "sas": [str(n % loads // 4) for n in range(size)],
        "kind": kind,
        "mw": mw,
        "up_mw": regulated * random.uniform(0.05, 0.2, size),
        "down_mw": regulated * random.uniform(0.1, 0.35, size),
        "parent": [f"E{n - loads}" if kind[n] == "shed_load" else "" for n in range(size)],
    }
    return Area("synthetic", pd.DataFrame(elements).round(decimals))


def plain_milp(area: Area, reserves: Reserves, program: Program) -> float:
    """The optimum of the program with advanced loads, handed whole to `scipy.optimize.milp`."""
    identity = sparse.eye_array(len(area.feeders), format="csr")
    margins = sparse.csr_array(reserves.margins @ area.contributions)
    result = milp(
        -program.objective @ area.contributions,
        constraints=LinearConstraint(
            sparse.vstack([margins, identity[area.feeders] - identity]), 0
        ),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": TIME_LIMIT},
    )
    return -(result.fun or 0.0)


def measure(size: int, decimals: int) -> list[object]:
    """One row of the table: both objectives at a mild and a strict setting."""
    area = synthetic_area(size, decimals)
    plans, optima, ours, theirs = [], [], [], []
    for reserves, model in product(SETTINGS, (1, 2)):
        task = area, reserves, Program(model)
        ours.append(
            best_time(partial(lambda t: plans.append(plan_island(*t, TIME_LIMIT)), task), 1)
        )
        theirs.append(best_time(partial(lambda t: optima.append(plain_milp(*t)), task), 1))
    as_good = sum(p.totals["objective_mw"] > o - 1e-6 for p, o in zip(plans, optima, strict=True))
    return [
        f"{size:,}",
        f"{10.0**-decimals:g} MW",
        duration(median(ours)),
        duration(max(ours)),
        duration(median(theirs)),
        f"{median(theirs) / median(ours):.1f}x",
        f"{sum(plan.proven for plan in plans)} of {len(plans)}",
        f"{as_good} of {len(plans)}",
    ]


if __name__ == "__main__":
    print_table(
        "One switching plan for a synthetic island",
        ["elements", "data to", "median", "slowest", "milp, median", "ratio", "proven", "as good"],
        [measure(*size) for size in SIZES],
    )
    print_table(
        "An island that cannot survive, with what stops it",
        ["elements", "time"],
        [
            [
                f"{size:,}",
                duration(best_time(partial(plan_island, synthetic_area(size), HOPELESS), 1)),
            ]
            for size in (500, 5_000)
        ],
    )
