"""A small market, and ways to save and compare it."""

import pandas as pd
import pytest

from gamekit import InputError, ReadOptions, read_bids

CLEAN = """\
time,unit,owner,side,price,mw
2025-03-14T10:00:00,A1,Müller Énergie,offer,12.5,1200
2025-03-14T10:00:00,007,"Sur, S.L.",bid,-3.25,40.5
2025-03-14T11:00:00,A1,Müller Énergie,offer,1250.75,100
2025-03-14T11:00:00,NA,Nord,offer,30,20
"""
STEPS = [
    ("2025-03-14T10:00:00", "A1", "Müller Énergie", "offer", 12.5, 1200),
    ("2025-03-14T10:00:00", "007", "Sur, S.L.", "bid", -3.25, 40.5),
    ("2025-03-14T11:00:00", "A1", "Müller Énergie", "offer", 1250.75, 100),
    ("2025-03-14T11:00:00", "NA", "Nord", "offer", 30, 20),
]
NAMES = ["time", "unit", "owner", "side", "price", "mw"]


def frame():
    return pd.DataFrame(STEPS, columns=NAMES)


def steps(history, names=NAMES):
    """A history's steps as plain tuples."""
    rows = history.bids[[name for name in names if name in history.bids]].itertuples(index=False)
    return [tuple(c.isoformat() if isinstance(c, pd.Timestamp) else c for c in row) for row in rows]


def times(history):
    return [time.isoformat() for time in history.times]


class Folder:
    """Saves tables and reads them back."""

    def __init__(self, path):
        self.path = path

    def save(self, content, name="bids.csv", encoding="utf-8"):
        path = self.path / name
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    def read(self, content, demand=None, *, costs=None, contracts=None, owners=None, **options):
        """Read bids and their companions, any of which may be the text of a table."""
        tables = {"demand": demand, "costs": costs, "contracts": contracts, "owners": owners}
        for name, table in tables.items():
            if isinstance(table, str) and "\n" in table:
                tables[name] = self.save(table, f"{name}.csv")
        bids = self.save(content) if isinstance(content, str | bytes) else content
        return read_bids(bids, **tables, options=ReadOptions(**options))

    def refusal(self, *arguments, **options):
        """The message with which the reading is refused."""
        with pytest.raises(InputError) as error:
            self.read(*arguments, **options)
        return str(error.value).replace(str(self.path / "_")[:-1], "")
