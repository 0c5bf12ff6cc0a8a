"""Whether an area can run on its own generation once cut off, and what to trip so that it can."""

from gamekit.models.islanding.area import Area, Program, Reserves
from gamekit.models.islanding.plan import Obstacle, Plan, plan_island
from gamekit.models.islanding.sweep import Islanding, island

__all__ = ["Area", "Islanding", "Obstacle", "Plan", "Program", "Reserves", "island", "plan_island"]
