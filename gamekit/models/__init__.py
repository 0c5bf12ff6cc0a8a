"""The strategic models that stand round the bidding game."""
