"""The output options that all commands share, and what they do."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from gamekit.report.document import Document
    from gamekit.report.files import Content

JSON_FORMAT = 1

JsonOption = Annotated[
    str | None,
    typer.Option(
        "--json",
        metavar="FILE|-",
        help="Write the result as JSON; with -, to standard output and nothing else there.",
        rich_help_panel="Output",
    ),
]
OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Write CSV tables and report.html into this folder.",
        rich_help_panel="Output",
    ),
]
JobsOption = Annotated[int, typer.Option("--jobs", min=1, metavar="N", help="Cores to work on.")]


def publish(
    document: Document,
    *,
    data: Callable[[], Mapping[str, Any]],
    tables: Callable[[], Mapping[str, Content]],
    json: str | None,
    out: Path | None,
    inputs: Iterable[str | Path] = (),
    page: Callable[[], Document] | None = None,
) -> None:
    """Send a result to the terminal, `--json` and `--out`, making only what is asked for.

    `tables` maps file names to their content. `page` is the document for `report.html`, where
    that says more than the terminal does.
    """
    from gamekit.report.files import json_text, write_files
    from gamekit.report.terminal import show

    files: dict[Path, Content] = {}
    if out is not None:
        from gamekit.report.html import render_html

        files = {out / name: content for name, content in tables().items()}
        files[out / "report.html"] = render_html(page() if page else document)
    if json is not None:
        text = json_text({"format": JSON_FORMAT, "labels": list(document.labels), **data()}) + "\n"
        if json != "-":
            files[Path(json)] = text
    write_files(files, inputs)
    if json == "-":
        sys.stdout.write(text)
    else:
        show(document)
    if out is not None:
        print(f"Wrote the tables and {out / 'report.html'}", file=sys.stderr)
