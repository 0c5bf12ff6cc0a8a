"""How much of what is planted the screens find, and how many honest units they flag.

python -m benchmarks.screens [--year]
"""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable

import gamekit
from benchmarks.planted_markets import Planted, demo_market, fuel_market, plant
from benchmarks.timing import REAL_DATA, duration, print_table
from gamekit.report.html import render_html
from gamekit.report.screen import screen_document

# The defaults were chosen on the fuel market's seeds 0 to 9.
SEEDS = range(100, 120)
KINDS = ("economic", "physical", "pairs", "honest", "pair flags")


def score(planted: Planted) -> Counter[str]:
    """For each of KINDS, how many there are, and how many of them were `flagged`.

    A withholder is found by a flag of the right kind at a time when it withheld, and a pair by a
    flag that names both. A flag of any kind at any time counts against an honest unit. Of the
    pairs flagged, those that hold an honest unit count.
    """
    flags, tally = gamekit.screen(planted.history).flags, Counter[str]()

    def count(kind: str, outcomes: Iterable[bool]) -> None:
        for outcome in outcomes:
            tally.update({kind: 1, f"{kind} flagged": int(outcome)})

    for kind, guilty in (("economic", planted.economic), ("physical", planted.physical)):
        own = flags[flags["kind"] == f"{kind} withholding"]
        count(kind, (own["time"][own["unit"] == u].isin(at).any() for u, at in guilty.items()))
    paired = set(map(frozenset, flags[["unit", "partner"]].dropna().to_numpy()))
    count("pairs", (pair in paired for pair in planted.pairs))
    count("pair flags", (bool(pair & planted.honest) for pair in paired))
    count("honest", map(set(flags["unit"]).__contains__, planted.honest))
    return tally


def detection_row(
    name: str, market: Callable[[int], gamekit.History], seeds: Iterable[int]
) -> list[str]:
    tally = sum((score(plant(market(seed), seed)) for seed in seeds), Counter[str]())
    shares = ((tally[f"{kind} flagged"], tally[kind]) for kind in KINDS)
    return [name, *(f"{part} of {whole:,} ({part / whole:.1%})" for part, whole in shares)]


def real_rows() -> list[list[str]]:
    rows = []
    for bids in sorted(REAL_DATA.glob("tidy/*_bids.csv.gz")):
        name = bids.name.removesuffix("_bids.csv.gz")
        found = gamekit.screen(gamekit.read_bids(bids, bids.with_name(f"{name}_demand.csv")))
        counts = found.unit_intervals, len(found.flags), len(found.leads)
        rows.append([name, *(f"{count:,}" for count in counts), f"{found.flagged_share:.2%}"])
    return rows


def year() -> None:
    planted = plant(demo_market(7, hours=8760), 7)
    start = time.process_time()
    found = gamekit.screen(planted.history)
    page = render_html(screen_document(found, full=True)).encode()
    honest = len(planted.honest & set(found.flags["unit"]))
    row = [
        f"{len(planted.history.bids):,}",
        duration(time.process_time() - start),
        f"{len(page) / 1e6:.1f} MB",
        f"{honest} of {len(planted.honest)}",
    ]
    print_table("A year of hours", ["steps", "CPU time", "report", "honest units flagged"], [row])


def main() -> None:
    header = ["market", "by price", "by MW", "pairs", "honest units flagged", "false pairs"]
    markets = {"fuel market": fuel_market, "demo market": demo_market}
    rows = [detection_row(name, market, SEEDS) for name, market in markets.items()]
    print_table(f"Planted conduct found, over {len(SEEDS)} seeds", header, rows)
    if rows := real_rows():
        print_table("Real bids", ["set", "unit-intervals", "flags", "leads", "flagged"], rows)


if __name__ == "__main__":
    year() if "--year" in sys.argv else main()
