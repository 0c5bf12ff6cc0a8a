"""The polytope {x >= 0, Mx <= 1} of a positive integer matrix, walked in exact arithmetic.

Pivots stay in integers, and ties in the ratio test are broken lexicographically, which is what
makes degenerate games safe. The vertices are listed by Avis and Fukuda's reverse search.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass


@dataclass(slots=True)
class Tableau:
    """A basis. Row r says: determinant * basic[r] + sum(row[c] * nonbasic[c]) = row[-1].

    Variables go by their labels. A last row holds the objective, the sum of x.
    """

    rows: list[list[int]]
    basic: list[int]
    nonbasic: list[int]
    determinant: int
    coordinates: range
    slacks: range

    @classmethod
    def at_origin(
        cls, matrix: Sequence[Sequence[int]], coordinates: range, slacks: range
    ) -> Tableau:
        """The basis x = 0, given the labels of the matrix's columns and of its rows."""
        rows = [[*row, 1] for row in matrix] + [[-1] * len(coordinates) + [0]]
        return cls(rows, list(slacks), list(coordinates), 1, coordinates, slacks)

    def labels(self) -> int:
        """A bit for each variable that is zero here. No two vertices have the same."""
        bits = sum(1 << label for label in self.nonbasic)
        for label, row in zip(self.basic, self.rows, strict=False):
            if not row[-1]:
                bits |= 1 << label
        return bits

    def point(self) -> list[int]:
        """The vertex, times the determinant."""
        values = {label: row[-1] for label, row in zip(self.basic, self.rows, strict=False)}
        return [values.get(label, 0) for label in self.coordinates]

    def leaving_row(self, column: int) -> int:
        """The row whose variable first falls to zero as that of `column` grows."""
        tied = self._least_ratios(
            [r for r in range(len(self.basic)) if self.rows[r][column] > 0], -1, column
        )
        for slack in self.slacks:
            if len(tied) == 1:
                break
            if slack in self.nonbasic:
                tied = self._least_ratios(tied, self.nonbasic.index(slack), column)
            else:
                tied = [r for r in tied if self.basic[r] != slack]
        return tied[0]

    def _least_ratios(self, candidates: list[int], above: int, below: int) -> list[int]:
        rows = self.rows
        least = candidates[:1]
        best = rows[least[0]]
        for r in candidates[1:]:
            row = rows[r]
            excess = row[above] * best[below] - best[above] * row[below]
            if excess < 0:
                least, best = [r], row
            elif excess == 0:
                least.append(r)
        return least

    def pivoted(self, leaving: int, column: int) -> Tableau:
        """The next basis. Every division is exact, as each entry is a minor of the matrix."""
        lead, old = self.rows[leaving], self.determinant
        pivot = lead[column]
        rows = []
        for row in self.rows:
            if row is lead:
                new = lead.copy()
                new[column] = old
            else:
                factor = row[column]
                new = [(a * pivot - b * factor) // old for a, b in zip(row, lead, strict=True)]
                new[column] = -factor
            rows.append(new)
        basic, nonbasic = self.basic.copy(), self.nonbasic.copy()
        basic[leaving], nonbasic[column] = nonbasic[column], basic[leaving]
        return Tableau(rows, basic, nonbasic, pivot, self.coordinates, self.slacks)


def bases(origin: Tableau) -> Iterator[Tableau]:
    """Every lexicographically feasible basis but the origin: each vertex, once or more.

    The simplex method leads from any of them to the origin along one path. Together these paths
    are a tree, which is walked from its root, with no record of what has been seen.
    """
    stack = [_children(origin)]
    while stack:
        if (child := next(stack[-1], None)) is None:
            stack.pop()
        else:
            yield child
            stack.append(_children(child))


def _children(parent: Tableau) -> Iterator[Tableau]:
    """The neighbours from which the least improving label leads straight back to `parent`."""
    costs = parent.rows[-1]
    for column, cost in enumerate(costs[:-1]):
        if cost >= 0:
            continue
        leaving = parent.leaving_row(column)
        lead, way_back = parent.rows[leaving], parent.basic[leaving]
        for other, label in enumerate(parent.nonbasic):
            if label < way_back and costs[other] * lead[column] > cost * lead[other]:
                break
        else:
            yield parent.pivoted(leaving, column)
