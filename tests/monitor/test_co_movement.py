import numpy as np
import pytest
from scipy.stats import false_discovery_control

import gamekit
from gamekit.monitor import Thresholds, co_movement
from gamekit.monitor.dependence import discovery_rates, leap_chance, steady_chance
from tests.monitor.markets import HOURS, history, ladder

UNITS, SNAPSHOTS = 18, 120


@pytest.fixture
def random():
    return np.random.default_rng(0)


def pairs_in(factor, demand_mw=900, owners=None, **thresholds):
    bids = ladder(*factor.shape)
    bids["price"] = np.round((bids["price"] + 100) * factor.ravel(), 2)
    bids["owner"] = bids["unit"].replace(owners or {})
    return gamekit.screen(history(bids, demand_mw), Thresholds(**thresholds)).pairs


def names(pairs):
    return set(zip(pairs["unit"], pairs["partner"], strict=True))


def two_fuels(random):
    fuel = random.normal(0, 0.02, (SNAPSHOTS, 2)).cumsum(axis=0)[:, np.arange(UNITS) % 2]
    return np.exp(fuel + random.normal(0, 0.005, (SNAPSHOTS, UNITS)))


def test_a_shared_fuel_is_no_collusion_but_a_shared_markup_across_fuels_is(random):
    factor = two_fuels(random)
    assert pairs_in(factor).empty
    factor[:, [2, 5]] *= 1 + random.normal(0, 0.015, (SNAPSHOTS, 1))
    assert names(pairs_in(factor)) == {("U2", "U5")}
    assert pairs_in(factor, owners={"U5": "U2"}).empty


def test_a_fuel_that_only_three_owners_burn_is_no_collusion(random):
    fuel = random.normal(0, 0.02, (SNAPSHOTS, 6)).cumsum(axis=0)[:, np.arange(UNITS) % 6]
    assert pairs_in(np.exp(fuel + random.normal(0, 0.005, fuel.shape))).empty


def test_two_units_that_follow_the_demand_are_no_pair(random):
    factor, demand_mw = two_fuels(random), random.uniform(600, 1200, SNAPSHOTS)
    factor[:, [2, 5]] *= 1 + demand_mw[:, None] / 5000
    assert pairs_in(factor, demand_mw).empty
    assert names(pairs_in(factor, random.permutation(demand_mw))) == {("U2", "U5")}


def test_a_few_shared_spells_are_found_among_bids_that_never_change():
    factor = np.ones((SNAPSHOTS, UNITS))
    factor[np.r_[10:14, 50:52, 90:97], 2:4] = 1.2
    assert names(pairs_in(factor)) == {("U2", "U3")}


def test_units_that_rebid_at_the_same_moments_are_no_pairs(random):
    assert pairs_in(np.repeat(random.uniform(0.9, 1.1, (10, UNITS)), 12, axis=0)).empty


def test_a_ring_of_three_is_found_whole_when_asked_for(random):
    factor = two_fuels(random)
    factor[:, 2:5] *= 1 + random.normal(0, 0.03, (SNAPSHOTS, 1))
    assert len(pairs_in(factor)) < 3
    assert names(pairs_in(factor, ring=3)) == {("U2", "U3"), ("U2", "U4"), ("U3", "U4")}


def test_a_pair_is_reported_for_the_window_in_which_it_acted(random, monkeypatch):
    monkeypatch.setattr(co_movement, "WINDOW", 60)
    factor = two_fuels(random)
    factor[62:, [2, 5]] *= 1 + random.normal(0, 0.03, (58, 1))
    (pair,) = pairs_in(factor)[["from", "to"]].to_numpy().tolist()
    assert pair == [HOURS[59], HOURS[119]]


def test_p_values_are_not_too_small_for_independent_series(random):
    first, second = np.diff(random.standard_t(3, (2, 101, 4000)), axis=1)
    assert 0.003 < np.mean(steady_chance(first, second, 0) < 0.01) < 0.015
    first, second = random.choice([-1, 0, 1], (2, 100, 4000), p=[0.05, 0.9, 0.05])
    assert 0 < np.mean(leap_chance(first, second, np.zeros((100, 1))) < 0.01) < 0.01


def test_discovery_rates_match_scipy_with_the_untested_counted(random):
    chances = random.random(30) ** 4
    expected = false_discovery_control(np.append(chances, np.ones(70)))[:30]
    assert discovery_rates(chances, 100) == pytest.approx(expected)
