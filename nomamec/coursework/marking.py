"""Problem sets: numbers that depend on who is asking, and marks for the student's own work."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from .checking import find, grade
from .judging import Answer, NotAttempted, close, numbers, require
from .supervision import isolated, unaided

PLACEHOLDER = "your-id"


def personal_numbers(student_id: str | int, problem_set: str, **choices: Sequence[Any]) -> SimpleNamespace:
    """One of the choices for each name, picked by the ID: the same on every machine. Case is ignored.

    While nbgrader marks a submission, the ID that it was filed under counts, whatever was typed.

    >>> personal_numbers("ab123", "energy", kilobits=range(300, 900, 10))
    namespace(kilobits=710)
    """
    typed = str(student_id).strip().casefold()
    student = _filed_under() or typed
    if not student:
        raise ValueError("student_id must not be empty")
    if student != typed:
        print(f"This notebook says {typed!r}, but was handed in by {student!r}, whose numbers count.")
    elif student == PLACEHOLDER:
        print("These are sample numbers. Set STUDENT_ID to get your own.")
    picked = {}
    for name, values in choices.items():
        if not len(values):
            raise ValueError(f"{name} must have at least one value to choose from")
        picked[name] = values[_digest(student, problem_set, name) % len(values)]
    return SimpleNamespace(**picked)


def mark_number(answer: object, expected: float) -> None:
    """Raise :class:`CheckFailed` unless the answer is right to 0.1%. The message does not give the value away.

    >>> mark_number(3.142, 3.14159)
    """
    if answer is None:
        raise NotAttempted("Not attempted yet.")
    require(close(numbers(answer), expected, rtol=1e-3), "Not the right value. Check the unit, and keep four digits.")


def mark_function(name: str, function: Answer, allow: Iterable[Answer] = (), seconds: float = 60) -> None:
    """Like :func:`grade`, on instances that are the student's own, and refusing help from this package.

    The function may use its arguments, and the package's functions in ``allow``. Other libraries are free, and what
    it prints is discarded. On Linux it runs in a process of its own, which is stopped after ``seconds``.

    >>> from nomamec import solve
    >>> mark_function("best-threshold", solve)
    Traceback (most recent call last):
    nomamec.coursework.judging.CheckFailed: Write this yourself: your function calls nomamec's solve.
    """
    require(callable(function), "Pass the function itself, without brackets after its name.")
    watched = unaided(function, allow, {"nomamec", find(name).trial.__module__} - {"__main__"})
    isolated(lambda: grade(name, watched, seed=_digest(_filed_under() or PLACEHOLDER, name)), seconds)


def _filed_under() -> str | None:
    """nbgrader runs a submission in autograded/STUDENT/ASSIGNMENT."""
    return Path.cwd().parent.name.casefold() if os.environ.get("NBGRADER_EXECUTION") == "autograde" else None


def _digest(*words: str) -> int:
    return int.from_bytes(hashlib.sha256("\0".join(words).encode()).digest()[:8])
