"""What can go wrong besides bad input, which is a plain ``ValueError``."""

from collections.abc import Iterable
from typing import Any


class InfeasibleError(Exception):
    """No plan meets the scenario's limits.

    ``users`` holds those who cannot be served, and ``limit`` names the field at fault. With tones or unequal
    deadlines, ``witness`` holds the prices and powers which prove that ``max_power`` is too low.
    """

    def __init__(self, message: str, users: Iterable[int] = (), limit: str = "", witness: Any = None) -> None:
        super().__init__(message)
        self.users = tuple(int(user) for user in users)
        self.limit, self.witness = limit, witness


class ConvergenceError(RuntimeError):
    """A method could not reach the accuracy that it promises."""


class VerificationError(ValueError):
    """A plan is not what it claims to be."""


def name_users(users: Iterable[int]) -> str:
    """Users as a phrase for a message.

    >>> name_users([1, 3, 4])
    'users 1, 3 and 4'
    """
    names = [str(user) for user in users]
    if len(names) == 1:
        return f"user {names[0]}"
    if len(names) > 12:
        names[11:] = [f"{len(names) - 11} more"]
    return f"users {', '.join(names[:-1])} and {names[-1]}"
