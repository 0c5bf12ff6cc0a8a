"""Run the study: `python -m case_studies.day_ahead`."""

import argparse
import sys

import pandas as pd

import gamekit
from case_studies.day_ahead import exact, findings, scenarios, screens
from case_studies.harness import Study, run_study, study_parser
from gamekit.report.terminal import progress_bar

SHORT_SCENARIOS = ("low", "standard", "high", "high_g3_aggressive")


def compute(options: argparse.Namespace) -> Study:
    data = options.data
    days = exact.clear_cases(data)
    with progress_bar("Simulating") as progress:
        simulation = gamekit.simulate(
            data,
            SHORT_SCENARIOS if options.short else None,
            days=options.days,
            seeds=1 if options.short else options.seeds,
            seed=options.seed,
            bid_days=36,
            jobs=options.jobs,
            progress=progress,
        )
    results = pd.concat({case: day.hours for case, day in days.items()}, names=["case"])
    results = results.reset_index().rename(columns={"price": "dap", "shortage_mw": "shortage_mwh"})
    return Study(
        title="A day-ahead auction with blocks, and generators that learn (Özdin 2012)",
        results=results[["case", "hour", "cost", "dap", "shortage_mwh"]],
        compare=lambda: [
            *exact.comparisons(data, days),
            *scenarios.comparisons(data, simulation),
            findings.confirmed(simulation),
        ],
        blocks=[
            *exact.blocks(days),
            *scenarios.blocks(data, simulation),
            *findings.not_confirmed(simulation),
            *screens.blocks(simulation, without_costs=not options.short, jobs=options.jobs),
        ],
        labels=["The simulation rests on assumed inputs"],
    )


def main(arguments: list[str] | None = None) -> int:
    parser = study_parser(__file__, parallel=True)
    parser.add_argument("--days", type=int, default=36, help="of each run; the thesis has 3600")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each scenario")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--short", action="store_true", help="four scenarios, under one seed")
    return run_study(compute, parser.parse_args(arguments))


if __name__ == "__main__":
    sys.exit(main())
