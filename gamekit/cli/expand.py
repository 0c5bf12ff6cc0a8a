"""`gamekit expand`: what Cournot firms build, where and when."""

from pathlib import Path
from typing import Annotated

import typer

from gamekit.cli.lists import numbers
from gamekit.cli.output import JobsOption, JsonOption, OutOption, publish
from gamekit.cli.reading import with_read_options
from gamekit.readers.options import ReadOptions


@with_read_options
def command(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR", help="Holds cases.csv, firms.csv, demand.csv, and the plant and lines."
        ),
    ],
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help="A row of cases.csv; by default the largest.")
    ] = None,
    run: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME|all", help="A row of runs.csv; by default the case's first. Repeatable."
        ),
    ] = None,
    model: Annotated[
        int | None,
        typer.Option(
            metavar="1|2|3",
            help="1: CO2 price and lines. 2: incentives and caps too. 3: cost recovery too.",
        ),
    ] = None,
    co2_price: Annotated[
        str | None, typer.Option(metavar="LIST", help="EUR/t, to sweep: 0,30 or 0:60:10.")
    ] = None,
    incentive_scale: Annotated[
        str | None, typer.Option(metavar="LIST", help="Multiply the incentives by each of these.")
    ] = None,
    slope_scale: Annotated[
        str | None, typer.Option(metavar="LIST", help="Multiply the slopes of demand likewise.")
    ] = None,
    competitive: Annotated[
        bool, typer.Option(help="Set each run beside perfect competition.")
    ] = True,
    tolerance: Annotated[
        float, typer.Option(metavar="PRICE", help="Model 3 stops once a step moves less than this.")
    ] = 0.001,
    max_steps: Annotated[
        int, typer.Option(min=1, metavar="N", help="Model 3 gives up after this many steps.")
    ] = 300,
    jobs: JobsOption = 1,
    json: JsonOption = None,
    out: OutOption = None,
    *,
    read_options: ReadOptions,
) -> None:
    """Find what Cournot firms build, where and when, under CO2 prices and incentives."""
    from gamekit.models.expansion import expand
    from gamekit.report.expansion import expansion_data, expansion_document, expansion_tables
    from gamekit.report.terminal import progress_bar

    with progress_bar("Solving") as progress:
        result = expand(
            folder,
            case=case,
            run=run or None,
            model=model,
            co2_price=numbers("--co2-price", co2_price),
            incentive_scale=numbers("--incentive-scale", incentive_scale),
            slope_scale=numbers("--slope-scale", slope_scale),
            competitive=competitive,
            tolerance=tolerance,
            max_steps=max_steps,
            jobs=jobs,
            options=read_options,
            progress=progress,
        )
    publish(
        expansion_document(result),
        data=lambda: expansion_data(result),
        tables=lambda: expansion_tables(result),
        json=json,
        out=out,
        inputs=result.system.sources,
        page=lambda: expansion_document(result, page=True),
    )
