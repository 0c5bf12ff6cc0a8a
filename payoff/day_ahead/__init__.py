"""A day-ahead auction with block and flexible offers, and the balancing market after it."""

from payoff.day_ahead.accounts import Accounts, settle
from payoff.day_ahead.balancing import Balancing, PriceMemory, balance, load_offer_prices
from payoff.day_ahead.book import BLOCK, FLEXIBLE, HOURLY, KINDS, Offers
from payoff.day_ahead.clearing import (
    AuctionClearing,
    AuctionRules,
    clear_day,
    default_penalty,
    hourly_prices,
)

__all__ = [
    "BLOCK",
    "FLEXIBLE",
    "HOURLY",
    "KINDS",
    "Accounts",
    "AuctionClearing",
    "AuctionRules",
    "Balancing",
    "Offers",
    "PriceMemory",
    "balance",
    "clear_day",
    "default_penalty",
    "hourly_prices",
    "load_offer_prices",
    "settle",
]
