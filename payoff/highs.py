"""Setting up HiGHS, for the programs that are passed to it without a modelling layer."""

from typing import Any

import highspy
import numpy as np

from payoff.arrays import BoolArray, FloatArray, IntArray


def quiet_highs(**options: Any) -> highspy.Highs:
    """A solver that prints nothing, with these options."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, **options)
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    """Change some of a solver's options."""
    for name, value in options.items():
        highs.setOptionValue(name, value)


def load_program(
    highs: Any,
    cost: FloatArray,
    bounds: tuple[FloatArray, FloatArray],
    matrix: tuple[FloatArray, IntArray, IntArray],
    row_bounds: tuple[FloatArray, FloatArray],
    integer: BoolArray | None = None,
) -> None:
    """Give a solver a cost to minimise, in place of any program that it held.

    `matrix` is compressed by columns: its values, their rows, and where each column starts.
    """
    values, rows, pointers = matrix
    by_columns, minimise, offset = 1, 1, 0.0
    highs.passModel(
        len(cost),
        len(row_bounds[0]),
        len(values),
        by_columns,
        minimise,
        offset,
        cost,
        *bounds,
        *row_bounds,
        pointers.astype(np.int32),
        rows.astype(np.int32),
        values,
        np.zeros(len(cost), np.int32) if integer is None else integer.astype(np.int32),
    )
