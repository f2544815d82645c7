"""Every method by name, with what it applies to."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..model import validation
from ..model.errors import ConvergenceError, VerificationError, name_users
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.verification import bound_from_prices, verify
from .exact.binary import solve_exact
from .feasibility import check_feasible
from .paper.baselines import check_local, full_offloading, local_only
from .paper.ellipsoid import solve_ellipsoid
from .paper.heuristics import branch_and_bound, greedy, relax_and_round
from .paper.reference import solve_cvxpy
from .progress import showing_progress
from .rivals.local_search import solve_fixed_order, solve_linear_mmse
from .rivals.orthogonal.solver import HANDLED, solve_fdma, solve_tdma
from .zero_weights import solve_in_two_stages

# A bound's rounding error is about 1e-16 times the SNR. Above this SNR it can reach the tolerance of ``verify``.
TRUSTED_SNR = 1e7
EXTENSIONS = ("tones", "unequal block_duration", "unequal offload_duration")


@dataclass(frozen=True)
class Method:
    """A solver, the ``tasks`` it is for ("partial", "binary" or "any"), and the limits that it ``refuses``."""

    run: Callable[..., Plan]
    tasks: str = "any"
    refuses: tuple[str, ...] = ()
    handles_zero_weights: bool = False  # set where such a user cannot simply be decoded first and cancelled
    handles_cloud: bool = False
    extensions: tuple[str, ...] = ()  # those of ``Scenario.extensions`` that it handles


METHODS = {
    "exact": Method(solve_exact, handles_cloud=True, extensions=EXTENSIONS),
    "ellipsoid": Method(solve_ellipsoid, "partial", refuses=("max_power", "edge_cycles")),
    "cvxpy": Method(solve_cvxpy, handles_cloud=True, extensions=EXTENSIONS),
    "branch-and-bound": Method(branch_and_bound, "binary"),
    "greedy": Method(greedy, "binary"),
    # Rounding up can break either limit, and the paper has no way back.
    "relax-and-round": Method(relax_and_round, "binary", refuses=("max_power", "edge_cycles")),
    "local-only": Method(local_only, handles_cloud=True, extensions=EXTENSIONS),
    "full-offloading": Method(full_offloading, handles_cloud=True, extensions=EXTENSIONS),
    "tdma": Method(solve_tdma, handles_zero_weights=True, extensions=HANDLED["tdma"]),
    "fdma": Method(solve_fdma, handles_zero_weights=True, extensions=HANDLED["fdma"]),
    "linear-mmse": Method(solve_linear_mmse, handles_zero_weights=True),
    "fixed-order": Method(solve_fixed_order, handles_zero_weights=True),
}


def solve(scenario: Scenario, method: str = "exact", *, progress: bool = True, **options: Any) -> Plan:
    """Find a plan for a scenario.

    Args:
        scenario: The users, tasks, channels and limits.
        method: ``exact`` (the proven optimum), ``ellipsoid``, ``cvxpy``, ``branch-and-bound``, ``greedy``,
            ``relax-and-round``, ``local-only``, ``full-offloading``, or one of NOMA's competitors: ``tdma``,
            ``fdma``, ``linear-mmse`` or ``fixed-order``, which takes the option ``order``.
        progress: Whether a solve that passes two seconds shows a line of progress, which it erases at the end.
            The line appears only in a terminal or a live notebook, and never within a sweep.
        **options: Passed to the method. Iterative methods take ``trace=True``. Searches over binary tasks take
            ``time_limit`` (s) and ``node_limit``. The paper's binary methods take ``subsolver="ellipsoid"``.
            Users of weight 0 are served in a second run of the method, with the same options. The trace is that
            of the first run, which numbers the other users from 0.

    Raises:
        ValueError: The method or an option is unknown, or the method does not apply to the scenario.
        InfeasibleError: No plan of this method's kind meets the limits.
        ConvergenceError: The method could not prove its answer, or the load is past the limit of 100 bit/s/Hz
            for one user or one spatial dimension.

    >>> from nomamec import example_scenario
    >>> solve(example_scenario(), "local-only").energy > solve(example_scenario()).energy
    True
    """
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, not {type(scenario).__name__}")
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    scenario = scenario.as_input_to(method, METHODS[method].extensions)
    _check_applies(scenario, method)
    if options:
        _check_options(method, options)
    with showing_progress(method, progress):
        plan = _run(scenario, method, options)
    trusted = not scenario.parallel and (plan.powers * scenario.gains).max() < TRUSTED_SNR
    return plan if trusted else _checked(scenario, plan)


def _checked(scenario: Scenario, plan: Plan) -> Plan:
    """The plan, once verified. Where rounding weakens its certificate a little, it claims only the weaker bound."""
    if plan.lower_bound is not None:
        weaker = plan.replace(lower_bound=min(plan.lower_bound, bound_from_prices(scenario, plan)))
        plan = weaker if weaker.proven else plan
    try:
        verify(scenario, plan)
    except VerificationError as error:
        decibels = 10 * np.log10((plan.powers * scenario.gains).max())
        raise ConvergenceError(
            f"received SNRs reach {decibels:.0f} dB, and rounding error made the plan invalid: {error}"
        ) from error
    return plan


def _run(scenario: Scenario, method: str, options: dict[str, Any]) -> Plan:
    run = partial(METHODS[method].run, **options)
    if METHODS[method].handles_zero_weights or scenario.weights.all():
        return run(scenario)
    # Each stage numbers its own users, so infeasibility is checked before they are split.
    if method == "local-only":
        check_local(scenario)
    check_feasible(scenario, scenario.task_bits if method == "full-offloading" else None)
    if method == "full-offloading" and scenario.backhaul_bits:  # the first stage must place every task
        scenario = scenario.replace(max_cpu_frequency=0)
    return solve_in_two_stages(scenario, run)


def _check_applies(scenario: Scenario, name: str) -> None:
    method = METHODS[name]
    if method.tasks == "partial" and scenario.binary.any():
        raise ValueError(
            f"{name} is for divisible tasks, but binary is set for {name_users(scenario.binary.nonzero()[0])}"
        )
    if method.tasks == "binary" and not scenario.binary.any():
        raise ValueError(f"{name} is for binary tasks, but no user has one: set binary=True, or use exact")
    for limit in method.refuses + (() if method.handles_cloud else ("backhaul_bits",)):
        if limit in scenario.limits:
            raise ValueError(f"{name} cannot honour {limit}: use exact")


def _check_options(name: str, options: dict[str, Any]) -> None:
    parameters = inspect.signature(METHODS[name].run).parameters.values()
    known = [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    for option, value in options.items():
        if option not in known:
            raise ValueError(f"{name} has no option {option!r}; it takes {', '.join(known) or 'none'}")
        if option in ("time_limit", "node_limit"):
            validation.number(option, value, "limit")
        if option == "tolerance" and validation.number(option, value, "amount") >= 1:
            raise ValueError(f"tolerance is a share of the energy, and must be below 1, not {value}")
