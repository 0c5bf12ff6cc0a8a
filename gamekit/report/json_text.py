"""Strict JSON: times in ISO 8601, frames as lists of rows, and null for NaN."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, TextIO

import numpy as np
import pandas as pd

JSON_FORMAT = 1


def with_heading(labels: Sequence[str], data: Mapping[str, Any]) -> dict[str, Any]:
    """A result's data after the keys that every command writes."""
    return {"format": JSON_FORMAT, "labels": list(labels), **data}


def write_json(data: Mapping[str, Any], file: TextIO) -> None:
    """Write an object and end the line. A value that is an iterator is written item by item."""
    file.write("{")
    for place, (key, value) in enumerate(data.items()):
        file.write(f"{', ' if place else ''}{json_text(str(key))}: ")
        if isinstance(value, Iterator):
            file.write("[")
            for number, item in enumerate(value):
                file.write(f"{', ' if number else ''}{_item_text(item)}")
            file.write("]")
        else:
            file.write(json_text(value))
    file.write("}\n")


def json_text(data: Any) -> str:
    """Any data as one string."""
    return json.dumps(plain(data), allow_nan=False)


def _item_text(item: Any) -> str:
    # Most items are plain already, and looking through one takes thrice as long as writing it.
    try:
        return json.dumps(item, allow_nan=False, check_circular=False)
    except (TypeError, ValueError):
        return json_text(item)


def plain(value: Any) -> Any:
    """Data as it will be read back: dictionaries, lists, text, finite numbers and None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple | Iterator):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return value
