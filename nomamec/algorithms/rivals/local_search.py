"""The methods ``linear-mmse`` and ``fixed-order``: a local search over who offloads, around a local optimiser."""

import time
from itertools import combinations
from math import comb

import numpy as np

from ...model.arrays import Flags, Floats, Indices
from ...model.capacity import Order
from ...model.cloud import refuse_cloud
from ...model.errors import InfeasibleError, name_users
from ...model.plan import Plan, Slot, make_plan
from ...model.scenario import Scenario
from ..exact.problem import Problem, normalise
from ..feasibility import check_feasible
from .one_slot import MAX_SNR, OneSlot, Point

MAX_USERS = 64  # the time grows about as the fourth power of the number of users
MAX_SWITCHES = 1100  # enough to try every decision for 10 binary tasks, and every three changes for 18
MAX_START_RATIO = 10  # a start whose local computing costs this many times the best energy is skipped
LEAST_IMPROVEMENT = 1e-7  # relative: anything less is the same local optimum, found again


def solve_linear_mmse(scenario: Scenario, *, time_limit: float | None = None) -> Plan:
    """A good plan in which everyone sends at once and each user's MMSE filter treats the others as noise (SDMA).

    The problem is not convex. The plan is the best of several local optima from fixed starts, and has neither prices
    nor a ``lower_bound``. Infeasibility is exact, and so is the optimum for up to 10 tasks that are all binary. After
    ``time_limit`` seconds the best plan so far is returned. The method takes at most 64 users and an SNR of 1e14.

    A user of weight 0 offloads more than it must only if it interferes with no sender of positive weight.

    >>> from nomamec import example_scenario
    >>> solve_linear_mmse(example_scenario()).schedule[0].cancels
    False
    """
    return _solve(scenario, "linear-mmse", np.arange(scenario.users), time_limit)


def solve_fixed_order(scenario: Scenario, *, order: Order | None = None, time_limit: float | None = None) -> Plan:
    """A good plan for MMSE-SIC with one slot and one decoding ``order``: by default, the strongest channel first.

    The order lists every user, the first decoded first. All else is as in :func:`solve_linear_mmse`.

    >>> from nomamec import example_scenario
    >>> solve_fixed_order(example_scenario(), order=[2, 0, 1]).schedule[0].decoding_order
    (2, 0, 1)
    """
    if order is None:
        order = np.argsort(-scenario.gains, kind="stable")
    listed = np.asarray(order, object)
    is_number = [isinstance(user, int | np.integer) and not isinstance(user, bool) for user in listed.flat]
    if listed.ndim != 1 or not all(is_number) or sorted(listed) != list(range(scenario.users)):
        raise ValueError(f"order must list each user from 0 to {scenario.users - 1} once, not {order!r:.60}")
    return _solve(scenario, "fixed-order", listed.astype(int), time_limit)


def _solve(scenario: Scenario, method: str, order: Indices, time_limit: float | None) -> Plan:
    refuse_cloud(scenario, method)
    scenario = scenario.as_input_to(method)
    if scenario.users > MAX_USERS:
        raise ValueError(f"{method} takes at most {MAX_USERS} users, not {scenario.users}")
    check_feasible(scenario)
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
    cancels, steps = method == "fixed-order", np.argsort(order)
    interferes = steps[:, None] < steps if cancels else steps[:, None] != steps
    receiver = OneSlot(normalise(scenario, scenario.least_offloaded_bits, scenario.task_bits), interferes)
    best = receiver.evaluate(receiver.problem.low)
    if best.energy == np.inf:  # offloading more only adds interference
        raise _infeasible(receiver, method)
    best = _improve(receiver, best, scenario.binary, deadline)

    isolated = (scenario.weights == 0) & ~interferes[scenario.weights * best.snrs > 0].any(axis=0)
    if isolated.any():
        problem = normalise(scenario.replace(weights=1.0 * (scenario.weights == 0)), 0 * best.snrs, scenario.task_bits)
        problem = problem._replace(low=best.fractions, high=np.where(isolated, problem.high, best.fractions))
        receiver = OneSlot(problem, interferes)
        best = _improve(receiver, receiver.evaluate(best.fractions), scenario.binary, deadline)

    powers = np.divide(best.snrs, scenario.gains, out=np.zeros(scenario.users), where=best.snrs > 0)
    slot = Slot(
        scenario.offload_duration, np.minimum(powers, scenario.max_power), tuple(order.tolist()), cancels=cancels
    )
    stopped = "time limit" if time.monotonic() >= deadline else None
    bits = best.fractions * scenario.task_bits
    return make_plan(scenario, bits, [slot] if powers.any() else [], method=method, convex_solves=0, stopped=stopped)


