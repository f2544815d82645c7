"""The rival: users take turns, and the slot lengths, powers and bits are all optimal."""

from .solver import solve_tdma

__all__ = ["solve_tdma"]
