import numpy as np

from gamekit.models.learning import Bidder


class Follower(Bidder):
    """Never asks less than 95% of what the same hour paid yesterday."""

    def hourly_prices(self, day):
        usual = super().hourly_prices(day)
        return np.fmax(usual, 0.95 * day.last_price[:, None])
