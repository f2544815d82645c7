"""The TDMA optimum for any mix of tasks, limits and weights."""

from typing import Any

import numpy as np

from ....model.arrays import Flags
from ....model.errors import name_users
from ....model.plan import Plan
from ....model.scenario import Scenario
from ...search import search
from .clearing import clear
from .decisions import Decisions
from .market import Market
from .slots import restrict, to_plan


def solve_tdma(
    scenario: Scenario, *, time_limit: float | None = None, node_limit: int | None = None, trace: bool = False
) -> Plan:
    """The least energy when users send one at a time, each received by a matched filter.

    ``max_power`` holds within a user's slot. The plan's ``prices`` include the rent on time, and its ``lower_bound``
    is None, since nothing here bounds a NOMA plan. The two limits apply to the search over binary tasks, which then
    returns its best plan so far and says so in ``stopped``. The trace is the list of the search's nodes or, without
    binary tasks, the final :class:`~nomamec.algorithms.rivals.tdma.market.Demand`, which holds the price of time.

    A user of weight 0 takes as little time as it can: it sends only what it must, at ``max_power``. If it must send
    and has no power limit, a shorter and louder slot is always better; there is no optimum, and ``ValueError`` says
    so. When nobody else sends, the users of weight 0 share the time to spend the least between them.

    >>> from nomamec import example_scenario
    >>> [slot.decoding_order for slot in solve_tdma(example_scenario()).schedule]
    [(0,), (1,), (2,)]
    """
    options = {"time_limit": time_limit, "node_limit": node_limit, "trace": trace}
    counted = scenario.weights > 0
    plan = _optimum(scenario, counted, options)
    if counted.all():
        return plan
    if plan.rates[counted].any():
        unbounded = np.flatnonzero(~counted & (plan.rates > 0) & np.isinf(scenario.max_power))
        if unbounded.size:
            raise ValueError(
                f"weights is 0 for {name_users(unbounded)}, who must send but can do so ever faster and louder, "
                "so tdma has no optimum: set a positive weight or max_power"
            )
        return plan
    second = _optimum(scenario.replace(weights=1), ~counted, options)
    return second.replace(
        energy=plan.energy,
        prices=np.where(counted, plan.prices, 0.0),
        edge_price=plan.edge_price,
        convex_solves=plan.convex_solves + second.convex_solves,
        stopped=plan.stopped or second.stopped,
    )


def _optimum(scenario: Scenario, choosing: Flags, options: dict[str, Any]) -> Plan:
    """The best plan in which only the ``choosing`` users offload more than they must."""
    market, low = Market.of(scenario), scenario.least_offloaded_bits
    high = np.where(choosing & market.audible, scenario.task_bits, low)
    if scenario.binary.any():
        decisions = Decisions(scenario, market, high)
        return search(scenario, decisions.relax, decisions.complete, high=high, **options).replace(lower_bound=None)
    market = restrict(scenario, market, low, high)
    demand = clear(market)
    plan = to_plan(scenario, market, demand, low, high)
    return plan.replace(trace=demand) if options["trace"] else plan
