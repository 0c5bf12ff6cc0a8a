"""An area that may be cut off, and the reserve conditions that it must then meet."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gamekit.errors import InputError
from payoff.arrays import BoolArray, FloatArray, IntArray

LOADS = ("fixed_load", "shed_load")
KINDS = (*LOADS, "fixed_gen", "reg_gen")
MODELS = (1, 2)
LOAD_MODELS = ("basic", "advanced")
CONDITIONS = {
    "total band": "up band + down band >= xi x load",
    "up band": "up band >= tau x load",
    "down band": "down band >= tau x load",
    "deficit cover": "up band >= sigma x (load - generation)",
    "surplus cover": "down band >= sigma x (generation - load)",
}
MW_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Area:
    """The loads and generators of one island, just before it separates.

    `elements` has the columns element, sas, kind, mw, up_mw, down_mw and parent.
    """

    name: str
    elements: pd.DataFrame
    assumed: bool = False

    @cached_property
    def is_load(self) -> BoolArray:
        """Which elements are loads."""
        return self.elements["kind"].isin(LOADS).to_numpy()

    @cached_property
    def contributions(self) -> FloatArray:
        """What each element adds to the four totals: load, generation, up band and down band."""
        mw, up, down = self.elements[["mw", "up_mw", "down_mw"]].to_numpy(dtype=float).T
        return np.array([mw * self.is_load, mw * ~self.is_load, up, down])

    @cached_property
    def feeders(self) -> IntArray:
        """The position of each element's parent, or its own if it has none."""
        parent = pd.Index(self.elements["element"]).get_indexer(self.elements["parent"])
        return np.where(parent < 0, np.arange(len(parent)), parent)


@dataclass(frozen=True)
class Reserves:
    """How much regulating band an island must keep.

    `xi` is the total band and `tau` the band in each direction, both per MW of load. `sigma` is
    the safety factor on the imbalance just after switching.
    """

    xi: float
    sigma: float
    tau: float

    def __post_init__(self) -> None:
        for name, least in (("xi", 0), ("sigma", 1), ("tau", 0)):
            value = getattr(self, name)
            if not (math.isfinite(value) and value >= least):
                raise InputError(f"{name} is {value:g}. Give a number of {least} or more.")

    @property
    def held(self) -> FloatArray:
        """The band that counts towards each of `CONDITIONS`, as weights on the four totals."""
        return np.array([[0, 0, 1, 1], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 1, 0], [0, 0, 0, 1.0]])

    @property
    def needed(self) -> FloatArray:
        """The band that each of `CONDITIONS` asks for, as weights on the four totals."""
        load, deficit = np.array([1.0, 0, 0, 0]), np.array([1.0, -1, 0, 0])
        per_load = np.outer([self.xi, self.tau, self.tau], load)
        return np.vstack([per_load, self.sigma * deficit, -self.sigma * deficit])

    @property
    def margins(self) -> FloatArray:
        """Held less needed: a plan meets a condition if this row times its totals is 0 or more."""
        return self.held - self.needed


@dataclass(frozen=True)
class Program:
    """One of the four 0/1 programs.

    Model 1 maximises the load served, and model 2 load plus generation. With `advanced` loads a
    controllable block goes off with its parent; with `basic` ones it need not.
    """

    model: int = 1
    load_model: str = "advanced"

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(
                f"There is no model {self.model:g}. Choose 1 (most load) or 2 (most load plus "
                "generation)."
            )
        if self.load_model not in LOAD_MODELS:
            raise InputError(
                f'There is no load model "{self.load_model}". Choose basic or advanced.'
            )

    @property
    def objective(self) -> FloatArray:
        """What is maximised, as weights on the four totals."""
        return np.array([1.0, self.model == 2, 0, 0])
