"""Run a student's function past a checker, and turn whatever goes wrong into a sentence."""

import copy
import functools
import importlib
import inspect
import pkgutil
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr
from typing import Any

import numpy as np

from . import checkers
from .judging import CHECKERS, Answer, Checker, CheckFailed, NotAttempted

Seed = int | Sequence[int] | None


def check(name: str, function: Answer, seed: Seed = 0) -> None:
    """Try a function on random instances of an exercise, and print the verdict, with a hint if it fails.

    Another ``seed`` gives other instances, and ``None`` gives new ones every time.

    >>> check("best-threshold", lambda energy_of, fractions: 1 / 0)
    best-threshold: not yet right.
    Hint: Your function raised ZeroDivisionError: division by zero
    """
    try:
        with redirect_stderr(sys.stdout):  # nbgrader gives no marks to a cell that writes to stderr
            grade(name, function, seed)
    except NotAttempted:
        print(f"{name}: not attempted yet.")
    except CheckFailed as failure:
        print(f"{name}: not yet right.\nHint: {failure}")
    else:
        print(f"{name}: passed on {find(name).trials} random instances.")


def grade(name: str, function: Answer, seed: Seed = 0) -> None:
    """The strict form of :func:`check`, for tests and marking: silent, or raises :class:`CheckFailed`."""
    found = find(name)
    if not callable(function):
        raise CheckFailed("Pass the function itself, without brackets after its name.")
    for rng in np.random.default_rng(seed).spawn(found.trials):
        found.trial(functools.partial(_call, function), rng)


def exercises() -> list[str]:
    """The names that :func:`check` knows."""
    for module in pkgutil.iter_modules(checkers.__path__):
        importlib.import_module(f"{checkers.__name__}.{module.name}")
    return sorted(CHECKERS)


def describe(name: str) -> str:
    """What the exercise's function is given, and what it must return."""
    return inspect.getdoc(find(name).trial) or ""


def find(name: str) -> Checker:
    if name not in exercises():
        raise ValueError(f"name must be one of {', '.join(exercises())}, not {name!r}")
    return CHECKERS[name]


def _call(function: Answer, *arguments: Any, **options: Any) -> Any:
    """Call the student's function on copies, so that it cannot change what it is judged against."""
    given = [*arguments, *options.values()]
    copies = [copy.deepcopy(v) if isinstance(v, np.ndarray | list | tuple | dict | set) else v for v in given]
    try:
        with np.errstate(all="ignore"):  # a NaN is explained once, by the checker
            answer = function(*copies[: len(arguments)], **dict(zip(options, copies[len(arguments) :], strict=True)))
    except CheckFailed:
        raise
    except NotImplementedError:
        raise NotAttempted("Not attempted yet.") from None
    except Exception as error:
        advice = " (a scenario's arrays cannot be changed: work on a .copy())" if "read-only" in str(error) else ""
        raise CheckFailed(f"Your function raised {type(error).__name__}: {error}{advice}") from error
    if answer is None or answer is Ellipsis:
        raise NotAttempted("Not attempted yet: the function returns nothing.")
    for position, (before, after) in enumerate(zip(given, copies, strict=True), start=1):
        if not _same(before, after):
            raise CheckFailed(f"Your function changed its argument number {position}. Work on a .copy() of it.")
    return answer


def _same(before: object, after: object) -> bool:
    try:
        if after is not before:
            np.testing.assert_equal(after, before)
    except AssertionError:
        return False
    return True
