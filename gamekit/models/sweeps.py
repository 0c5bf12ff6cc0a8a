"""Settings that may be given as one value or as several to sweep."""

from typing import Any

import numpy as np

from gamekit.errors import InputError


def values_of(name: str, given: Any) -> list[Any]:
    """The distinct values of a setting, in order."""
    values = [given] if np.isscalar(given) else list(dict.fromkeys(given))
    if not values:
        raise InputError(f"The list for {name} is empty. Give at least one value.")
    return values


def model_numbers(given: Any) -> list[Any]:
    """The models asked for. A list from the command line has 2.0 for model 2."""
    return [int(n) if isinstance(n, float) and n % 1 == 0 else n for n in values_of("model", given)]
