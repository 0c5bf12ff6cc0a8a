"""Why a market cannot clear: which load is out of reach, or which power has nowhere to go."""

import cvxpy as cp
import numpy as np

from payoff.arrays import FloatArray, NameArray
from payoff.errors import MarketError
from payoff.network.convex import maximise_on_network
from payoff.network.grid import Network, named
from payoff.network.losses import Losses
from payoff.network.solver import InfeasibleError
from payoff.network.steps import NodalSteps

NOTICEABLE_MW = 1e-5


def explain_infeasible(
    network: Network,
    steps: NodalSteps,
    load_mw: FloatArray,
    losses: Losses,
    sheddable_mw: FloatArray | float = 0.0,
) -> MarketError:
    """The error to raise, found by clearing with the least power missing or left over."""
    buses, unit_mw = len(network.buses), typical_mw(load_mw)
    put_in, taken = np.where(steps.sign > 0, [steps.mw, steps.floor_mw], [steps.floor_mw, steps.mw])
    at_buses = steps.injection(network)
    most_mw, least_mw = at_buses @ put_in + sheddable_mw - load_mw, at_buses @ taken - load_mw
    injection = cp.Variable(buses)
    missing, spare = cp.pos(injection - most_mw / unit_mw), cp.pos(least_mw / unit_mw - injection)
    # Power is said to be missing where there is load, unless only another bus will do.
    blame = np.where(load_mw > 0, 1.0, 2.0) @ missing + cp.sum(spare)
    try:
        state = maximise_on_network(network, -blame, injection[None, :], (), losses, unit_mw)
    except InfeasibleError:
        forced = (network.min_mw > 0) | (network.max_mw < 0) | network.has_shifter
        return MarketError(
            f"{named('Line', network.lines[forced])}: no flows obey both these bounds or phase "
            "shifts and the reactances round the loop. Widen the bounds."
        )
    full = network.lines[state.congested]
    limits = f", with {named('line', full)} at the limit" if len(full) else ""
    if (short := missing.value * unit_mw).max() > NOTICEABLE_MW:
        cure = "raise a limit" if len(full) else "add supply"
        why = limits or f", as only {np.maximum(at_buses @ put_in, 0).sum():,.6g} MW are on offer"
        return MarketError(
            f"{short.sum():,.6g} MW of load cannot be served at {_largest(network.buses, short)}"
            f"{why}. Lower the load or {cure}."
        )
    if (extra := spare.value * unit_mw).max() > NOTICEABLE_MW:
        return MarketError(
            f"{extra.sum():,.6g} MW must be put in at {_largest(network.buses, extra)} and have "
            f"nowhere to go{limits}. Lower the minimum outputs or flows, or add load."
        )
    return MarketError(
        "The market is on the very edge of what the network can serve, or its numbers span too "
        "many orders of magnitude. Lower the load a little, and check the units of the lines."
    )


def typical_mw(load_mw: FloatArray) -> float:
    """A unit of power in which a program's quantities are near 1."""
    loads = np.abs(load_mw[load_mw != 0])
    return float(loads.mean()) if len(loads) else 1.0


def _largest(buses: NameArray, mw: FloatArray) -> str:
    order = np.argsort(-mw.round(6), kind="stable")
    return named("bus", buses[order[mw[order] > 1e-3 * mw.max()]])
