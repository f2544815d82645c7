"""(P1) with every subset constraint, solved by CVXPY: slow, but a check on the other methods.

``formulation`` states the problem, and ``rescaled`` solves it in better units. ``checks`` turns the answer into a
feasible plan and a lower bound, and ``solver`` joins these steps.
"""

from .formulation import build_problem
from .solver import MAX_USERS, MAX_USERS_IF_BINARY, solve_cvxpy

__all__ = ["MAX_USERS", "MAX_USERS_IF_BINARY", "build_problem", "solve_cvxpy"]
