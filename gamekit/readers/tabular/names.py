"""Names and keywords. A name is text, whatever it looks like: NA, 007 or =SUM."""

import re
import unicodedata
from typing import Any

import pandas as pd

from gamekit.readers.tabular.cells import Field, recode, shown
from gamekit.readers.tabular.schema import Column

# What is not seen, and would make two names of one: colour codes, control characters, marks.
_UNSEEN = re.compile("\x1b\\[[\\d;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\ufeff]")
_SPACES = re.compile("[\t-\r\xa0\u2007\u202f]+")
# The apostrophe that keeps a spreadsheet from running a name as a formula.
_GUARD = re.compile(r"^'(?='*[=+\-@])")


def clean_name(value: Any, guarded: bool = True) -> str:
    """A cell as a name. With `guarded`, it may have an apostrophe before a formula's sign."""
    name = shown(value)
    if not (name.isascii() and name.isprintable()):
        name = unicodedata.normalize("NFC", _SPACES.sub(" ", _UNSEEN.sub("", name))).strip()
    return _GUARD.sub("", name) if guarded and name.startswith("'") else name


def parse_names(field: Field, column: Column, guarded: bool) -> Any:
    """A column of text, as the schema wants it."""
    names = [clean_name(value, guarded) for value in field.coded.values]
    if not column.blank_ok and "" in names:
        raise field.empty(names.index(""))
    if column.choices:
        chosen = [name and choice(name, column) for name in names]
        if None in chosen:
            allowed = " or ".join(f'"{word}"' for word in column.choices)
            raise field.error(chosen.index(None), f"is not {allowed}. Correct the cell.")
        names = [name or "" for name in chosen]
    distinct = sorted(set(names) - {""})
    places = {name: place for place, name in enumerate(distinct)}
    codes = recode(field.coded.codes, [places.get(name, -1) for name in names])
    coded = pd.Categorical.from_codes(codes, pd.Index(distinct, dtype="str"), validate=False)
    return coded if column.categorical else coded.categories.array.take(codes, allow_fill=True)


def choice(word: str, column: Column) -> str | None:
    """The column's choice that a word stands for, if any."""
    if word in column.choices:
        return word
    folded = unicodedata.normalize("NFKC", word).casefold().rstrip(".")
    return ({c.casefold(): c for c in column.choices} | dict(column.aliases)).get(folded)
