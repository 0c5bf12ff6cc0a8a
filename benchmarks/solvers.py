"""The solvers for tables of payoffs, beside plain NumPy and Nashpy, on seeded random games."""

import warnings
from functools import partial

import numpy as np

from benchmarks.timing import best_time, duration, print_table
from gamekit import Game, correlated_range, mixed_equilibria, pure_equilibria


def random_game(shape: tuple[int, ...], seed: int = 0, levels: int = 10**6) -> Game:
    """Whole payoffs below `levels`: the fewer the levels, the more ties."""
    random = np.random.default_rng(seed)
    return Game(random.integers(0, levels, (len(shape), *shape)).astype(float))


def described(shape: tuple[int, ...]) -> str:
    return f"{len(shape)} players, {shape[0]} strategies"


def with_numpy(payoffs: np.ndarray) -> list[tuple[int, ...]]:
    """Compare every payoff with the maximum along its player's axis."""
    stable = np.ones(payoffs.shape[1:], dtype=bool)
    for player, table in enumerate(payoffs):
        stable &= table >= table.max(axis=player, keepdims=True)
    return list(map(tuple, np.argwhere(stable).tolist()))


def with_nashpy(game: Game) -> list[object]:
    with warnings.catch_warnings(action="ignore"):
        return list(game.to_nashpy().support_enumeration())


def pure() -> None:
    rows = []
    for name, levels in [("no ties", 10**6), ("3 payoff levels", 3)]:
        game = random_game((5,) * 8, levels=levels)
        found = pure_equilibria(game)
        assert found == with_numpy(game.payoffs)
        ours = best_time(partial(pure_equilibria, game), 15)
        theirs = best_time(partial(with_numpy, game.payoffs), 15)
        rows.append([name, len(found), duration(ours), duration(theirs), f"{theirs / ours:.1f}x"])
    header = ["table", "equilibria", "gamekit", "NumPy", "speed-up"]
    print_table("Pure equilibria of 8 players with 5 strategies", header, rows)


def two_players() -> None:
    rows = []
    for size in (6, 7, 8, 9, 12, 15):
        game = random_game((size, size))
        found = mixed_equilibria(game)
        ours = best_time(partial(mixed_equilibria, game), 3 if size < 12 else 1)
        peer = ["", ""]
        if size <= 9:
            theirs = best_time(partial(with_nashpy, game), 1)
            peer = [duration(theirs), f"{theirs / ours:.0f}x"]
        rows.append([f"{size} x {size}", len(found), duration(ours), *peer])
    header = ["game", "equilibria", "gamekit, exact", "Nashpy's support enumeration", "speed-up"]
    print_table("All equilibria of two players", header, rows)


def logit() -> None:
    rows = []
    mixed_equilibria(random_game((3,) * 4), "logit")  # compiles
    for shape in [(3,) * 3, (3,) * 5, (3,) * 8, (2,) * 12, (2,) * 15, (50, 50)]:
        games = [random_game(shape, seed) for seed in range(5)]
        times = [best_time(partial(mixed_equilibria, game, "logit"), 1) for game in games]
        regret = max(mixed_equilibria(g, "logit")[0].regret / np.ptp(g.payoffs) for g in games)
        spent = duration(float(np.median(times))), duration(max(times))
        rows.append([described(shape), *spent, f"{regret:.0e}"])
    header = ["game", "median of 5", "slowest", "worst regret / payoff range"]
    print_table("One equilibrium by the logit path", header, rows)


def logit_with_ties() -> None:
    rows = []
    for shape in [(4, 4), (3,) * 3, (2,) * 5, (3,) * 5, (2,) * 8]:
        games = (random_game(shape, seed, levels=2 + seed % 2) for seed in range(400))
        regret = max(mixed_equilibria(g, "logit")[0].regret / np.ptp(g.payoffs) for g in games)
        rows.append([described(shape), f"{regret:.0e}"])
    header = ["400 games of", "worst regret / payoff range"]
    print_table("The logit path where payoffs take only two or three values", header, rows)


def correlated() -> None:
    correlated_range(random_game((2, 2)))  # imports SciPy
    rows = [
        [described(shape), duration(best_time(partial(correlated_range, random_game(shape)), 1))]
        for shape in [(3,) * 5, (3,) * 8, (5,) * 6, (25, 25)]
    ]
    print_table("The range over correlated equilibria", ["game", "time"], rows)


if __name__ == "__main__":
    pure()
    two_players()
    logit()
    logit_with_ties()
    correlated()
