"""The simulated scenarios, beside the reference run and the thesis."""

from pathlib import Path

import pandas as pd

from case_studies.harness import Comparison, expected_values
from gamekit.models.learning import Simulation
from gamekit.report.document import Block, Heading, Note, Table
from gamekit.report.simulation import simulation_document

PRICE_KEYS = ["scenario", "period", "market"]
PRICE_TOLERANCE = {
    ("daily", "DAP"): 0.02,
    ("daily", "SMP"): 0.03,
    ("peak", "DAP"): 0.05,
    ("offpeak", "DAP"): 0.05,
}
GENERATOR_TOLERANCE = {"profit_tl_per_hour": 1500, "market_share_pct": 1, "utilisation_pct": 4}


def blocks(data: Path, simulation: Simulation) -> list[Block]:
    shown = [Heading("The simulation"), *simulation_document(simulation).blocks]
    if not (data / "published_prices.csv").exists():
        return shown
    published = expected_values(data / "published_prices.csv")[[*PRICE_KEYS, "mean"]]
    prices = published.rename(columns={"mean": "published"}).merge(
        simulation.prices[[*PRICE_KEYS, "mean"]].rename(columns={"mean": "computed"})
    )
    prices["difference"] = prices["computed"] / prices["published"] - 1
    return [
        *shown,
        Heading("Beside the thesis"),
        Note("The thesis leaves out the inputs that set price levels, so these are not tested."),
        Table("Mean prices, TL/MWh", prices, {"difference": "+.0%"}, max_rows=40),
    ]


def comparisons(data: Path, simulation: Simulation) -> list[Comparison]:
    """Each seed's run against the reference, since the tolerances are those of a single run."""
    runs = {seed: simulation.under(seed) for seed in simulation.seeds}

    def computed(name: str) -> pd.DataFrame:
        tables = [getattr(run, name).assign(seed=seed) for seed, run in runs.items()]
        return pd.concat(tables, ignore_index=True)

    reference = expected_values(data / "reference_scenario_prices.csv")
    prices = computed("prices").merge(reference, on=PRICE_KEYS, suffixes=("", "_expected"))
    prices = prices.rename(columns={"mean": "computed", "mean_expected": "expected"})
    share = [PRICE_TOLERANCE.get(key) for key in zip(prices.period, prices.market, strict=True)]
    prices["tolerance"] = prices["expected"] * pd.Series(share, dtype=float)
    prices = prices[[*PRICE_KEYS, "seed", "expected", "computed", "tolerance"]]

    keys, measures = ["scenario", "generator"], list(GENERATOR_TOLERANCE)
    reference = expected_values(
        data / "reference_scenario_generators.csv", dtype={"generator": str}
    )
    daily = computed("generators").query("period == 'daily'")
    generators = reference.melt(keys, measures, "measure", "expected").merge(
        daily.melt([*keys, "seed"], measures, "measure", "computed")
    )
    generators["tolerance"] = generators["measure"].map(GENERATOR_TOLERANCE)
    generators.insert(3, "seed", generators.pop("seed"))
    return [
        Comparison("Simulated prices, against the reference", prices.dropna(subset="tolerance")),
        Comparison("Simulated generators, against the reference", generators),
    ]
