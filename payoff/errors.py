"""The error that the clearing code raises."""


class MarketError(ValueError):
    """A market that cannot be cleared as asked. The message names the cause and the cure."""
