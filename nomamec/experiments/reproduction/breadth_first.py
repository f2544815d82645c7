"""Branch and bound in the paper's own order, breadth first, to count the convex problems behind its Fig. 12."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ...algorithms.exact.convex import solve_convex
from ...model.plan import Plan
from ...model.scenario import Scenario

Decisions = tuple[int | None, ...]  # for each user 0 (local), 1 (offloading) or None (undecided)


class Level(NamedTuple):
    """The bounds on the optimum in J once a level of the tree is done, and the convex problems posed so far."""

    lower: float
    upper: float
    problems: int


def levels(scenario: Scenario) -> Iterator[Level]:
    """Search as in Section IV-A of the paper, where each iteration branches every node that is not pruned.

    A node counts as two problems, its relaxation and its rounding, and a leaf as one. As in the paper's own count,
    a rounding that recurs is counted again. Every task must be binary and not empty, and there must be no limits.
    """
    sizes = scenario.task_bits

    @cache
    def relax(node: Decisions) -> Plan:
        return solve_convex(scenario, sizes * [d == 1 for d in node], sizes * [d != 0 for d in node])

    nodes: list[Decisions] = [(None,) * scenario.users]
    upper, problems = np.inf, 0
    while nodes:
        for node in nodes:
            rounded = tuple(int(fraction >= 0.5) for fraction in relax(node).offloaded_bits / sizes)
            upper = min(upper, relax(rounded).energy)
            problems += 2 if None in node else 1
        surviving = [node for node in nodes if None in node and relax(node).energy <= upper]
        yield Level(min((relax(node).energy for node in surviving), default=upper), upper, problems)
        nodes = [child for node in surviving for child in _branch(node, relax(node).offloaded_bits / sizes)]


def count_problems(scenario: Scenario, tolerance: float) -> dict[str, int]:
    """The problems posed until the bounds meet. The paper's tolerance has no unit, so both readings are counted."""
    counts: dict[str, int] = {}
    for lower, upper, problems in levels(scenario):
        for reading, allowed in ("relative", tolerance * upper), ("joules", tolerance):
            if upper - lower <= allowed:
                counts.setdefault(reading, problems)
        if len(counts) == 2:
            break
    return dict(sorted(counts.items()))


def _branch(node: Decisions, fractions: np.ndarray) -> list[Decisions]:
    """The paper's rule (26): decide the undecided user whose offloaded fraction is nearest one half."""
    undecided = [user for user, decision in enumerate(node) if decision is None]
    user = min(undecided, key=lambda user: abs(fractions[user] - 0.5))
    return [(*node[:user], decision, *node[user + 1 :]) for decision in (0, 1)]
