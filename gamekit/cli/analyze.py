"""`gamekit analyze`."""

from typing import Annotated, Any

import typer

from gamekit.cli.game_options import with_game_options
from gamekit.cli.output import JobsOption, JsonOption, OutOption, publish
from gamekit.cli.reading import BidFiles, with_history

TABLES = ("summary", "players", "members", "equilibria", "recommendations")


@with_history
@with_game_options
def command(
    bids: BidFiles,
    scenarios: Annotated[
        str,
        typer.Option(
            metavar="auto|all",
            help="The largest and the typical volume each way, or every snapshot.",
            rich_help_panel="Scenarios",
        ),
    ] = "auto",
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TIME",
            help="The snapshot that starts then. Repeatable.",
            rich_help_panel="Scenarios",
        ),
    ] = None,
    *,
    options: Any,
    jobs: JobsOption = 1,
    json: JsonOption = None,
    out: OutOption = None,
) -> None:
    """From bids to players, equilibria and advice. Without arguments, on a synthetic market."""
    from gamekit.analysis import analyze
    from gamekit.report.analysis import analysis_document
    from gamekit.report.analysis_json import analysis_data
    from gamekit.report.terminal import progress_bar

    history = bids.read()
    with progress_bar("Playing snapshots") as progress:
        analysis = analyze(
            history, scenarios=scenarios, at=at, jobs=jobs, progress=progress, **options
        )
    publish(
        analysis_document(analysis),
        data=lambda: analysis_data(analysis),
        tables=lambda: {f"{name}.csv": getattr(analysis, name) for name in TABLES},
        json=json,
        out=out,
        inputs=history.sources,
    )
