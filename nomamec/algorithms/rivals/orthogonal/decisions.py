"""Bounds for the search over binary tasks, in which undecided users are charged the convex envelope."""

from collections import defaultdict

import numpy as np

from ....model.arrays import Floats, Indices
from ....model.errors import InfeasibleError
from ....model.plan import Plan
from ....model.scenario import Scenario
from ...search import Node, Relaxed
from .plans import restrict, to_plan
from .prices import optimal_allocation
from .problem import Allocation, OrthogonalProblem

NODE_TOLERANCE = 1e-4  # on the prices; any prices give a valid bound


class Decisions:
    """The two functions that :func:`nomamec.algorithms.search.search` needs."""

    def __init__(self, scenario: Scenario, problem: OrthogonalProblem, high: Floats) -> None:
        self.scenario, self.problem, self.high = scenario, problem, high
        self.dominance_chains = dominance_chains(scenario, problem, high)
        self.latest: Allocation | None = None

    def relax(self, node: Node, cutoff: float) -> Relaxed:
        """A bound on those plans of the node in which each dominance chain offloads from its front."""
        low, high = node.low.copy(), node.high.copy()
        for chain in self.dominance_chains:
            low[chain] = np.maximum.accumulate(low[chain][::-1])[::-1]
            high[chain] = np.minimum.accumulate(high[chain])
        if (low > high).any():
            raise InfeasibleError("a user offloads while a stronger one that is otherwise identical does not")
        problem = restrict(self.scenario, self.problem, low, high)
        self.latest = optimum = optimal_allocation(problem, self.latest, NODE_TOLERANCE)
        fractions = optimum.fractions.copy()
        for chain in self.dominance_chains:  # identical users share a fraction, which belongs to the first of them
            fractions[chain] = np.clip(fractions[chain].sum() - np.arange(len(chain)), 0, 1)
        with np.errstate(over="ignore"):
            allocation = problem.minimise_lagrangian(optimum.time_price, optimum.edge_price)
        sending = allocation.prices * problem.task_nats + allocation.edge_price * problem.cycles
        reduced_costs = sending - problem.local_costs
        bits = fractions * self.scenario.task_bits
        return Relaxed(problem.dual_value(allocation), bits, reduced_costs * problem.undecided)

    def complete(self, low: Floats, high: Floats, cutoff: float) -> Plan:
        """The best plan with every decision made."""
        high = np.minimum(high, self.high)
        problem = restrict(self.scenario, self.problem, low, high)
        return to_plan(self.scenario, problem, optimal_allocation(problem, self.latest), low, high)


def dominance_chains(scenario: Scenario, problem: OrthogonalProblem, high: Floats) -> list[Indices]:
    """Groups of undecided users who differ only in gain, the strongest first.

    A stronger user can take over a weaker one's share for less, so some optimum offloads a front part of each chain.
    Without this, the search would try every way of choosing among nearly identical users.
    """
    # With other traffic both users hold a share, and the swap is safe only between identical users.
    gain_if_traffic = np.where(scenario.min_rate > 0, scenario.gains, 0)
    parameters = [problem.task_nats, problem.other_nats, problem.local_costs, problem.cycles, scenario.weights]
    if problem.tones:  # a higher mean gain need not be better, so the gains must be the same on every tone
        parameters += list(scenario.subchannels.gains[:, 0].T)
    rows = np.column_stack([*parameters, scenario.max_power, gain_if_traffic])
    groups = defaultdict(list)
    for user in np.argsort(-scenario.gains, kind="stable"):
        if scenario.binary[user] and scenario.least_offloaded_bits[user] < high[user]:
            groups[rows[user].tobytes()].append(user)
    return [np.array(group) for group in groups.values() if len(group) > 1]
