"""The output options that all commands share, and what they do."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gamekit.errors import InputError

if TYPE_CHECKING:
    from gamekit.report.document import Document
    from gamekit.report.files import Content

REPORT = "report.html"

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


def check_outputs(
    json: str | None,
    out: Path | None,
    names: Iterable[str] = (),
    inputs: Iterable[str | Path] = (),
) -> None:
    """Before long work, refuse what `publish` would refuse after it. `names` are the tables'."""
    from gamekit.report.files import refuse_overwrite, refuse_unwritable

    paths = [] if out is None else [out / name for name in (REPORT, *names)]
    if json is not None and json != "-":
        _refuse_clash(Path(json), paths)
        paths.append(Path(json))
    refuse_overwrite(paths, inputs)
    refuse_unwritable(paths)


def _refuse_clash(json: Path, others: Iterable[Path]) -> None:
    target = json.resolve()
    if any(path.resolve().is_relative_to(target) for path in others) and not json.is_dir():
        raise InputError(f'--json "{json}" is a name that --out needs too. Choose another.')


def publish(
    document: Document,
    *,
    data: Callable[[], Mapping[str, Any]],
    tables: Callable[[], Mapping[str, Content | None]],
    json: str | None,
    out: Path | None,
    inputs: Iterable[str | Path] = (),
    page: Callable[[], Document] | None = None,
    written: Callable[[], None] | None = None,
) -> None:
    """Send a result to the terminal, `--json` and `--out`, making only what is asked for.

    `tables` maps file names to their content. `page` is the document for `report.html`, where
    that says more than the terminal does. `written` is called once the files are safe.
    """
    from gamekit.report.files import held_back, write_files
    from gamekit.report.json_text import with_heading, write_json
    from gamekit.report.terminal import show

    files: dict[Path, Content | None] = {}
    if out is not None:
        from gamekit.report.html import render_html

        files = {out / name: content for name, content in tables().items()}
        files[out / REPORT] = render_html(page() if page else document)
    with ExitStack() as stack:
        if json is not None:
            write = partial(write_json, with_heading(document.labels, data()))
            if json == "-":
                stack.enter_context(held_back(write, sys.stdout))
            else:
                _refuse_clash(Path(json), files)
                files[Path(json)] = write
        write_files(files, inputs)
    if written is not None:
        written()
    if json != "-":
        show(document)
    if out is not None:
        print(f"Wrote the tables and {out / REPORT}", file=sys.stderr)
