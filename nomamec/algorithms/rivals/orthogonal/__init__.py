"""Orthogonal multiple access: each user has its own share of the time (TDMA) or of the band (FDMA).

``problem`` minimises the Lagrangian, ``prices`` maximises the dual function, and ``plans`` builds the plan.
``decisions`` bounds the nodes of the search over binary tasks, and ``solver`` joins these steps.
"""

from .solver import solve_fdma, solve_tdma

__all__ = ["solve_fdma", "solve_tdma"]
