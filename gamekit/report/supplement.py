"""An addition to an analysis that the user asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gamekit.report.document import Block

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Supplement:
    """Blocks for the terminal and the report, keys for the JSON, and tables by file name."""

    blocks: Sequence[Block]
    data: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
