"""Rows that are no part of the data: empty ones, a row of units, a total, a repeated header."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from gamekit.readers.tabular.cells import Cells, Coded, Raw, is_blank, shown
from gamekit.readers.tabular.headers import key
from gamekit.readers.tabular.numbers import readings
from gamekit.readers.tabular.vocabulary import ANY_UNIT, TOTALS
from payoff.arrays import BoolArray


def without_empty_rows(cells: Cells, headers: Sequence[str]) -> Cells:
    """Drop empty rows, and the headers of files that were joined end to end."""
    for is_filler in (
        lambda _, value: is_blank(value),
        lambda position, value: isinstance(value, str) and value.strip() == headers[position],
    ):
        rows = _rows_where_all(cells, is_filler)
        if rows is not None:
            cells = cells.without(rows)
    return cells


def _rows_where_all(cells: Cells, test: Callable[[int, Any], bool]) -> BoolArray | None:
    """The rows in which every cell passes, or None as soon as it is plain that there are none."""
    rows = None
    for position, raw in sorted(cells.columns.items(), key=lambda item: _effort(item[1])):
        if isinstance(raw, Coded):
            passing = np.array([test(position, value) for value in raw.values], dtype=bool)
            passed = passing.take(raw.codes) if passing.any() else None
        else:
            passed = np.isnan(raw) if test(position, None) else None
        if passed is None:
            return None
        rows = passed if rows is None else rows & passed
        if not rows.any():
            return None
    return rows


def _effort(raw: Raw) -> int:
    return len(raw.values) if isinstance(raw, Coded) else 0


def split_units_row(cells: Cells, numeric: Collection[int]) -> tuple[Cells, Mapping[int, str]]:
    """Take off a first row that has units where the numbers should be, and return those."""
    if len(cells.rows) < 2:
        return cells, {}
    first = {position: shown(value) for position, value in cells.row(0).items()}
    units = {position: first[position] for position in numeric if first[position]}
    is_units = (
        any(ANY_UNIT.fullmatch(unit) and unit.casefold() != "n/a" for unit in units.values())
        and not any(letter.isdigit() for text in first.values() for letter in text)
        # A unit's name with "-" for its price is a step that lacks a price.
        and not (
            set(units.values()) <= {"-", "–"}
            and any(text not in ("", "-", "–") for text in first.values())
        )
    )
    if not is_units:
        return cells, {}
    return cells.without(np.arange(len(cells.rows)) == 0), units


def without_total_row(
    name: str, cells: Cells, numeric: Collection[int], needed: Collection[int]
) -> Cells:
    """Drop a last row that is labelled as a total, if it cannot be data.

    There is a company called Total, so the row must also lack a `needed` cell or hold a sum.
    """
    if len(cells.rows) < 2:
        return cells
    last = cells.row(-1)
    if not any(isinstance(value, str) and key(value) in TOTALS for value in last.values()):
        return cells
    if not any(is_blank(last[position]) for position in needed) and not any(
        _ends_in_its_sum(cells.columns[position]) for position in numeric
    ):
        return cells
    note = f"{name}, row {cells.rows[-1]}: skipped as a row of totals."
    return cells.without(np.arange(len(cells.rows)) == len(cells.rows) - 1, note)


def _ends_in_its_sum(raw: Raw) -> bool:
    if isinstance(raw, Coded):
        ways = np.array([readings(value) for value in raw.values]).T
        return any(_ends_in_its_sum(way.take(raw.codes)) for way in ways)
    return bool(np.count_nonzero(raw[:-1]) > 1 and np.isclose(np.nansum(raw[:-1]), raw[-1]))
