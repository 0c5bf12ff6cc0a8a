"""From a heap of files to tidy tables: sort them by format, read their market, and line up."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from os import PathLike
from pathlib import Path

import pandas as pd

from gamekit.errors import InputError
from gamekit.market import History
from gamekit.readers.bids.demand import Demand
from gamekit.readers.history import read_bids
from gamekit.readers.operators.formats import identify
from gamekit.readers.operators.result import Conversion, Remarks
from gamekit.readers.operators.stack import Reading, tidy_bids
from gamekit.readers.options import ReadOptions
from gamekit.readers.sources import Member, PathName, members
from gamekit.readers.table import Source
from gamekit.report import wording

OPERATORS = {"aemo": "AEMO", "elexon": "Elexon", "omie": "OMIE", "new_zealand": "New Zealand"}


def convert(
    paths: PathName | Iterable[PathName],
    options: ReadOptions | None = None,
    *,
    demand: Demand | None = None,
    owners: Source | None = None,
    dispatch_limits: bool = False,
) -> Conversion:
    """Turn one market's files, archives or folders into tidy bids and demand.

    Tables in any layout that `read_bids` takes are made tidy too. `demand` takes the place of the
    files' own, and `owners` merges owners into groups, both as in `read_bids`. `dispatch_limits`
    holds Australian generators to their fixed loads and ramp rates.
    """
    paths = [paths] if isinstance(paths, str | PathLike) else list(paths)
    options, remarks = options or ReadOptions(), Remarks()
    market, files = _one_market(paths, remarks)
    if dispatch_limits and market != "aemo":
        raise InputError("--dispatch-limits is for AEMO's own files. Leave it out.")
    if market is None:
        return _from_history(read_bids(paths, demand, owners=owners, options=options))
    reader = import_module(f"gamekit.readers.operators.{market}")
    read = partial(reader.read, dispatch_limits=True) if dispatch_limits else reader.read
    conversion = replace(
        _tidy(read(files, options, remarks), remarks, paths),
        market=reader.MARKET,
        currency=reader.CURRENCY,
        sources=tuple(dict.fromkeys(str(m.path) for layout in files.values() for m in layout)),
    )
    if demand is None and owners is None:
        return conversion
    own = read_bids(conversion.bids, conversion.demand if demand is None else None)
    added = _from_history(read_bids(replace(own, notes=()), demand, owners=owners, options=options))
    return replace(
        conversion,
        bids=added.bids,
        demand=added.demand,
        assumptions=conversion.assumptions + added.assumptions,
        sources=conversion.sources + added.sources,
    )


def _from_history(history: History) -> Conversion:
    bids, demand = history.bids, history.demand
    # Times with several offsets have no dtype in common, and stay categorical.
    if "time" in bids and isinstance(times := bids["time"].cat.categories, pd.DatetimeIndex):
        bids = bids.astype({"time": times.dtype})
    has_demand = demand["demand_mw"].notna().any()
    return Conversion(
        bids, demand if has_demand else None, assumptions=history.notes, sources=history.sources
    )


def _tidy(reading: Reading, remarks: Remarks, paths: Sequence[PathName]) -> Conversion:
    reading = _with_demand_only(reading, remarks)
    bids = tidy_bids(reading, remarks)
    if bids.empty:
        raise InputError(
            f"{paths[0]}: no unit offers or bids any MW. Check that these are the right files."
        )
    tables = [bids, *(_during(t, bids) for t in (reading.demand, reading.lines, reading.loads))]
    if (clock := reading.clock) is not None:
        offset = clock.shows_offset(bids["time"])
        tables = [
            None if t is None else t.assign(time=clock.local(t["time"], offset)) for t in tables
        ]
    bids, demand, lines, loads = tables
    return Conversion(
        bids,
        demand,
        lines,
        loads,
        warnings=tuple(remarks.warnings),
        left_out=tuple(remarks.left_out),
        assumptions=tuple(remarks.assumptions),
    )


def _one_market(
    paths: Sequence[PathName], remarks: Remarks
) -> tuple[str | None, dict[str, list[Member]]]:
    """The market, and its files by layout in name order, so that the order given never matters."""
    files: dict[str, list[Member]] = defaultdict(list)
    first_of: dict[str, str] = {}
    strangers = []
    for member in sorted(members(paths), key=lambda member: member.name):
        if (known := identify(member)) is None:
            strangers.append(member)
        else:
            first_of.setdefault(known.market, member.name)
            files[known.layout].append(member)
    if not first_of:
        return None, {}
    # What was named must be of use. What merely lay in a folder or an archive need not be.
    named = {str(Path(path)) for path in paths}
    for member in strangers:
        if not member.head.strip():
            raise InputError(f"{member.name}: the file is empty. Download it again.")
        if member.name in named:
            raise InputError(
                f"{member.name}: this is none of the operator's files that gamekit knows. Leave it "
                "out or, if it is a table of your own, give it with --demand or --owners."
            )
        remarks.warnings.append(f"{member.name} is not a file that gamekit knows, and is not used.")
    if len(first_of) > 1:
        mixed = [f"{OPERATORS[market]} ({name})" for market, name in first_of.items()]
        raise InputError(
            f"The files are from several markets: {wording.listing(mixed)}. Give one at a time."
        )
    return next(iter(first_of)), dict(files)


def _with_demand_only(reading: Reading, remarks: Remarks) -> Reading:
    """Keep the intervals that have a demand, since only they can be cleared."""
    if reading.demand is None:
        return reading
    steps = reading.steps
    covered = steps["time"].isin(reading.demand["time"])
    if not covered.any():
        remarks.warnings.append(
            "The demand is for other times than the bids, and is not used. Give the same days."
        )
        return replace(reading, demand=None, lines=None, loads=None)
    remarks.leave_out(steps["time"][~covered].nunique(), "interval", "with bids but no demand")
    remarks.leave_out(
        len(reading.demand) - steps["time"][covered].nunique(),
        "interval",
        "with demand but no bids",
    )
    return replace(reading, steps=steps[covered])


def _during(table: pd.DataFrame | None, bids: pd.DataFrame) -> pd.DataFrame | None:
    if table is None:
        return None
    rows = table[table["time"].isin(bids["time"].unique())]
    return rows.sort_values("time", kind="stable", ignore_index=True) if len(rows) else None
