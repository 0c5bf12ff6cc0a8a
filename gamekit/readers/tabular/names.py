"""Names and keywords. A name is text, whatever it looks like: NA, 007 or =SUM."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gamekit.readers.tabular.cells import Field, recode, shown
from gamekit.readers.tabular.schema import Column
from payoff.arrays import IntArray

# What is not seen, and would make two names of one: colour codes, control characters, marks.
_UNSEEN = re.compile("\x1b\\[[\\d;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\ufeff]")
_SPACES = re.compile("[\t-\r\xa0\u2007\u202f]+")
# The apostrophe that keeps a spreadsheet from running a name as a formula.
_GUARD = re.compile(r"^'(?='*[=+\-@])")
_STR = pd.StringDtype("pyarrow", na_value=np.nan)


def clean_name(value: Any, guarded: bool = True) -> str:
    """A cell as a name. With `guarded`, it may have an apostrophe before a formula's sign."""
    name = value.strip() if type(value) is str else shown(value)
    if not (name.isascii() and name.isprintable()):
        name = unicodedata.normalize("NFC", _SPACES.sub(" ", _UNSEEN.sub("", name))).strip()
    return _GUARD.sub("", name) if guarded and name.startswith("'") else name


def _are_clean(values: list[Any]) -> bool:
    """Whether cleaning would change none of these values: one test for thousands of names."""
    try:
        text = f"|{'|'.join(values)}|"
    except TypeError:
        return False
    is_plain = text.isprintable() and unicodedata.is_normalized("NFC", text)
    return is_plain and not any(edge in text for edge in ("| ", " |", "|'"))


def parse_names(field: Field, column: Column, guarded: bool) -> Any:
    """A column of text, as the schema wants it."""
    names = field.coded.values
    if not _are_clean(names):
        names = [clean_name(value, guarded) for value in names]
    if not column.blank_ok and "" in names:
        raise field.empty(names.index(""))
    if column.choices:
        chosen = [name and choice(name, column) for name in names]
        if None in chosen:
            allowed = " or ".join(f'"{word}"' for word in column.choices)
            raise field.error(chosen.index(None), f"is not {allowed}. Correct the cell.")
        names = [name or "" for name in chosen]
    coded = named(field.coded.codes, names, missing="")
    if column.categorical:
        return coded
    return coded.categories.array.take(coded.codes, allow_fill=True)


def named(codes: IntArray, names: Sequence[str], missing: str | None = None) -> pd.Categorical:
    """The categorical of `names[codes]`, in name order. Names may repeat."""
    distinct = sorted(set(names) - {missing})
    places = {name: place for place, name in enumerate(distinct)}
    # Made from Arrow's strings, the categories need no inference by pandas.
    strings = pd.arrays.ArrowStringArray(pa.array(distinct, pa.large_string()), dtype=_STR)
    dtype = pd.CategoricalDtype(pd.Index(strings, copy=False))
    codes = recode(codes, [places.get(name, -1) for name in names])
    return pd.Categorical.from_codes(codes, dtype=dtype, validate=False)


def choice(word: str, column: Column) -> str | None:
    """The column's choice that a word stands for, if any."""
    if word in column.choices:
        return word
    folded = unicodedata.normalize("NFKC", word).casefold().rstrip(".")
    return ({c.casefold(): c for c in column.choices} | dict(column.aliases)).get(folded)
