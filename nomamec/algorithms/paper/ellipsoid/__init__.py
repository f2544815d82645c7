"""The paper's Algorithm 1: the ellipsoid method on the dual problem, then time-sharing to recover a plan.

``method`` is the loop, and ``geometry`` makes each cut. ``dual`` evaluates the dual function, with ``powers`` for its
power subproblem. ``recovery`` builds the plan, with ``time_sharing`` for the schedule.
"""

from .dual import DualFunction, Minimiser
from .geometry import Ellipsoid
from .method import MAX_SENDERS, Step, ellipsoid_steps, solve_ellipsoid
from .recovery import combine_minimisers, kkt_prices, recover_plan
from .time_sharing import time_sharing

__all__ = [
    "MAX_SENDERS",
    "DualFunction",
    "Ellipsoid",
    "Minimiser",
    "Step",
    "combine_minimisers",
    "ellipsoid_steps",
    "kkt_prices",
    "recover_plan",
    "solve_ellipsoid",
    "time_sharing",
]
