"""Refusing the value of an option, in the same words in every command."""

from gamekit.errors import InputError


def require(holds: bool, option: str, value: object, cure: str) -> None:
    """Raise unless the value of an option, named as in Python, is as it must be."""
    if not holds:
        raise InputError(f'--{option.replace("_", "-")} cannot be "{value}". Give {cure}.')


def require_time_limit(seconds: float) -> None:
    """Raise unless a time limit leaves some time."""
    require(seconds > 0, "time_limit", seconds, "seconds above zero")