def _improve(receiver: OneSlot, best: Point, binary: Flags, deadline: float) -> Point:
    """Switch users on or off, and descend from there, for as long as that lowers the energy."""
    problem = receiver.problem
    low, high = problem.low, _upper_bounds(problem, binary)
    free, tried = low < high, set()
    switches = _switches(free, binary, problem.local_costs)
    waiting = [free, free & ~binary, *switches]
    while waiting and time.monotonic() < deadline:
        sends = waiting.pop(0)
        start = np.where(sends, high, low)
        least, most = np.where(binary, start, low), np.where(binary, start, high)
        bound = max(problem.computing_costs(most).sum(), problem.computing_costs(start).sum() / MAX_START_RATIO)
        if sends.tobytes() in tried or bound >= best.energy:
            continue
        tried.add(sends.tobytes())
        found = receiver.evaluate(least)
        if found.energy < np.inf and (least < most).any():
            found = receiver.descend(start, least, most)
        if found.energy < best.energy * (1 - LEAST_IMPROVEMENT):
            best, waiting = found, [free & ~binary, *(switches ^ (found.fractions > low))]
    return best


def _switches(free: Flags, binary: Flags, local_costs: Floats) -> Flags:
    """Rows of users to switch together: each free user, the most expensive first, and then sets of binary users."""
    users = np.argsort(-local_costs, kind="stable")
    singles = np.eye(len(free), dtype=bool)[users[free[users]]]
    rows, decisions = list(singles), singles[singles @ binary]
    for count in range(2, len(decisions) + 1):
        if count > 2 and len(rows) + comb(len(decisions), count) > MAX_SWITCHES:
            break
        rows += [np.any(chosen, axis=0) for chosen in combinations(decisions, count)]
    return np.array(rows, bool).reshape(-1, len(free))


def _upper_bounds(problem: Problem, binary: Flags) -> Floats:
    """Upper bounds on the fractions: beyond them, sending costs more than it saves even without interference."""
    sizes, can_gain = problem.task_nats, problem.directions.any(axis=1) & (problem.local_costs > 0)
    with np.errstate(all="ignore"):
        ratio = problem.snr_costs * sizes / (3 * problem.local_costs)
        divisible = np.minimum(1 - np.sqrt(ratio), -np.log(ratio) / sizes)
        divisible = np.minimum(divisible, (np.log1p(problem.max_snrs) - problem.other_nats) / sizes)
        whole = problem.snr_costs * np.expm1(sizes) < problem.local_costs
    return np.clip(np.where(can_gain, np.where(binary, whole, divisible), 0), problem.low, problem.high)


def _infeasible(receiver: OneSlot, method: str) -> InfeasibleError:
    problem = receiver.problem
    required = problem.demand(problem.low)
    snrs = receiver.least_snrs(required)
    if snrs is None or snrs.max() > MAX_SNR:
        users = np.flatnonzero(required)
        message = (
            f"with {method}, no SNRs up to 1e14 let {name_users(users)} send what min_rate and max_cpu_frequency demand"
        )
        return InfeasibleError(message, users, "channels")
    users = np.flatnonzero(snrs > problem.max_snrs)
    excess = (snrs[users] / problem.max_snrs[users]).max()
    message = f"with {method}, {name_users(users)} would need up to {excess:.4g} times max_power"
    return InfeasibleError(message, users, "max_power")
