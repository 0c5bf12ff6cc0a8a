"""All that chance decides in a day, drawn before anyone bids.

The draws depend on the seed and the day alone. No scenario or bidder can shift them, so the
difference between two scenarios is the scenario's doing and not luck's.
"""

from dataclasses import dataclass

import numpy as np

from gamekit.models.learning.bidders import BlockPlan, Day
from gamekit.models.learning.setup import BLOCK_SPANS, HOURS, Setup
from payoff.arrays import FloatArray

TRANCHES = (1, 2, 3)
LEVELS = ("level_offpeak", "level_ordinary", "level_peak")
WIND_SPELL_HOURS = 6


@dataclass(frozen=True, eq=False)
class Conditions:
    """A day as each generator sees it, and what is revealed only after the auction.

    A wind generator fails in an hour if its `wind_luck` is below its chance of failing.
    """

    days: tuple[Day, ...]
    forecast_mw: FloatArray
    residual_mw: FloatArray
    free_mw: FloatArray
    error_mw: FloatArray
    wind_luck: FloatArray


class Chance:
    """Draws the days of one run."""

    def __init__(self, setup: Setup, demand_scale: float, seed: int) -> None:
        self.setup, self.demand_scale, self.seed = setup, demand_scale, seed
        self.generators = list(setup.generators.itertuples())
        self.capacity_mw = setup.generators["capacity_mw"].to_numpy(float)
        self.is_hydro = (setup.generators["technology"] == "hydro").to_numpy()
        self.availability = setup.seasons["hydro_availability"].to_numpy(float)
        self.wind_odds = setup.seasons[["wind_p1", "wind_p2"]].to_numpy(float).cumsum(axis=1)

    def draw(self, index: int, month: int, last_price: FloatArray) -> Conditions:
        """The day at `index`."""
        rng = np.random.default_rng([self.seed, index])
        size = (len(self.generators), HOURS)
        capacity_mw = self.capacity_mw * np.where(self.is_hydro, self.availability[month - 1], 1)
        level = np.concatenate([self._draw(rng, name, HOURS // len(LEVELS)) for name in LEVELS])
        forecast_mw = self.setup.constant("base_demand_mw") * self.demand_scale * level
        fraction = rng.uniform(*self.setup.parameters["bilateral_fraction"], size)
        total_mw = capacity_mw.sum() or np.inf
        bilateral_mw = capacity_mw[:, None] * np.minimum(fraction * forecast_mw / total_mw, 1)
        free_mw = capacity_mw[:, None] - bilateral_mw
        # Bilateral schedules are at most the forecast, but their sum can round above it.
        residual_mw = np.maximum(forecast_mw - bilateral_mw.sum(axis=0), 0)
        error_mw = self._draw(rng, "forecast_error", HOURS) * forecast_mw
        wind_luck = rng.random(size)
        price_cap = self.setup.constant("hourly_price_cap") * last_price
        for shared in (free_mw, forecast_mw, residual_mw, last_price, price_cap):
            shared.flags.writeable = False  # one bidder's slip must not change the others' day

        markups, shares = (
            np.stack([self._draw(rng, f"{name}_{k}", size) for k in TRANCHES], axis=-1)
            for name in ("hourly_markup", "hourly_volume")
        )
        divisible = rng.random(shares.shape) < self.setup.constant("divisible_probability")
        spell = rng.random((len(self.generators), HOURS // WIND_SPELL_HOURS))
        tranches = 1 + np.searchsorted(self.wind_odds[month - 1], spell, side="right")
        in_wind = tranches.repeat(WIND_SPELL_HOURS, axis=1)[..., None] >= TRANCHES
        flexible = self._draw(rng, "flexible_markup", len(self.generators))
        days = tuple(
            Day(
                index=index,
                month=month,
                generator=row.generator,
                technology=row.technology,
                cost=row.cost,
                free_mw=free_mw[g],
                forecast_mw=forecast_mw,
                residual_mw=residual_mw,
                last_price=last_price,
                price_cap=price_cap,
                markups=markups[g],
                shares=shares[g] * in_wind[g] if row.technology == "wind" else shares[g],
                divisible=divisible[g],
                blocks=self._blocks(rng, row.technology),
                flexible_markup=None if row.technology == "coal" else flexible[g],
                beta=self._draw(rng, f"beta_{row.balancing_style}", HOURS),
                rng=np.random.default_rng([self.seed, index, g + 1]),
            )
            for g, row in enumerate(self.generators)
        )
        return Conditions(days, forecast_mw, residual_mw, free_mw, error_mw, wind_luck)

    def _draw(self, rng: np.random.Generator, name: str, size: int | tuple[int, int]) -> FloatArray:
        return rng.uniform(*self.setup.parameters[name], size)

    def _blocks(self, rng: np.random.Generator, technology: str) -> tuple[BlockPlan, ...]:
        ranges = self.setup.parameters
        return tuple(
            BlockPlan(
                start,
                end,
                share=rng.uniform(*ranges[f"block_volume_{technology}"]),
                markup=rng.uniform(*ranges[f"block_markup_{number}"]),
            )
            for number, (start, end) in enumerate(BLOCK_SPANS[technology], start=1)
        )
