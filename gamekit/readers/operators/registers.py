"""The workbooks and lists that say who owns what."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import pandas as pd

from gamekit.readers.operators.formats import Format
from gamekit.readers.options import ReadOptions
from gamekit.readers.sources import Member
from gamekit.readers.table import Column, read_table
from gamekit.readers.tabular.headers import header_cells
from gamekit.readers.tabular.workbooks import open_book

# The first table of generators in a loss factor workbook comes below a long one of loads.
HEADER_WITHIN_ROWS = 400
_WORKBOOKS = {
    Format("aemo", "registration"): ("duid", "participant", "dispatch type", "classification"),
    Format("aemo", "loss factors"): ("duid", r"20\d\d.*mlf"),
    Format("elexon", "register"): ("bm unit id", "party name"),
    Format("elexon", "fuel types"): ("sett_bmu_id", "fuel type"),
    Format("omie", "units"): ("codigo", "agente propietario"),
}


def sheets(member: Member, most: int | None = None) -> Iterator[tuple[str, list[list[str]]]]:
    """The title of each sheet of a workbook, and its first rows as text."""
    with open_book(member) as book:
        for title in book.titles:
            yield title, [header_cells(row) for row in islice(book.rows(title), most)]


def identify_workbook(member: Member) -> Format | None:
    """The format of a workbook, by the first header in it that is known."""
    for _, rows in sheets(member, HEADER_WITHIN_ROWS):
        for row in rows:
            line = "\n".join(row).casefold()
            for found, names in _WORKBOOKS.items():
                if all(re.search(f"^{name}$", line, re.MULTILINE) for name in names):
                    return found
    return None


def listed(
    files: Sequence[Member], names: Sequence[str], options: ReadOptions, *more: Column
) -> pd.DataFrame:
    """Some columns of text from one or more lists, with NaN for an empty cell."""
    schema = [*(Column(name, "text", blank_ok=True) for name in names), *more]
    options = replace(options, sheet=None)
    return pd.concat([read_table(m, schema, options).frame for m in files], ignore_index=True)


def first_owner(units: pd.Series, owners: pd.Series) -> pd.Series:
    """A map from each unit to the first owner that is listed for it."""
    known = units.notna() & owners.notna()
    return owners[known].groupby(units[known].to_numpy()).first()
