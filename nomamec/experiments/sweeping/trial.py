"""Run the methods of a sweep on one scenario, and record what happened."""

import math
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any, NamedTuple

from ...algorithms.methods import METHODS, solve
from ...algorithms.progress import showing_progress
from ...algorithms.verification import verify
from ...model.errors import InfeasibleError
from ...model.plan import Plan
from ...model.scenario import Scenario

Solver = str | Callable[[Scenario], Plan]  # the name of a built-in method, or the user's own function
Methods = Solver | Iterable[Solver] | Mapping[str, Solver]
STATUSES = ("ok", "infeasible", "failed")
MAX_MESSAGE = 2000  # characters, so that one failure cannot swell a table


class Outcome(NamedTuple):
    """What one method made of one scenario."""

    status: str
    message: str = ""
    energy: float | None = None
    lower_bound: float | None = None
    convex_solves: int | None = None


def label_methods(methods: Methods) -> dict[str, Solver]:
    """Each method under its label."""
    pairs: list[tuple[Any, Any]]
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        listed = methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
        pairs = [(method if isinstance(method, str) else _name(method), method) for method in listed]
    solvers: dict[str, Solver] = {}
    for label, method in pairs:
        if not isinstance(label, str) or not label:
            raise ValueError(f"a method's label must be some text, not {label!r:.60}")
        if label in solvers:
            raise ValueError(f"two methods are called {label!r}: label them, as in {{'first': ..., 'second': ...}}")
        if not (callable(method) or isinstance(method, str) and method in METHODS):
            close = get_close_matches(str(method).lower(), list(METHODS), n=1)
            advice = f"did you mean {close[0]!r}?" if close else f"give a function, or one of {', '.join(METHODS)}"
            raise ValueError(f"there is no method {method!r:.60}: {advice}")
        solvers[label] = method
    if not solvers:
        raise ValueError("methods is empty")
    return solvers


def _name(method: Any) -> str:
    if isinstance(method, partial):
        return str(method.keywords.get("method", _name(method.func)))
    return getattr(method, "__name__", type(method).__name__)


@showing_progress("", wanted=False)  # a sweep has its own bar
def attempt(solver: Solver, scenario: Scenario, verified: bool) -> Outcome:
    """Solve, and turn any error into an outcome, so that one bad draw cannot cost the others."""
    try:
        plan = solve(scenario, solver) if isinstance(solver, str) else solver(scenario)
        if not isinstance(plan, Plan):
            raise TypeError(f"the method must return a Plan, not {type(plan).__name__}")
        if plan.stopped == "interrupt":  # a search catches Ctrl-C to return its best plan, which is not a result
            raise KeyboardInterrupt
        if not math.isfinite(plan.energy):
            raise ValueError(f"the plan's energy is {plan.energy}")
        if verified:
            verify(scenario, plan)
        bound = None if plan.lower_bound is None else float(plan.lower_bound)
        note = f"stopped by {plan.stopped}" if plan.stopped else ""
        return Outcome("ok", note, float(plan.energy), bound, int(plan.convex_solves))
    except InfeasibleError as error:
        return Outcome("infeasible", str(error)[:MAX_MESSAGE])
    except Exception as error:
        return Outcome("failed", f"{type(error).__name__}: {error}"[:MAX_MESSAGE])
