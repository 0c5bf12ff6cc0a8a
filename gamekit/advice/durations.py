"""Lengths of time as users write them."""

import re
from datetime import timedelta
from typing import TypeAlias

from gamekit.errors import InputError

Duration: TypeAlias = str | timedelta

_SECONDS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
    **dict.fromkeys(("w", "week", "weeks"), 604_800),
}
_PART = r"\s*(\d{1,6}(?:\.\d+)?)\s*([a-z]+)\s*"


def seconds(option: str, given: Duration, may_be_zero: bool = False) -> int:
    """The seconds in "1h", "30min", "1h30m", "2d" or a timedelta."""
    if isinstance(given, timedelta):
        total = given.total_seconds()
    else:
        text = "0s" if str(given) == "0" else str(given).lower()
        parts = re.findall(_PART, text) if re.fullmatch(f"(?:{_PART})+", text) else []
        if not parts or any(unit not in _SECONDS for _, unit in parts):
            raise InputError(
                f'{option} "{given}" is not a length of time. Write it like 30min, 1h or 2d.'
            )
        total = sum(float(number) * _SECONDS[unit] for number, unit in parts)
    if total < (0 if may_be_zero else 1):
        cure = "zero or more" if may_be_zero else "a time above zero, such as 1h"
        raise InputError(f'{option} cannot be "{given}". Give {cure}.')
    return round(total)


def in_words(total_seconds: float) -> str:
    """A length of time in the largest unit that divides it: "90 minutes", "1 day"."""
    units = (("day", 86_400), ("hour", 3600), ("minute", 60), ("second", 1))
    total = round(total_seconds)
    name, size = next(unit for unit in units if total % unit[1] == 0)
    return f"{total // size:,} {name}{'s' * (total != size)}"
