"""Bounds for the search over binary tasks: the market in which undecided users are charged the convex envelope."""

from collections import defaultdict

import numpy as np

from ....model.arrays import Floats, Indices
from ....model.errors import InfeasibleError
from ....model.plan import Plan
from ....model.scenario import Scenario
from ...search import Node, Relaxed
from .clearing import clear
from .market import Demand, Market
from .slots import restrict, to_plan

NODE_TOLERANCE = 1e-4  # on the prices; any prices give a valid bound


class Decisions:
    """The two functions that :func:`nomamec.algorithms.search.search` needs."""

    def __init__(self, scenario: Scenario, market: Market, high: Floats) -> None:
        self.scenario, self.market, self.high = scenario, market, high
        self.queues = queues(scenario, market, high)
        self.latest: Demand | None = None

    def relax(self, node: Node, cutoff: float) -> Relaxed:
        """A bound on those plans of the node in which nobody jumps a queue."""
        low, high = node.low.copy(), node.high.copy()
        for queue in self.queues:
            low[queue] = np.maximum.accumulate(low[queue][::-1])[::-1]
            high[queue] = np.minimum.accumulate(high[queue])
        if (low > high).any():
            raise InfeasibleError("a user offloads while one ahead of it in the queue does not")
        market = restrict(self.scenario, self.market, low, high)
        self.latest = cleared = clear(market, self.latest, NODE_TOLERANCE)
        fractions = cleared.fractions.copy()
        for queue in self.queues:  # twins share a fraction, which belongs to the first of them
            fractions[queue] = np.clip(fractions[queue].sum() - np.arange(len(queue)), 0, 1)
        with np.errstate(over="ignore"):
            demand = market.demand(cleared.time_price, cleared.edge_price)
        penalties = demand.prices * market.task_nats + demand.edge_price * market.cycles - market.local_costs
        return Relaxed(market.dual_value(demand), fractions * self.scenario.task_bits, penalties * market.undecided)

    def complete(self, low: Floats, high: Floats, cutoff: float) -> Plan:
        """The best plan with every decision made."""
        high = np.minimum(high, self.high)
        market = restrict(self.scenario, self.market, low, high)
        return to_plan(self.scenario, market, clear(market, self.latest), low, high)


def queues(scenario: Scenario, market: Market, high: Floats) -> list[Indices]:
    """Groups of undecided users who differ only in gain, the strongest first.

    A stronger user can take over a weaker one's slot for less, so some optimum offloads a front part of each queue.
    Without this, the search would try every way of choosing among near twins.
    """
    # With other traffic both users hold a slot, and the swap is safe only between true twins.
    gain_if_busy = np.where(scenario.min_rate > 0, scenario.gains, 0)
    traits = [market.task_nats, market.other_nats, market.local_costs, market.cycles, scenario.weights]
    rows = np.column_stack([*traits, scenario.max_power, gain_if_busy])
    groups = defaultdict(list)
    for user in np.argsort(-scenario.gains, kind="stable"):
        if scenario.binary[user] and scenario.least_offloaded_bits[user] < high[user]:
            groups[rows[user].tobytes()].append(user)
    return [np.array(group) for group in groups.values() if len(group) > 1]
