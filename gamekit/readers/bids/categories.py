"""Categorical columns, changed through their codes so that a year of bids is never copied twice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gamekit.readers.tabular.cells import recode, used_codes
from gamekit.readers.tabular.times import time_index
from payoff.arrays import BoolArray, IntArray


def codes_of(frame: pd.DataFrame, name: str) -> IntArray:
    """A categorical column's codes. Without a time column, every row has the first time."""
    return frame[name].array.codes if name in frame else np.zeros(len(frame), dtype=np.int8)


def without_unused(column: pd.Categorical) -> pd.Categorical:
    """A categorical, less the categories that no row has."""
    used = used_codes(column.codes, len(column.categories))
    if used.all():
        return column
    kept = column.categories[used]
    codes = recode(column.codes, np.maximum(np.cumsum(used) - 1, 0))
    categories = time_index(kept) if column.ordered else kept
    return pd.Categorical.from_codes(codes, categories, column.ordered, validate=False)


def take_rows(columns: dict[str, Any], rows: BoolArray | IntArray) -> None:
    """Keep some rows of every column, one column at a time."""
    for name in columns:
        columns[name] = columns[name][rows]
        if rows.dtype == bool and isinstance(columns[name], pd.Categorical):
            columns[name] = without_unused(columns[name])


def columns_of(frame: pd.DataFrame) -> dict[str, Any]:
    """A frame's columns as categoricals and plain arrays."""
    return {
        name: column.array if column.dtype == "category" else column.to_numpy()
        for name, column in frame.items()
    }


def joined(parts: Sequence[Any]) -> Any:
    """Columns end to end. Categoricals get the union of their categories, in order."""
    if not isinstance(parts[0], pd.Categorical):
        return np.concatenate(parts)
    distinct = sorted({category for part in parts for category in part.categories})
    places = {category: place for place, category in enumerate(distinct)}
    codes = np.concatenate([recode(p.codes, [places[c] for c in p.categories]) for p in parts])
    ordered = parts[0].ordered
    categories = time_index(distinct) if ordered else pd.Index(distinct, dtype="str")
    return pd.Categorical.from_codes(codes, categories, ordered, validate=False)
