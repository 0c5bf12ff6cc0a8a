"""The moment at which a solver gives its best so far."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from gamekit.errors import InputError


@dataclass(frozen=True)
class Deadline:
    """A reading of the monotonic clock."""

    moment: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> Deadline:
        """So many seconds from now, or never."""
        if seconds is None:
            return cls()
        if math.isnan(seconds):
            raise InputError("The time limit is not a number. Give it in seconds.")
        return cls(time.monotonic() + seconds)

    def share(self, part: float) -> Deadline:
        """The moment at which this part of the time now left will have gone."""
        return Deadline.after(part * (self.moment - time.monotonic()))

    def passed(self) -> bool:
        """Whether the time is up."""
        return time.monotonic() >= self.moment
