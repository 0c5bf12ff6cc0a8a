"""Pure equilibria on any clearing, by trying profiles from the submitted bids outwards."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gamekit.equilibria.deadline import Deadline
from gamekit.equilibria.sets import Equilibria, EquilibriumSet, LeastRegret, Nearest
from gamekit.market_game import MarketGame, Profile, SubGame
from gamekit.settings import Search
from payoff.rules import PRICE_DECIMALS

Box = tuple[frozenset[int], ...]


class Enumeration:
    """One strategy stands for each class, and a profile is dropped at the first move that pays."""

    def __init__(self, game: MarketGame, search: Search) -> None:
        self.game, self.search = game, search
        merged = SubGame.merged(game).options
        self.classes = [
            {first: frozenset(alike) for first, alike in zip(firsts, own, strict=True)}
            for firsts, own in zip(merged, game.strategy_classes(), strict=True)
        ]
        self.options = [
            sorted(own, key=distance.__getitem__)
            for own, distance in zip(merged, game.distances, strict=True)
        ]
        self.start: Profile = tuple(own[0] for own in self.options)
        # Large players are the likeliest to have a move that pays, so they are asked first.
        by_size = np.argsort(-game.lineup.mw, kind="stable").tolist()
        self.movers = [player for player in by_size if len(self.options[player]) > 1]
        self.regrets: dict[Profile, float] = {}
        self.least = math.inf
        self.finished = False

    def equilibria(self, deadline: Deadline) -> Equilibria:
        """Follow best replies to a first equilibrium, and then try every profile."""
        self._follow_best_replies(deadline.share(0.5))
        hopeless, movers_settled = deadline.share(0.8), -1
        for moved, profile in self._outwards():
            clock = deadline if self.least <= self.search.epsilon else hopeless
            if not self._test(profile, clock):
                break
            movers_settled = moved - 1
        else:
            self.finished = True
        found = [p for p, regret in self.regrets.items() if regret <= self.search.epsilon]
        focal = Nearest(tolerance=1e-6)
        for profile in found:
            distance = int(self.game.distances[range(len(profile)), profile].sum())
            focal.offer(profile, distance, self.game.outcome(profile).payoffs.sum())
        sets = self._sets(found, focal.profile)
        moved = sum(a != b for a, b in zip(focal.profile or (), self.start, strict=False))
        return Equilibria(
            focal=focal.profile,
            sets=tuple(sets[: self.search.max_sets]),
            count=sum(listed.count for listed in sets),
            prices=tuple(sorted({listed.price for listed in sets})),
            complete=self.finished,
            prices_complete=self.finished,
            focal_proven=self.finished or (bool(found) and moved <= movers_settled),
        )

    def least_regret(self) -> LeastRegret:
        """Of the profiles tried, the one whose players have the least to gain."""
        profile = min(self.regrets, key=self.regrets.__getitem__, default=self.start)
        regret = self.regrets.get(profile, math.nan)
        return LeastRegret(profile, regret, self.game.outcome(profile).price, self.finished)

    def _outwards(self) -> Iterator[tuple[int, Profile]]:
        for count in range(len(self.movers) + 1):
            for players in itertools.combinations(self.movers, count):
                options = [
                    own[1:] if p in players else own[:1] for p, own in enumerate(self.options)
                ]
                yield from ((count, profile) for profile in itertools.product(*options))

    def _gain(self, profile: Profile, player: int, strategy: int) -> float:
        game, moved = self.game, (*profile[:player], strategy, *profile[player + 1 :])
        before, after = (game.utilities(game.outcome(p))[player] for p in (profile, moved))
        # Solvers leave noise in proportion to the payoff, which must not pass for a gain.
        return after - before if after - before > 1e-11 * abs(before) else 0.0

    def _test(self, profile: Profile, deadline: Deadline) -> bool:
        """Note the regret of an equilibrium, or the least so far. False if time ran out."""
        regret = 0.0
        for player in self.movers:
            for strategy in self.options[player]:
                if deadline.passed():
                    return False
                regret = max(regret, self._gain(profile, player, strategy))
                if regret > self.search.epsilon and regret >= self.least:
                    return True
        self.regrets[profile], self.least = regret, min(self.least, regret)
        return True

    def _follow_best_replies(self, deadline: Deadline) -> None:
        profile, seen = self.start, set()
        while profile not in seen:
            seen.add(profile)
            for player in self.movers:
                if deadline.passed():
                    return
                gains = {s: self._gain(profile, player, s) for s in self.options[player]}
                if gains[best := max(gains, key=gains.__getitem__)] > self.search.epsilon:
                    profile = (*profile[:player], best, *profile[player + 1 :])
        self._test(profile, deadline)

    def _sets(self, found: list[Profile], focal: Profile | None) -> list[EquilibriumSet]:
        by_price: dict[float, list[Box]] = defaultdict(list)
        for profile in sorted(found):
            box = tuple(own[first] for own, first in zip(self.classes, profile, strict=True))
            by_price[round(self.game.outcome(profile).price, PRICE_DECIMALS)].append(box)
        ranked = []
        width = range(max(self.game.shape))
        for price, boxes in by_price.items():
            joined = _joined(boxes, self.movers)
            joined.sort(key=lambda box: not _holds(box, focal))
            for place, box in enumerate(joined):
                allowed = np.array([[index in own for index in width] for own in box])
                ranked.append(((not _holds(box, focal), place > 0, price), allowed))
        ranked.sort(key=lambda entry: entry[0])
        return [EquilibriumSet(allowed, rank[-1]) for rank, allowed in ranked]


def _holds(box: Box, profile: Profile | None) -> bool:
    return profile is not None and all(map(frozenset.__contains__, box, profile))


def _joined(boxes: list[Box], players: list[int]) -> list[Box]:
    """Fewer boxes for the same profiles: those that differ in one player only become one."""
    for player in reversed(players):
        rest: dict[Box, frozenset[int]] = defaultdict(frozenset)
        for box in boxes:
            rest[box[:player] + box[player + 1 :]] |= box[player]
        boxes = [(*others[:player], own, *others[player:]) for others, own in rest.items()]
    return boxes
