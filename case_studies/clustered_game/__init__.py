"""A game of clustered generators in Turkey's balancing market (Günaydın, 2009)."""
