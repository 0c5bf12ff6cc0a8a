from .recommendations import Advice as Advice
from .recommendations import recommend as recommend
