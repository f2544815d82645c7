"""The TDMA and FDMA optima for any mix of tasks, limits and weights."""

from typing import Any

import numpy as np

from ....model.arrays import Flags
from ....model.cloud import refuse_cloud
from ....model.errors import name_users
from ....model.plan import Plan
from ....model.scenario import Scenario
from ...search import search
from .decisions import Decisions
from .plans import restrict, to_plan
from .prices import optimal_allocation
from .problem import OrthogonalProblem

HANDLED = {"tdma": ("tones", "unequal block_duration"), "fdma": ("unequal block_duration",)}


def solve_tdma(
    scenario: Scenario, *, time_limit: float | None = None, node_limit: int | None = None, trace: bool = False
) -> Plan:
    """The least energy when users send one at a time, each received by a matched filter.

    With tones, a user water-fills the whole band in its slot. The users must share one ``offload_duration``.

    ``max_power`` holds within a user's slot. The plan's ``prices`` include the price of time, and its ``lower_bound``
    is None, since nothing here bounds a NOMA plan. The two limits apply to the search over binary tasks, which then
    returns its best plan so far and says so in ``stopped``. The trace is the list of the search's nodes or, without
    binary tasks, the optimal allocation, whose ``time_price`` is the price of time.

    A user of weight 0 takes as little time as it can: it sends only what it must, at ``max_power``. If it must send
    and has no power limit, a shorter slot at a higher power is always better; there is no optimum, and
    ``ValueError`` says so. When nobody else sends, the users of weight 0 share the time at their least energy.

    >>> from nomamec import example_scenario
    >>> [slot.decoding_order for slot in solve_tdma(example_scenario()).schedule]
    [(0,), (1,), (2,)]
    """
    return _solve(scenario, "tdma", {"time_limit": time_limit, "node_limit": node_limit, "trace": trace})


def solve_fdma(
    scenario: Scenario, *, time_limit: float | None = None, node_limit: int | None = None, trace: bool = False
) -> Plan:
    """The least energy when each user sends in its own share of the band, received by a matched filter.

    Without a power limit the energy and the shares are those of :func:`solve_tdma`. With one, FDMA costs at most as
    much, because a user sends for the whole offloading phase and not in a burst. The options, the prices and users of
    weight 0 are as in TDMA.

    >>> from nomamec import example_scenario
    >>> solve_fdma(example_scenario()).schedule[0].band_shares.round(2)
    array([0.33, 0.39, 0.28])
    """
    return _solve(scenario, "fdma", {"time_limit": time_limit, "node_limit": node_limit, "trace": trace})


def _solve(scenario: Scenario, method: str, options: dict[str, Any]) -> Plan:
    refuse_cloud(scenario, method)
    scenario, weighted = scenario.as_input_to(method, HANDLED[method]), scenario.weights > 0
    plan = _optimum(scenario, method, weighted, options)
    if weighted.all():
        return plan
    if plan.rates[weighted].any():
        unbounded = np.flatnonzero(~weighted & (plan.rates > 0) & np.isinf(scenario.max_power))
        if unbounded.size:
            raise ValueError(
                f"weights is 0 for {name_users(unbounded)}, who must send but can use ever more power in an ever "
                f"smaller share, so {method} has no optimum: set a positive weight or max_power"
            )
        return plan
    second = _optimum(scenario.replace(weights=1), method, ~weighted, options)
    return second.replace(
        energy=plan.energy,
        prices=np.where(weighted, plan.prices, 0.0),
        edge_price=plan.edge_price,
        convex_solves=plan.convex_solves + second.convex_solves,
        stopped=plan.stopped or second.stopped,
    )


def _optimum(scenario: Scenario, method: str, free: Flags, options: dict[str, Any]) -> Plan:
    """The best plan in which only the ``free`` users offload more than they must."""
    problem, low = OrthogonalProblem.of(scenario, method), scenario.least_offloaded_bits
    high = np.where(free & problem.can_send, scenario.task_bits, low)
    if scenario.binary.any():
        decisions = Decisions(scenario, problem, high)
        return search(scenario, decisions.relax, decisions.complete, high=high, **options).replace(lower_bound=None)
    problem = restrict(scenario, problem, low, high)
    allocation = optimal_allocation(problem)
    plan = to_plan(scenario, problem, allocation, low, high)
    return plan.replace(trace=allocation) if options["trace"] else plan
