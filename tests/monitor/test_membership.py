import pandas as pd

import gamekit
from tests.monitor.markets import HOURS, at, history, ladder


def three_groups(hours):
    bids = ladder(hours, units=12)
    return bids.assign(price=bids["unit"].str[1:].astype(int).map(lambda u: 20.0 * 3 ** (u // 4)))


def test_a_unit_that_leaves_its_cluster_is_flagged_as_it_goes():
    bids = three_groups(12)
    bids.loc[at(bids, "U5", [7, 8]), "price"] = 180
    (flag,) = gamekit.screen(history(bids, 150)).flags.itertuples()
    assert (flag.unit, flag.time, flag.kind) == ("U5", HOURS[7], "cluster jump")
    assert "mid offers, its cluster in 83% of its snapshots, for the high offers" in flag.reason
    assert "from 60.00 to 180.00" in flag.reason


def test_a_whole_market_that_moves_has_no_jumps():
    bids = three_groups(12)
    bids.loc[bids["time"] == HOURS[7], "price"] *= 3
    assert gamekit.screen(history(bids, 150)).flags.empty


def test_a_curve_like_no_other_is_flagged_once():
    odd = pd.DataFrame({"time": HOURS[:3], "unit": "ODD", "price": 500, "mw": 5, "side": "bid"})
    bids = pd.concat([three_groups(3).assign(side="offer"), odd])
    (flag,) = gamekit.screen(history(bids, 150)).flags.itertuples()
    assert (flag.unit, flag.kind) == ("ODD", "outlier")
    assert "in 3 of its 3 snapshots" in flag.reason
