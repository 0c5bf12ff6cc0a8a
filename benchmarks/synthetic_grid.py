"""A seeded synthetic grid of any size, with congestion and losses."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from payoff.arrays import FloatArray
from payoff.network import Network, NodalSteps, power_flow

LOSS_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Grid:
    network: Network
    supply: NodalSteps
    load_mw: FloatArray


def synthetic_grid(buses: int, lines: int, generators: int, seed: int = 0) -> Grid:
    """Buses scattered on a plane, joined by the shortest tree and by other links to neighbours.

    Limits and losses are sized on the flows that arise when every generator runs at the same share
    of its capacity. So the loads can be served, but not from the cheapest generators alone.
    """
    random = np.random.default_rng(seed)
    place = random.random((buses, 2))
    triangles = Delaunay(place).simplices
    sides = np.concatenate([triangles[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])
    start, end = np.unique(np.sort(sides), axis=0).T
    length = np.hypot(*(place[start] - place[end]).T)
    tree = minimum_spanning_tree(sparse.coo_array((length, (start, end)), shape=(buses, buses)))
    in_tree = sparse.csr_array(tree)[start, end] > 0
    others = random.choice(np.flatnonzero(~in_tree), lines - (buses - 1), replace=False)
    kept = np.r_[np.flatnonzero(in_tree), others]
    names = np.arange(1, buses + 1).astype(str).astype(object)
    reactance = 0.2 + length[kept] / np.median(length)
    network = Network.build(names, names[start[kept]], names[end[kept]], reactance=reactance)

    load_mw = random.lognormal(2.5, 0.8, buses) * (random.random(buses) < 0.6)
    capacity_mw = random.lognormal(0, 0.7, generators)
    capacity_mw *= 1.5 * load_mw.sum() / capacity_mw.sum()
    supply = NodalSteps(
        random.choice(buses, generators, replace=False),
        random.uniform(10, 90, generators),
        capacity_mw,
    )
    flow_mw = power_flow(network, supply.injection(network) @ capacity_mw / 1.5 - load_mw)
    limit_mw = np.abs(flow_mw) * random.uniform(1.3, 2.5, lines) + 100
    loss_coeff = reactance / limit_mw
    loss_coeff *= LOSS_SHARE * load_mw.sum() / (loss_coeff @ flow_mw**2)
    network = replace(network, min_mw=-limit_mw, max_mw=limit_mw, loss_coeff=loss_coeff)
    return Grid(network, supply, load_mw)
