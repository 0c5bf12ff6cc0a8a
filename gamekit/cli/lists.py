"""Options that take several values: a list, a range, or both."""

import csv
import math
from collections.abc import Iterable

from gamekit.errors import InputError

MOST_VALUES = 10_000


def numbers(option: str, text: str | None) -> list[float] | None:
    """The numbers in "0,5" or "0:60:10", which runs from 0 to 60 inclusive in steps of 10."""
    if text is None:
        return None
    values = []
    for item in text.split(","):
        try:
            parts = [float(part) for part in item.split(":")]
        except ValueError:
            parts = []
        if len(parts) not in (1, 3) or not all(map(math.isfinite, parts)):
            raise InputError(
                f'{option}: "{item}" is neither a number nor a range. Write a list such as 1,1.5 '
                "or a range such as 1:2:0.25."
            )
        values += parts if len(parts) == 1 else _span(option, *parts)
    return values


def names(given: Iterable[str] | None) -> list[str]:
    """The names in "a,b", of an option that may also be repeated. Quotes keep a comma in one."""
    rows = csv.reader((" ".join(text.splitlines()) for text in given or ()), skipinitialspace=True)
    return [name.strip() for row in rows for name in row or [""]]


def _span(option: str, first: float, last: float, step: float) -> list[float]:
    steps = (last - first) / step if step else -1
    if not 0 <= steps < MOST_VALUES:
        raise InputError(
            f"{option}: steps of {step:g} do not lead from {first:g} to {last:g} within "
            f"{MOST_VALUES:,} values. Write the range as FIRST:LAST:STEP."
        )
    return [round(first + n * step, 12) for n in range(int(steps + 1e-9) + 1)]
