import numpy as np
import pytest

import gamekit
from gamekit.monitor import Thresholds, references
from tests.monitor.markets import HOURS, at, costs, history, ladder, snapshot

STEPS = [("A1", "A", 10, 100), ("A2", "A", 90, 100), ("B1", "B", 30, 100), ("C1", "C", 50, 100)]
COSTS = costs(A1=10, A2=20, B1=30, C1=50)
DAY = np.where(np.arange(72) % 24 == 18, 750, 450)
PEAKS = (18, 42, 66)


def flagged(found, kind):
    flags = found.flags[found.flags["kind"] == kind]
    return set(zip(flags["unit"], flags["time"], strict=True))


def test_the_reason_gives_the_offer_the_reference_and_both_prices():
    (flag,) = gamekit.screen(snapshot(STEPS, 250, costs=COSTS)).flags.itertuples()
    assert (flag.unit, flag.kind, flag.cost) == ("A2", "economic withholding", 20 * 250)
    assert flag.reason == (
        "Offered 100 MW at 90.00 against a reference level of 20.00. With these reset, the price "
        "is 30.00, not 50.00."
    )


@pytest.mark.parametrize(
    ("thresholds", "fails_conduct", "flags"),
    [
        (Thresholds(conduct=3.49), 1, 1),
        (Thresholds(conduct=3.5), 0, 0),
        (Thresholds(conduct_margin=70), 0, 0),
        (Thresholds(impact=0.66), 1, 1),
        (Thresholds(impact=0.67), 1, 0),
    ],
)
def test_a_flag_takes_both_conduct_and_impact(thresholds, fails_conduct, flags):
    found = gamekit.screen(snapshot(STEPS, 250, costs=COSTS), thresholds)
    assert (len(found.conduct), len(found.flags)) == (fails_conduct, flags)


def test_a_step_that_is_accepted_anyway_is_not_withheld():
    steps = [("A1", "A", 25, 100), *STEPS[2:]]
    assert gamekit.screen(snapshot(steps, 250, costs=COSTS)).conduct.empty


def test_in_a_surplus_a_low_bid_withholds():
    steps = [("A1", "A", -40, 100), ("B1", "B", 30, 100), ("C1", "C", 10, 100)]
    found = gamekit.screen(snapshot(steps, -150, "bid", costs=costs(A1=50, B1=30, C1=10)))
    (row,) = found.conduct.itertuples()
    assert (row.unit, row.price, row.price_reset, row.cost) == ("A1", 10, 30, 20 * 150)


def test_without_costs_a_unit_is_held_to_its_own_past():
    bids = ladder(72)
    bids.loc[at(bids, "U2", PEAKS), "price"] = 300
    found = gamekit.screen(history(bids, DAY))
    assert flagged(found, "economic withholding") == {("U2", HOURS[h]) for h in PEAKS}
    assert found.leads["total_cost"][0] == 3 * (90 - 80) * 750


def test_a_rise_that_a_units_peers_share_is_put_down_to_fuel_unless_costs_are_known():
    bids = ladder(72)
    bids.loc[bids["time"] == HOURS[18], "price"] *= 2
    assert gamekit.screen(history(bids, DAY)).flags.empty
    known = costs(**{f"U{u}": 10 * (u + 1) for u in range(10)})
    assert ("U7", HOURS[18]) in flagged(
        gamekit.screen(history(bids, DAY, costs=known)), "economic withholding"
    )


def test_a_peaker_that_offers_at_zero_for_the_peak_is_not_held_to_zero():
    bids = ladder(72)
    bids.loc[at(bids, "U9", PEAKS), "price"] = 0
    assert not flagged(gamekit.screen(history(bids, DAY)), "economic withholding")


def test_reference_levels_are_made_afresh_for_each_stretch(monkeypatch):
    bids = ladder(72)
    bids.loc[at(bids, "U2", range(48, 72)), "price"] = 300
    assert len(flagged(gamekit.screen(history(bids, DAY)), "economic withholding")) == 24
    monkeypatch.setattr(references, "LONGEST_STRETCH", HOURS[24] - HOURS[0])
    assert not flagged(gamekit.screen(history(bids, DAY)), "economic withholding")


@pytest.mark.parametrize("left_mw", [0, 40])
def test_mw_that_go_missing_at_the_peaks_are_flagged_and_random_outages_are_not(left_mw):
    bids = ladder(72)
    bids.loc[at(bids, "U2", PEAKS), "mw"] = left_mw
    for unit, start in (("U0", 3), ("U1", 25), ("U3", 50)):
        bids.loc[at(bids, unit, range(start, start + 9)), "mw"] = 0
    found = gamekit.screen(history(bids, DAY))
    assert flagged(found, "physical withholding") == {("U2", HOURS[h]) for h in PEAKS}
    assert (found.conduct[["mw", "price", "price_reset"]] == [100 - left_mw, 90, 80]).all(axis=None)
    # Each spell is in the top 3 of 72 hours, and the nine others have 3 spells and a half.
    mean = 3.5 / 10
    chance = found.shortfalls.units.set_index("unit")["chance"][2]
    assert chance == pytest.approx(mean / (1 + mean) * (3 / 72) ** (3 / (1 + mean)))


def test_a_unit_that_follows_the_weather_is_not_tested_for_missing_mw():
    bids = ladder(72)
    bids.loc[bids["unit"] == "U0", "mw"] = 100 * np.abs(np.sin((np.arange(72) - 18) * np.pi / 24))
    found = gamekit.screen(history(bids.round({"mw": 1}), DAY))
    assert found.shortfalls.steady_units == 9
    assert found.flags.empty
