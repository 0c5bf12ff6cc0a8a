from .errors import InputError as InputError
from .market import History as History
from .market import Snapshot as Snapshot
from .readers.history import read_bids as read_bids
