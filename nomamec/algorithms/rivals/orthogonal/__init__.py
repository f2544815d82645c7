"""Orthogonal multiple access: each user has its own share of the time (TDMA) or of the band (FDMA)."""

from .solver import solve_fdma, solve_tdma

__all__ = ["solve_fdma", "solve_tdma"]
