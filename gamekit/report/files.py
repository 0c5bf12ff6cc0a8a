"""Writing results: whole or not at all, and never over an input."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, TextIO, TypeAlias

import numpy as np
import pandas as pd

from gamekit.errors import InputError

# A table is written as CSV, text as it is, and a function is handed the open file to fill.
Content: TypeAlias = pd.DataFrame | str | Callable[[TextIO], object]

# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first. The
# table reader takes one apostrophe off again, so a name that already has some gets one more.
FORMULA = r"^('*[=+\-@])"


def write_files(files: Mapping[Path, Content], inputs: Iterable[str | Path] = ()) -> None:
    """Write every file, or none. Each is drafted beside its place and then moved there."""
    refuse_overwrite(files, inputs)
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            # A device or a pipe cannot be replaced, only written to.
            if not path.exists() or path.is_file():
                drafts[path] = path.with_name(f".{path.name}.{os.getpid()}.part")
            with drafts.get(path, path).open("w", encoding="utf-8", newline="") as file:
                _write(content, file)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{path}: cannot be written ({reason}). Choose another place.") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def refuse_overwrite(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    """Raise if an output would replace an input or a folder."""
    existing = [Path(source) for source in inputs if Path(source).exists()]
    for path in outputs:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file to write.")
        if path.exists() and any(path.samefile(source) for source in existing):
            raise InputError(f"{path} is an input and would be overwritten. Write somewhere else.")


def _write(content: Content, file: TextIO) -> None:
    if isinstance(content, pd.DataFrame):
        columns = content.apply(_spreadsheet_safe) if len(content) else content
        header = _spreadsheet_safe(pd.Series(content.columns, dtype=object))
        columns.to_csv(file, index=False, header=list(header), lineterminator="\n")
    elif isinstance(content, str):
        file.write(content)
    else:
        content(file)


def _spreadsheet_safe(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "fiub":
        return column
    codes, values = pd.factorize(column)
    text = pd.Series(
        [v.isoformat() if isinstance(v, datetime) else v for v in values], dtype=object
    )
    text = text.replace(FORMULA, r"'\1", regex=True)
    return pd.Series(np.array([*text, None], dtype=object)[codes], index=column.index)


def json_text(data: Any) -> str:
    """Strict JSON: times in ISO 8601, frames as lists of rows, and null for NaN."""
    return json.dumps(_plain(data), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    return value
