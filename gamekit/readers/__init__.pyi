from .history import read_bids as read_bids
from .options import ReadOptions as ReadOptions
from .owners import merge_owners as merge_owners
from .table import Column as Column
from .table import read_table as read_table
