from .backtesting import Backtest as Backtest
from .backtesting import backtest as backtest
from .coming import Coming as Coming
from .coming import advise as advise
from .recommendations import Advice as Advice
from .recommendations import recommend as recommend
from .reference_levels import with_estimated_costs as with_estimated_costs
