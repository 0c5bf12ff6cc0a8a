from .welfare import consumer_benefit as consumer_benefit
from .welfare import cournot_term as cournot_term
from .welfare import market_slope as market_slope
