"""The chart of a conversion."""

from __future__ import annotations

from typing import TYPE_CHECKING

from plotly.graph_objects import Figure

from gamekit.errors import InputError
from gamekit.report.style import INK, colour, styled

if TYPE_CHECKING:
    from gamekit.readers.operators.result import Conversion


def price_comparison(conversion: Conversion) -> Figure:
    """The merit-order price of each interval, beside the published one."""
    if (prices := conversion.prices) is None:
        raise InputError("There is no price without a demand. Give one to convert().")
    figure = Figure()
    for column, name, shade in (
        ("published_price", "Published", INK),
        ("merit_order_price", "Merit order", colour(1)),
    ):
        if column in prices and prices[column].notna().any():
            line = {"color": shade, "shape": "hv", "width": 1.5}
            figure.add_scatter(
                x=prices.get("time"), y=prices[column], name=name, line=line, mode="lines"
            )
    unit = f", {conversion.currency}/MWh" if conversion.currency else ""
    return styled(figure, y_title=f"Price{unit}")
