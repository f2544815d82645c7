"""The paper's Algorithm 1: the ellipsoid method on the dual problem, then time-sharing to recover a plan."""

from .dual import DualFunction, Response
from .geometry import Ellipsoid
from .method import MAX_SENDERS, Step, ellipsoid_steps, solve_ellipsoid
from .recovery import break_even_prices, mix_responses, recover_plan
from .time_sharing import time_sharing

__all__ = [
    "MAX_SENDERS",
    "DualFunction",
    "Ellipsoid",
    "Response",
    "Step",
    "break_even_prices",
    "ellipsoid_steps",
    "mix_responses",
    "recover_plan",
    "solve_ellipsoid",
    "time_sharing",
]
