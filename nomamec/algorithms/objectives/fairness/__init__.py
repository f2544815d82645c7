"""The min-max fair plan: the least energy for the user who spends the most.

Read ``balancing`` (divisible tasks), then ``decisions`` (binary ones), then ``solver`` (the plan).
"""

from .solver import FairestPlan, fairest_plan

__all__ = ["FairestPlan", "fairest_plan"]
