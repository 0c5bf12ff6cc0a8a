"""The one table reader: a file or a frame in, checked columns out."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from gamekit.errors import InputError
from gamekit.readers.options import ReadOptions

Source: TypeAlias = str | PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Column:
    """One column of a table's schema.

    A column that is not `required` may be absent, and is then absent from the frame. With
    `blank_ok` an empty cell is NaN. Text comes back as `str` or categorical, numbers and integers
    as floats and ints, and times as an ordered categorical of timestamps.
    """

    name: str
    kind: Literal["text", "number", "integer", "time"] = "number"
    required: bool = True
    blank_ok: bool = False
    minimum: float | None = None
    choices: tuple[str, ...] = ()
    synonyms: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    """A checked table. The frame's index is each row's number in the file."""

    name: str
    frame: pd.DataFrame

    def error(self, row: int, problem: str) -> InputError:
        """An error that names this table and one of its rows."""
        return InputError(f"{self.name}, row {row}: {problem}")

    def reject(self, bad: pd.Series, problem: str) -> None:
        """Raise for the first bad row, with its cells filled into `problem` by column name."""
        if bad.any():
            row = self.frame[np.asarray(bad)].iloc[0]
            raise self.error(row.name, problem.format_map(row))


def read_table(
    source: Source,
    schema: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    others: Literal["drop", "number", "text"] = "drop",
) -> Table:
    """Read the schema's columns. `others` keeps the remaining ones too, as numbers or text."""
    options = options or ReadOptions()
    if isinstance(source, pd.DataFrame):
        raw = Table("the DataFrame", source.astype(str).fillna("").reset_index(drop=True))
    elif not Path(source).is_file():
        raise InputError(f"{source}: no such file. Check the path.")
    else:
        cells = pd.read_csv(source, dtype=str, na_filter=False, encoding=options.encoding)
        raw = Table(str(source), cells.set_axis(cells.index + 2))
    if others != "drop":
        known = {column.name for column in schema}
        schema = [*schema, *(Column(name, others) for name in raw.frame if name not in known)]
    columns = {}
    for column in schema:
        header = options.columns.get(column.name, column.name)
        if header in raw.frame:
            columns[column.name] = _parse(raw, header, column)
        elif column.required:
            raise InputError(f'{raw.name}: there is no column "{header}". Add it.')
    return Table(raw.name, pd.DataFrame(columns))


def _parse(raw: Table, header: str, column: Column) -> pd.Series:
    cells = raw.frame[header].str.strip()
    blank = cells == ""
    said = f'{column.name} "{{{header}}}"'
    raw.reject(blank & (not column.blank_ok), f"{column.name} is empty. Fill in the cell.")
    if column.choices:
        raw.reject(~blank & ~cells.isin(column.choices), f"{said} is not in {column.choices}.")
    if column.kind == "text":
        return cells.mask(blank)
    if column.kind == "time":
        times = {cell: pd.Timestamp(cell) for cell in cells.unique()}
        return cells.map(times).astype(pd.CategoricalDtype(sorted(set(times.values())), True))
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    raw.reject(~blank & ~np.isfinite(numbers), f"{said} is not a number. Correct the cell.")
    if column.minimum is not None:
        raw.reject(numbers < column.minimum, f"{said} is below {column.minimum:g}. Correct it.")
    return numbers.astype(int) if column.kind == "integer" and not blank.any() else numbers
