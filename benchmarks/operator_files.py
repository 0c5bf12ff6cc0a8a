"""How the time and memory of converting AEMO's bids grow, from one day to ten.

    python -m benchmarks.operator_files

The files are synthetic YESTBID reports. As in the real ones, four rows in five are bids for
frequency services. Each run has a process of its own, so that its peak memory can be read.
"""

import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.memory import in_new_process, peak_mb
from benchmarks.timing import duration, print_table
from gamekit import convert

UNITS, VERSIONS, PERIODS, BANDS = 220, 4, 48, 10
KEY = "SETTLEMENTDATE,DUID,BIDTYPE,BIDOFFERDATE"
Work = Callable[[list[Path]], object]


def synthetic_day(services: int, units: int = UNITS) -> str:
    """One report, with DAY standing for its date."""
    random = np.random.default_rng(1)
    price_names, width_names = (
        ",".join(f"{name}{band + 1}" for band in range(BANDS))
        for name in ("PRICEBAND", "BANDAVAIL")
    )
    prices = [f"I,YESTBID,BIDDAYOFFER,5,{KEY},FIRSTDISPATCH,{price_names}"]
    widths = [f"I,YESTBID,BIDPEROFFER,3,{KEY},PERIODID,MAXAVAIL,{width_names},LASTCHANGED"]
    for unit in range(units):
        bands = ",".join(map(str, np.sort(random.uniform(-1000, 14500, BANDS)).round(2)))
        for version in range(VERSIONS):
            mw = ",".join(map(str, random.integers(20, 99, BANDS) * (random.random(BANDS) < 0.2)))
            offered, first = f'"DAY 0{version}:00:00"', f'"DAY {4 + 4 * version:02}:05:00"'
            for kind in ("ENERGY", *(f"RAISE{n}SEC" for n in range(services))):
                key = f'"DAY 00:00:00",UNIT{unit},{kind},{offered}'
                prices.append(f"D,YESTBID,BIDDAYOFFER,5,{key},{first},{bands}")
                widths += [
                    f"D,YESTBID,BIDPEROFFER,3,{key},{period + 1},150,{mw},{offered}"
                    for period in range(PERIODS)
                ]
    lines = ["C,NEMP.WORLD,YESTBID,SYNTHETIC", *prices, *widths]
    return "\n".join([*lines, f'C,"END OF REPORT",{len(lines) + 1}', ""])


def write_days(folder: str, name: str, template: str, days: int) -> list[Path]:
    paths = [Path(folder) / f"{name}{n}.csv" for n in range(days)]
    for n, path in enumerate(paths):
        path.write_text(template.replace("DAY ", f"{date(2019, 5, 26) + timedelta(n):%Y/%m/%d} "))
    return paths


def with_pandas(paths: list[Path]) -> pd.DataFrame:
    """The usual first step: load each file's large table, and then keep its energy rows."""
    kept = []
    for path in paths:
        with path.open() as lines:
            header = next(n for n, line in enumerate(lines) if line.startswith("I,YESTBID,BIDPER"))
        table = pd.read_csv(path, skiprows=header, low_memory=False)
        kept.append(table[table["BIDTYPE"] == "ENERGY"])
    return pd.concat(kept)


def measure(work: Work, warm_up: list[Path], paths: list[Path]) -> tuple[float, float]:
    """CPU seconds, and the MB of peak memory above those of a run on a tiny file."""
    work(warm_up)
    before, start = peak_mb(), time.process_time()
    work(paths)
    return time.process_time() - start, peak_mb() - before


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tiny = write_days(folder, "tiny", synthetic_day(4, units=2), 1)
        days = write_days(folder, "day", synthetic_day(4), 10)
        cases = {
            "1 day": days[:1],
            "3 days": days[:3],
            "10 days": days,
            "1 day, 5 times the service rows": write_days(folder, "more", synthetic_day(20), 1),
        }
        rows, first = [], None
        for name, paths in cases.items():
            size = sum(path.stat().st_size for path in paths) / 1e6
            seconds, mb = in_new_process(measure, convert, tiny, paths)
            peer_seconds, peer_mb = in_new_process(measure, with_pandas, tiny, paths)
            first = first or (size, seconds, mb)
            growth = " / ".join(f"{x:.1f}" for x in np.divide((size, seconds, mb), first))
            ours = [f"{size:,.0f} MB", duration(seconds), f"{mb:,.0f} MB", growth]
            rows.append([name, *ours, f"{seconds / peer_seconds:.2f}", f"{peer_mb:,.0f} MB"])
    print_table(
        "Converting synthetic YESTBID reports, against pandas only loading their energy rows",
        [
            *("Input", "Size", "CPU time", "Added memory", "Growth of size / time / memory"),
            *("Time over pandas'", "Memory of pandas"),
        ],
        rows,
    )


if __name__ == "__main__":
    main()
