"""The profile with the least regret, for a game without a pure equilibrium."""

from gamekit.equilibria.deadline import Deadline
from gamekit.equilibria.search.space import SearchSpace
from gamekit.equilibria.sets import LeastRegret


def least_regret(space: SearchSpace, deadline: Deadline) -> LeastRegret:
    """At each price, look for equilibria under an epsilon just below the least regret so far."""
    game, tree = space.game, space.tree
    best = space.profile(space.distance.argmin(axis=1))
    regret, proven = float(game.lone_moves(best).regrets.max()), True
    for column in space.columns:
        while regret > space.epsilon:
            space.tree = tree._replace(epsilon=regret * (1 - 1e-9) - 64 * space.noise)
            boxes = next(space.boxes(column, space.distance, deadline, batch=1), None)
            if boxes is None:
                proven &= space.exhausted
                break
            best = space.profile(space.nearest_in(boxes[0]))
            regret = float(game.lone_moves(best).regrets.max())
    space.tree = tree
    return LeastRegret(best, regret, game.outcome(best).price, proven)
