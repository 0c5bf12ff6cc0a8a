from .errors import MarketError as MarketError
