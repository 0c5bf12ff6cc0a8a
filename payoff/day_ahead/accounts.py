"""What each generator earns in the two markets (Özdin 2012, Eqs. 3.17 to 3.24)."""

from dataclasses import dataclass

import numpy as np

from payoff.arrays import FloatArray
from payoff.day_ahead.balancing import Balancing
from payoff.rules import MW_TOLERANCE


@dataclass(frozen=True, eq=False)
class Accounts:
    """Each field is generators by hours. A ratio is NaN where there is nothing to divide by."""

    profit: FloatArray
    volume_mw: FloatArray
    market_share: FloatArray
    day_ahead_share: FloatArray
    utilisation: FloatArray
    profit_per_mwh: FloatArray
    profit_per_free_mw: FloatArray


def settle(
    *,
    free_mw: FloatArray,
    sold_mw: FloatArray,
    lost_mw: FloatArray,
    running_cost: FloatArray,
    capital_cost: FloatArray,
    day_ahead_price: FloatArray,
    residual_mw: FloatArray,
    error_mw: FloatArray,
    balancing: Balancing,
) -> Accounts:
    """Settle a day. `lost_mw` was sold and not delivered, and is paid back at the day-ahead price.

    The first three arguments are generators by hours. The costs are by generator, per MWh run and
    per MW of free capacity and hour. The rest are by hour.
    """
    volume_mw = sold_mw + balancing.extra_mw
    profit = (
        (sold_mw - lost_mw) * np.nan_to_num(day_ahead_price)
        + balancing.extra_mw * np.nan_to_num(balancing.price)
        - running_cost[:, None] * (volume_mw - lost_mw)
        - capital_cost[:, None] * free_mw
    )
    return Accounts(
        profit=profit,
        volume_mw=volume_mw,
        market_share=_ratio(volume_mw, residual_mw + error_mw),
        day_ahead_share=_ratio(sold_mw, residual_mw),
        utilisation=_ratio(volume_mw, free_mw),
        profit_per_mwh=_ratio(profit, volume_mw),
        profit_per_free_mw=_ratio(profit, free_mw),
    )


def _ratio(amount: FloatArray, mw: FloatArray) -> FloatArray:
    return amount / np.where(mw > MW_TOLERANCE, mw, np.nan)
