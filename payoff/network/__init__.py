"""One DC network model, and the markets that clear on it."""

import lazy_loader

# The public names stand in __init__.pyi; CVXPY and HiGHS are imported only when they are used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
