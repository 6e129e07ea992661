"""Lower bounds on each objective, from relaxations that stay small on full days."""

from .level import bound_level
from .quick import quick_bounds

__all__ = ["bound_level", "quick_bounds"]
