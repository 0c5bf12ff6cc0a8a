"""The parts of `read_bids`: layouts, steps, demand, costs and contracts, and their checks."""
