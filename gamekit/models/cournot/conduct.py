"""Who acts strategically, and with whom."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gamekit.errors import InputError, suggestion
from payoff.arrays import IntArray, NameArray

PLAIN = ("competitive", "cournot", "monopoly", "rsi")
WITH_FIRMS = ("cournot", "fringe", "cartel")


@dataclass(frozen=True)
class Conduct:
    """Each of `players` is a set of firms that chooses its output as one; the rest take prices.

    With `marks_up` nobody chooses output: every generator bids by the residual supply index.
    """

    name: str
    players: Sequence[Sequence[str]] = ()
    marks_up: bool = False

    def player_of(self, firms: NameArray) -> IntArray:
        """Each firm's position among the players, or -1 for a price-taker."""
        position = {name: index for index, name in enumerate(firms)}
        player = np.full(len(firms), -1)
        for index, members in enumerate(self.players):
            if isinstance(members, str) or not members:
                raise InputError(f'Conduct "{self.name}": give each player as a list of firms.')
            for name in members:
                if name not in position:
                    raise _no_firm(self.name, name, list(firms))
                if player[position[name]] >= 0:
                    raise InputError(f'Conduct "{self.name}" names "{name}" twice. Name it once.')
                player[position[name]] = index
        return player


def parse_conduct(text: str, firms: Sequence[str], name: str | None = None) -> Conduct:
    """A conduct from its description. Commas part players, and + joins firms into one.

    `competitive`, `cournot`, `monopoly` and `rsi` cover all firms. Under `cournot:A,B+C` only
    those named are strategic. `fringe:A,B` makes those named price-takers, and `cartel:A+B` joins
    them; in both, every other firm is a Cournot player.
    """
    kind, colon, listed = (part.strip() for part in text.partition(":"))
    name = name or text
    if kind not in (WITH_FIRMS if colon else PLAIN):
        raise InputError(
            f'"{text}" is not a conduct. Use {", ".join(PLAIN)}, or name firms as in '
            "cournot:A,B or fringe:C or cartel:A+B."
        )
    groups = _groups(text, listed, firms) if colon else []
    Conduct(text, groups).player_of(np.array(firms, dtype=object))
    named = {firm for group in groups for firm in group}
    others: list[tuple[str, ...]] = [(firm,) for firm in firms if firm not in named]
    if kind == "cartel" and any(len(group) < 2 for group in groups):
        raise InputError(f'Conduct "{text}": a cartel needs two firms. Join them as in cartel:A+B.')
    players = {
        "cournot": groups or others,
        "fringe": others,
        "cartel": groups + others,
        "monopoly": [tuple(firms)],
    }
    return Conduct(name, tuple(players.get(kind, ())), marks_up=kind == "rsi")


def _groups(text: str, listed: str, firms: Sequence[str]) -> list[tuple[str, ...]]:
    # Real names hold commas ("Endesa, S.A."), so the longest name that fits is taken each time.
    longest_first = sorted(firms, key=len, reverse=True)
    groups: list[tuple[str, ...]] = []
    rest = f",{listed}"
    while rest:
        joined, rest = rest[0] == "+", rest[1:].lstrip()
        fits = (
            firm
            for firm in longest_first
            if rest.startswith(firm) and rest[len(firm) :].lstrip()[:1] in ("", ",", "+")
        )
        if (firm := next(fits, None)) is None:
            raise _no_firm(text, rest.replace("+", ",").split(",")[0].strip(), firms)
        groups.append((*groups.pop(), firm) if joined else (firm,))
        rest = rest[len(firm) :].lstrip()
    return groups


def _no_firm(conduct: str, name: str, firms: Sequence[str]) -> InputError:
    return InputError(f'Conduct "{conduct}": there is no firm "{name}". {suggestion(name, firms)}')
