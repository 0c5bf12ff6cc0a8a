import shutil

import pandas as pd

from case_studies.day_ahead.__main__ import main
from tests.day_ahead.books import DATA


def test_the_short_study_is_within_every_tolerance(tmp_path):
    assert main(["--short", "--out", str(tmp_path)]) == 0
    results = pd.read_csv(tmp_path / "results.csv")
    assert list(results) == list(pd.read_csv(DATA / "reference_tiny_hours.csv"))
    day = results[results["case"] == "appendix_b"]
    assert day["cost"].sum() + 1000 * day["shortage_mwh"].sum() == 17_809_811
    compared = pd.read_csv(tmp_path / "comparison.csv")["comparison"].value_counts()
    assert compared["Simulated generators, against the reference"] == 4 * 10 * 3
    assert compared["Findings of the thesis"] == 17


def test_a_changed_offer_changes_the_results_and_fails(tmp_path):
    offers = shutil.copytree(DATA, tmp_path / "data") / "tiny_offers.csv"
    offers.write_text(offers.read_text().replace("2,3,60,70,1", "2,3,60,75,1"))
    options = ["--data", str(offers.parent), "--out", str(tmp_path / "out")]
    assert main(["--short", "--days", "1", *options]) == 1
    assert pd.read_csv(tmp_path / "out" / "results.csv")["dap"][2] == 75
    rows = pd.read_csv(tmp_path / "out" / "comparison.csv")
    assert not rows.loc[rows["value"] == "A, hour 2: price", "ok"].item()
