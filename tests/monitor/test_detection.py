from collections import Counter

import pytest

import gamekit
from benchmarks.planted_markets import demo_market, fuel_market, plant
from benchmarks.screens import score


@pytest.mark.parametrize("market", [fuel_market, demo_market])
def test_nine_tenths_of_what_is_planted_is_found_and_few_honest_units(market):
    tally = sum((score(plant(market(seed), seed)) for seed in range(200, 203)), Counter())
    for kind in ("economic", "physical", "pairs"):
        assert tally[f"{kind} flagged"] >= 0.9 * tally[kind] > 0
    assert tally["honest flagged"] < 0.05 * tally["honest"]


def real(shared, name):
    folder = shared / "data" / "tidy"
    return gamekit.read_bids(folder / f"{name}_bids.csv.gz", folder / f"{name}_demand.csv")


def test_under_a_twentieth_of_the_australian_day_is_flagged(shared):
    history = real(shared, "aemo_2019-05-16")
    found = gamekit.screen(history)
    flagged, every = (t[["time", "unit"]].drop_duplicates() for t in (found.flags, history.bids))
    assert 0 < len(flagged) < 0.05 * len(every)
    assert found.flagged_share == len(flagged) / len(every)


def test_the_british_surplus_is_measured_on_its_bids(shared):
    history = real(shared, "elexon_2022-03-19")
    mw = history.bids.query("side == 'bid'").groupby("owner", observed=True)["mw"].sum()
    row = gamekit.screen(history).snapshots.iloc[0]
    assert row["hhi"] == pytest.approx(((100 * mw / mw.sum()) ** 2).sum())
    assert row["rsi"] == pytest.approx((mw.sum() - mw.max()) / 2389.576)
