"""`gamekit analyze`."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gamekit.cli.game_options import AtOption, with_game_options
from gamekit.cli.output import JobsOption, JsonOption, OutOption, publish
from gamekit.cli.reading import BidFiles, with_history
from gamekit.errors import InputError

if find_spec("gamekit.cli.advice_options"):
    from gamekit.cli.advice_options import with_advice_options
else:
    from gamekit.cli.groups import option_group

    with_advice_options = option_group("extras", lambda: None)

if TYPE_CHECKING:
    from gamekit.market import History
    from gamekit.market_game import Market
    from gamekit.report.document import Document
    from gamekit.report.files import Content

TABLES = ("summary", "players", "members", "equilibria", "recommendations")


@with_history
@with_game_options
@with_advice_options
def command(
    bids: BidFiles,
    network: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Clear on the network of lines.csv and loads.csv in this folder.",
            rich_help_panel="Input",
        ),
    ] = None,
    scenarios: Annotated[
        str,
        typer.Option(
            metavar="auto|all",
            help="The largest and the typical volume each way, or every snapshot.",
            rich_help_panel="Scenarios",
        ),
    ] = "auto",
    at: AtOption = None,
    *,
    options: Any,
    extras: Any,
    jobs: JobsOption = 1,
    json: JsonOption = None,
    out: OutOption = None,
    nfg: Annotated[
        bool,
        typer.Option(
            "--nfg",
            help="With --out, also write each game in Gambit's format.",
            rich_help_panel="Output",
        ),
    ] = False,
) -> None:
    """From bids to players, equilibria and advice. Without arguments, on a synthetic market."""
    from gamekit.analysis import analyze
    from gamekit.report.analysis import analysis_document
    from gamekit.report.analysis_json import analysis_data
    from gamekit.report.terminal import progress_bar

    if nfg and out is None:
        raise InputError("--nfg writes a file for each scenario. Name their folder with --out.")
    history, market = _read(bids, network)
    with progress_bar("Playing snapshots") as progress:
        analysis = analyze(
            history,
            market=market,
            scenarios=scenarios,
            at=at,
            jobs=jobs,
            progress=progress,
            **options,
        )
    supplements = extras.run(analysis) if extras else []
    blocks = [block for supplement in supplements for block in supplement.blocks]

    def data() -> dict[str, Any]:
        return analysis_data(analysis) | {k: v for s in supplements for k, v in s.data.items()}

    def tables() -> dict[str, Content]:
        files = {f"{name}.csv": getattr(analysis, name) for name in TABLES}
        if nfg:
            from gamekit.report.games import nfg_name, scenario_nfg

            files |= {nfg_name(scenario): scenario_nfg(scenario) for scenario in analysis.scenarios}
        return files | {name: table for s in supplements for name, table in s.tables.items()}

    def page() -> Document:
        from gamekit.report.analysis_page import analysis_page

        return analysis_page(analysis, blocks)

    publish(
        analysis_document(analysis, blocks),
        data=data,
        tables=tables,
        page=page,
        json=json,
        out=out,
        inputs=[*history.sources, *analysis.context.market.sources],
    )


def _read(bids: BidFiles, network: Path | None) -> tuple[History, Market | None]:
    """The history to play and, unless it clears on one merit order, its market."""
    from gamekit.readers.offer_book import is_offer_book, read_offer_book

    if network is not None:
        from gamekit.readers.network_market import read_network_market

        nodal = read_network_market(network, bids.read(needs_demand=False), bids.options)
        return nodal.history, nodal
    if len(bids.paths) == 1 and is_offer_book(bids.paths[0], bids.options):
        companions: dict[str, Any] = {
            "costs": bids.costs,
            "contracts": bids.contracts,
            "owners": bids.owners,
        }
        book = read_offer_book(bids.paths[0], bids.demand, bids.options, **companions)
        return book.history, book
    return bids.read(), None
