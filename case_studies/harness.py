"""What every study does: take its options, write its results, compare them, and say how it went."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gamekit.errors import InputError
from gamekit.report.document import Block, Document, Heading, Table, Text
from gamekit.report.files import write_files
from gamekit.report.html import render_html
from gamekit.report.terminal import show
from payoff.errors import MarketError


@dataclass(frozen=True, eq=False)
class Comparison:
    """Published or reference values beside computed ones.

    `frame` has `expected`, `computed` and `tolerance` after the columns that name each value. A
    value that was not computed (NaN) fails.
    """

    title: str
    frame: pd.DataFrame

    @property
    def checked(self) -> pd.DataFrame:
        """The rows with their errors: failures first, then those nearest to their tolerance."""
        error = (self.frame["computed"] - self.frame["expected"]).abs()
        rows = self.frame.assign(error=error, ok=error <= self.frame["tolerance"])
        used = (error / self.frame["tolerance"]).fillna(0).where(rows["ok"], float("inf"))
        return rows.iloc[(-used.to_numpy(dtype=float)).argsort(kind="stable")]


@dataclass(frozen=True, eq=False)
class Study:
    """A study's results, how to compare them, and what else its report shows."""

    title: str
    results: pd.DataFrame
    compare: Callable[[], Iterable[Comparison]]
    blocks: Sequence[Block] = ()
    labels: Sequence[str] = ()


def expected_values(path: Path, **reading: Any) -> pd.DataFrame:
    """One of a study's own files of published or reference values, as pandas reads it."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Copy it from the study's own data.")
    return pd.read_csv(path, **reading)


def study_parser(main_file: str, parallel: bool = False) -> argparse.ArgumentParser:
    """The options of the study whose `__main__.py` is given. A study may add its own."""
    folder = Path(main_file).parent
    parser = argparse.ArgumentParser(prog=f"python -m case_studies.{folder.name}")
    parser.add_argument("--data", type=Path, default=folder / "data", help="the input folder")
    parser.add_argument("--out", type=Path, default=Path("out", folder.name), help="for results")
    if parallel:
        parser.add_argument("--jobs", type=int, default=1, help="cores to work on")
    return parser


def _comparisons(study: Study) -> Iterator[Comparison]:
    """A comparison may solve a market of its own. If other data leave it no solution, it fails."""
    try:
        yield from study.compare()
    except MarketError as error:
        row = {"reason": str(error), "expected": 1, "computed": float("nan"), "tolerance": 0}
        yield Comparison("The remaining comparisons could not be made", pd.DataFrame([row]))


def _verdict(rows: pd.DataFrame) -> str:
    return f"{rows['ok'].sum():,} of {len(rows):,} values are within tolerance."


def run_study(compute: Callable[[argparse.Namespace], Study], options: argparse.Namespace) -> int:
    """Run a study. The exit status is 1 for a value outside its tolerance, 2 for bad input."""
    try:
        study = compute(options)
        inputs = list(options.data.iterdir())
        write_files({options.out / "results.csv": study.results}, inputs)
        checked = {comparison.title: comparison.checked for comparison in _comparisons(study)}
        everything = pd.concat(checked, names=["comparison"]).reset_index(level=0)
        blocks = [Text(_verdict(everything)), *study.blocks]
        for title, rows in checked.items():
            digits = dict.fromkeys(("expected", "computed"), ",.10g")
            formats = digits | dict.fromkeys(("tolerance", "error"), ".3g")
            table = Table("Nearest to their tolerance first", rows, formats, max_rows=12)
            blocks += [Heading(title), Text(_verdict(rows)), table]
        document = Document(study.title, blocks, study.labels)
        files = {"comparison.csv": everything, "report.html": render_html(document)}
        write_files({options.out / name: content for name, content in files.items()}, inputs)
    except (InputError, MarketError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    show(document)
    print(f"In all, {_verdict(everything)} Results and figures are in {options.out}")
    return 0 if everything["ok"].all() else 1
