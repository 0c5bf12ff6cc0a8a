"""`gamekit solve`: the equilibria of any game given as a table."""

from pathlib import Path
from typing import Annotated

import typer

from gamekit.cli.output import JsonOption, OutOption, publish


def command(
    game: Annotated[
        Path,
        typer.Argument(metavar="GAME", help='A Gambit .nfg file, or JSON with "payoffs".'),
    ],
    mixed: Annotated[
        bool,
        typer.Option(
            "--mixed", help="Add mixed equilibria: all extreme ones of two players, one of more."
        ),
    ] = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Find them by exact or logit, or by Nashpy's lemke-howson, support-enumeration, "
            "vertex-enumeration, fictitious-play or replicator-dynamics.",
        ),
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="NUMBER",
            help="Add the quantal-response equilibrium at this precision, per unit of payoff.",
        ),
    ] = None,
    correlated: Annotated[
        bool,
        typer.Option(
            "--correlated", help="Add the range of the total payoff over correlated equilibria."
        ),
    ] = False,
    epsilon: Annotated[
        float, typer.Option(metavar="GAIN", help="The largest gain that does not count.")
    ] = 1e-6,
    time_limit: Annotated[
        float,
        typer.Option(min=0, metavar="SECONDS", help="For the methods exact and logit."),
    ] = 60,
    json: JsonOption = None,
    out: OutOption = None,
) -> None:
    """Find the equilibria of any game given as a table of payoffs."""
    from gamekit.equilibria.solution import solve
    from gamekit.readers.games import read_game
    from gamekit.report.solution import solution_data, solution_document, solution_files

    table = read_game(game)
    solution = solve(
        table,
        mixed=mixed,
        method=method,
        precision=precision,
        correlated=correlated,
        epsilon=epsilon,
        time_limit=time_limit,
    )
    publish(
        solution_document(solution, table.title or game.name),
        data=lambda: solution_data(solution),
        tables=lambda: solution_files(solution),
        json=json,
        out=out,
        inputs=[game],
    )
