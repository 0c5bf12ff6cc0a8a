from .errors import MarketError as MarketError
from .merit_order import Clearing as Clearing
from .merit_order import Play as Play
from .merit_order import Stack as Stack
from .merit_order import clear as clear
from .merit_order import play as play
from .rules import Rules as Rules
from .strategies import Strategy as Strategy
