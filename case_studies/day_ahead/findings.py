"""The findings of the thesis, put to the simulation."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from case_studies.harness import Comparison
from gamekit.models.learning import Simulation
from gamekit.report.document import Block, Heading, Text

WET, DRY = (12, 1, 2), (6, 7, 8, 9)
# A mean price that moves by less than this, in TL/MWh, has hardly moved.
HARDLY = 1.0


@dataclass(frozen=True)
class Figures:
    """Look-ups in a simulation's tables."""

    simulation: Simulation

    def ran(self, *scenarios: str) -> bool:
        return set(scenarios) <= set(self.simulation.scenarios)

    def price(
        self, scenario: str, period: str = "daily", market: str = "DAP", of: str = "mean"
    ) -> float:
        table = self.simulation.prices.set_index(["scenario", "period", "market"])
        return float(table.loc[(scenario, period, market), of])

    def lift(self, scenario: str, period: str = "daily") -> float:
        table = self.simulation.price_effects.set_index(["scenario", "period", "market"])
        return float(table.loc[(scenario, period, "DAP"), "change"])

    def premium(self, scenario: str, period: str = "daily") -> float:
        return self.price(scenario, period, "SMP") - self.price(scenario, period)

    def dry_rise(self, scenario: str) -> float:
        days = self.simulation.days[self.simulation.days["scenario"] == scenario]
        dry, wet = (days["day_ahead_price"][days["month"].isin(m)].mean() for m in (DRY, WET))
        return float(dry - wet)

    def daily(self, scenario: str, measure: str = "profit_tl_per_hour") -> pd.Series:
        table = self.simulation.generators
        rows = table[(table["scenario"] == scenario) & (table["period"] == "daily")]
        return rows.set_index("generator")[measure]

    def share_gained_at_low_demand(self, technology: str) -> pd.Series:
        gained = self.daily("low", "market_share_pct") - self.daily("high", "market_share_pct")
        return gained[(self.simulation.setup.generators["technology"] == technology).to_numpy()]


# A claim, and figures that must rise from left to right if it holds.
Claim = tuple[str, list[float]]


def confirmed(simulation: Simulation) -> Comparison:
    """The claims about the scenarios that were run: 1 where a claim holds, and 0 where not."""
    figures = Figures(simulation)
    rows = [
        {
            "finding": claim,
            "figures": " < ".join(f"{value:z,.2f}" for value in values),
            "computed": float((pd.Series(values).diff().iloc[1:] > 0).all()),
        }
        for claim, values in (*_demand_claims(figures), *_bidding_claims(figures))
    ]
    frame = pd.DataFrame(rows, columns=["finding", "figures", "expected", "computed"])
    return Comparison("Findings of the thesis", frame.assign(expected=1.0, tolerance=0.0))


def _demand_claims(the: Figures) -> Iterator[Claim]:
    levels = ("low", "standard", "high")
    if not the.ran(*levels):
        return
    yield "The price rises with demand", [the.price(level) for level in levels]
    for level in levels:
        periods = [the.price(level, period) for period in ("offpeak", "daily", "peak")]
        yield f"{level}: off-peak, daily and peak prices rise", periods
    yield "Drought lifts prices, more at low demand", [0, the.dry_rise("high"), the.dry_rise("low")]
    spread = [the.price(level, of="sd") / the.price(level) for level in ("high", "low")]
    yield "Prices vary more at low demand", spread
    premiums = [the.premium("low"), the.premium("high"), the.premium("high", "peak")]
    yield "The balancing premium grows with demand, and at the peak", premiums
    rise = (the.daily("high") - the.daily("low")).min()
    yield "Every generator earns more at high demand", [0, rise]
    for level in ("low", "high"):
        for twins in (["3", "4"], ["5", "6"]):
            claim = f"{level}: conservative {twins[1]} out-earns aggressive {twins[0]}"
            yield claim, list(the.daily(level).reindex(twins))
    for technology in ("hydro", "wind"):
        gained = the.share_gained_at_low_demand(technology).min()
        yield f"Low demand raises the shares of {technology}", [0, gained]
    yield "Low demand cuts the shares of gas", [the.share_gained_at_low_demand("gas").max(), 0]


def _bidding_claims(the: Figures) -> Iterator[Claim]:
    high, low = "high_g3_aggressive", "low_g3_aggressive"
    if the.ran("high", high):
        yield "high: an aggressive 3 lifts the price", [HARDLY, the.lift(high)]
        gains = the.daily(high) - the.daily("high")
        yield "high: an aggressive 3 raises every profit", [0, gains.min()]
    if the.ran("high", name := "high_g1_aggressive"):
        yield "high: an aggressive 1 hardly moves the price", [-HARDLY, the.lift(name), HARDLY]
    if the.ran("high", high, "low", low):
        claim = "low: an aggressive 3 lifts the price, by under half as much"
        yield claim, [0, the.lift(low), the.lift(high) / 2]
        gains = the.daily(low) - the.daily("low")
        yield "low: an aggressive 3 loses, all others gain", [gains["3"], 0, gains.drop("3").min()]
    if the.ran("high", one := "high_g3_conservative", two := "high_g3_g4_conservative"):
        yield "Two conservatives cut the price more than one", [the.lift(two), the.lift(one), 0]
    if the.ran("standard", name := "standard_g3_learning"):
        yield "A learning 3 hardly moves the daily price", [-HARDLY, the.lift(name), HARDLY]
        yield "A learning 3 lifts the peak price", [0, the.lift(name, "peak")]


def not_confirmed(simulation: Simulation) -> list[Block]:
    """What the thesis found and the reference run did not, each with our own figure."""
    the, said = Figures(simulation), []
    if the.ran("low", "high"):
        gained = the.share_gained_at_low_demand("coal").sum()
        said += [
            f"Coal's share falls under low demand. Here it changes by {gained:+.1f} points.",
            "The balancing premium is 18 under high demand and 3 under low. Here it is "
            f"{the.premium('high'):.0f} and {the.premium('low'):.0f}.",
        ]
    if the.ran(name := "standard_g3_learning"):
        profit, share = the.daily(name), the.daily(name, "market_share_pct")
        said.append(
            f"By learning, generator 3 overtakes 4. Here it earns {profit['3']:,.0f} an hour to "
            f"{profit['4']:,.0f}, with {share['3']:.1f}% of the market to {share['4']:.1f}%."
        )
    if the.ran("low", name := "low_g1_aggressive"):
        said.append(
            "An aggressive generator 1 lifts the price by 20.1 under low demand. "
            f"Here it changes by {the.lift(name):+.1f}."
        )
    if the.ran("standard", name := "standard_g1_learning"):
        said.append(
            "A learning generator 1 lifts the off-peak price by 4.8. "
            f"Here it changes by {the.lift(name, 'offpeak'):+.1f}."
        )
    return [Heading("Findings of the thesis that are not confirmed"), *map(Text, said)]
