"""Whether learning from the submitted bids reaches the focal equilibrium, on the real bids."""

import pandas as pd

import gamekit
from benchmarks.real_bids import MARKETS, real_history
from benchmarks.timing import print_table
from gamekit.advice import learn
from gamekit.advice.learning import ENDS
from gamekit.report.learning import summary

SNAPSHOTS = 24
RUNS = 5


def rows_for(history: gamekit.History, players: str) -> list[list[str]]:
    """A row a rule, over evenly spaced snapshots in which somebody gains by moving."""
    times = history.times[:: -(-len(history) // SNAPSHOTS)]
    analysis = gamekit.analyze(history, at=times, players=players, count=False)
    runs = [learn(scenario, runs=RUNS).runs for scenario in analysis.scenarios]
    moving = [run for run in runs if (run["rounds"] != 0).any()]
    unproven = sum(not scenario.equilibria.focal_proven for scenario in analysis.scenarios)
    games = f"{len(moving)} of {len(runs)}" + f" ({unproven} unproven)" * bool(unproven)
    if not moving:
        return [[games, "nobody moves", *[""] * (len(ENDS) + 1)]]
    return [
        [
            *(games, row["rule"], *(f"{row[end]:.0%}" for end in ENDS)),
            f"{row['median rounds']:.0f} / {row['most rounds']:.0f}".replace("nan", "-"),
        ]
        for _, row in summary(pd.concat(moving, ignore_index=True)).iterrows()
    ]


def main() -> None:
    rows = [
        (name, players, *row)
        for name in MARKETS
        for players in ("clusters", "owners")
        for row in rows_for(real_history(name), players)
    ]
    header = ["market", "players", "games", "rule", *ENDS, "rounds, median / most"]
    print_table("Where learning ends", header, rows)


if __name__ == "__main__":
    main()
