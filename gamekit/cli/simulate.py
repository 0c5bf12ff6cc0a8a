"""`gamekit simulate`: generators that bid day after day."""

from pathlib import Path
from typing import Annotated

import typer

from gamekit.cli.output import JobsOption, JsonOption, OutOption, publish
from gamekit.cli.reading import with_read_options
from gamekit.readers.options import ReadOptions


@with_read_options
def command(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            help="Holds generators.csv, parameters.csv, seasons.csv and scenarios.csv.",
        ),
    ],
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Run this scenario, not all. Repeatable."),
    ] = None,
    bidder: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GENERATOR=FILE:CLASS",
            help="Also run each scenario with a bidder from your Python file. Repeatable.",
        ),
    ] = None,
    days: Annotated[
        int, typer.Option(min=1, metavar="N", help="Days a run; under 360, spread over a year.")
    ] = 36,
    seeds: Annotated[int, typer.Option(min=1, metavar="N", help="Runs of each scenario.")] = 3,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The first seed.")] = 0,
    gap: Annotated[
        float, typer.Option(metavar="FRACTION", help="How far from its optimum a day may be.")
    ] = 0.001,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="The longest search for one day's clearing.")
    ] = 60,
    bid_days: Annotated[
        int,
        typer.Option(min=0, metavar="N", help="Days of hourly offers that --out writes as bids."),
    ] = 360,
    jobs: JobsOption = 1,
    json: JsonOption = None,
    out: OutOption = None,
    *,
    read_options: ReadOptions,
) -> None:
    """Simulate a day-ahead auction with blocks, balancing, and generators that learn."""
    from gamekit.models.learning import simulate
    from gamekit.readers.simulation import read_bidders
    from gamekit.report.simulation import simulation_data, simulation_document, simulation_files
    from gamekit.report.terminal import progress_bar

    with progress_bar("Simulating") as progress:
        simulation = simulate(
            folder,
            scenario,
            bidders=read_bidders(bidder or ()),
            days=days,
            seeds=seeds,
            seed=seed,
            gap=gap,
            time_limit=time_limit,
            bid_days=bid_days if out else 0,
            jobs=jobs,
            progress=progress,
            options=read_options,
        )
    publish(
        simulation_document(simulation),
        data=lambda: simulation_data(simulation),
        tables=lambda: simulation_files(simulation),
        json=json,
        out=out,
        inputs=simulation.setup.sources,
    )
