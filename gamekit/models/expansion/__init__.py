"""What Cournot firms build, where and when, under a CO2 price, incentives and line limits."""

from gamekit.models.expansion.equilibrium import Equilibrium, find_equilibrium
from gamekit.models.expansion.sweep import Expansion, expand
from gamekit.models.expansion.system import Scenario, System

__all__ = ["Equilibrium", "Expansion", "Scenario", "System", "expand", "find_equilibrium"]
