"""When the market is tight, and when the flags fall."""

import pandas as pd

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# Seasons go by their months, since January is summer in half of the world.
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
HOURS = tuple(f"{hour:02}:00" for hour in range(24))
MEANS = ("price", "price_reset", "hhi", "rsi", "lerner", "top_gain", "flagged_units")


def find_patterns(snapshots: pd.DataFrame) -> pd.DataFrame:
    """A row for each hour, weekday and season: means, and its share with a pivotal owner."""
    timed = snapshots[snapshots["time"].notna()]
    figures = timed[list(MEANS)].assign(pivotal_share=timed["pivotal"].map(bool).astype(float))
    # The times' offsets may differ, so each is asked for its own clock.
    clocks = {
        "hour": (HOURS, [time.hour for time in timed["time"]]),
        "weekday": (WEEKDAYS, [time.weekday() for time in timed["time"]]),
        "season": (SEASONS, [time.month % 12 // 3 for time in timed["time"]]),
    }
    tables = []
    for by, (names, codes) in clocks.items():
        groups = figures.groupby(pd.Categorical.from_codes(codes, names), observed=True)
        # A demand near zero sends the RSI, and with it any mean, out of sight.
        table = groups.mean().assign(rsi=groups["rsi"].median())
        table.insert(0, "snapshots", groups.size())
        table.insert(0, "period", table.index.astype(object))
        table.insert(0, "by", by)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
