"""What a user can say to settle how a table is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for the table reader. `columns` maps our column names to the file's."""

    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
