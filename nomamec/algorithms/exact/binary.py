"""The exact method for any mix of tasks: branch and bound on the convex envelope of the binary costs."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...model.arrays import Floats, Indices
from ...model.cloud import Servers, servers_for_search
from ...model.errors import InfeasibleError
from ...model.plan import Plan
from ...model.proof import Multipliers, Region, never_offloads
from ...model.scenario import Scenario
from ..counts import Trial, choose_count, maximise_dual
from ..feasibility import check_feasible
from ..search import Node, Relaxed, search
from .convex import plan_below, solve_convex
from .outer_loop import Iterate
from .parallel import iterations
from .problem import Problem, normalise, with_margin

MAX_NODE_ITERATIONS = 8  # the envelope can be flat, so the order may never settle; the bound holds anyway
NODE_ACCURACY = 0.05  # for the order's residual and the last step; a rough bound costs a node at worst


def solve_exact(
    scenario: Scenario, *, time_limit: float | None = None, node_limit: int | None = None, trace: bool = False
) -> Plan:
    """The proven optimum. The trace lists the solver's iterations or, with binary tasks, the nodes of the search.

    The limits apply to the search, and make it return the best plan so far, with its true gap.
    """
    if not scenario.binary.any():
        return solve_convex(scenario, trace=trace)
    return search_envelope(scenario, time_limit=time_limit, node_limit=node_limit, trace=trace)


def search_envelope(scenario: Scenario, **options: Any) -> Plan:
    """Run :func:`nomamec.algorithms.search.search`, with its options, on the bounds of the convex envelope."""
    check_feasible(scenario)
    envelope = Envelope(scenario)
    return search(
        scenario,
        envelope.relax,
        envelope.complete,
        high=np.where(never_offloads(scenario), 0.0, scenario.task_bits),
        servers=servers_for_search(scenario),
        choose_count=partial(choose_count, scenario),
        **options,
    )


class Start(NamedTuple):
    """Where the relaxation of a node ended, and those of its children begin."""

    iterate: Iterate | None = None
    count_prices: Floats = np.zeros(0)


class Envelope:
    """Bounds the nodes of a search. An undecided user's computing costs c(1 - x): exact at both ends, and convex."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        problem = normalise(scenario, scenario.least_offloaded_bits, scenario.task_bits)
        self.problem = problem._replace(exponents=np.where(scenario.binary, 1.0, 3.0))
        self.task_bits = np.where(scenario.task_bits > 0, scenario.task_bits, 1.0)  # an empty task stays at x = 0
        self.latest: Iterate | None = None

    def relax(self, node: Node, cutoff: float) -> Relaxed:
        """A bound for the node, only as accurate as it takes to prune it or to branch well."""
        problem, margin = with_margin(self._restricted(node.low, node.high, node.servers))
        start, count_prices = node.start if isinstance(node.start, Start) else Start()
        rows, limits = node.region.count_rows()
        evaluate = partial(self._dual_function, problem, margin, rows, limits, cutoff)
        if node.counts:
            scales = np.abs(rows) @ problem.local_costs / np.abs(rows).sum(axis=1)
            best, fractions = maximise_dual(evaluate, count_prices, start, scales, cutoff)
        else:
            best = evaluate(count_prices, start)
            fractions = best.fractions
        self.latest = best.iterate
        multipliers = self._multipliers(best.iterate, node.high, best.count_prices)
        offloading = multipliers.prices * self.scenario.task_bits
        offloading += problem.server_costs(multipliers.edge_price, multipliers.backhaul_price)
        reduced_costs = offloading + best.count_prices @ rows - problem.local_costs
        return Relaxed(
            best.bound,
            fractions * self.scenario.task_bits,
            reduced_costs,
            Start(self.latest, best.count_prices),
            multipliers,
            self._round(node.region, fractions, reduced_costs) if best.bound < cutoff else None,
        )

    def complete(self, low: Floats, high: Floats, cutoff: float, servers: Servers | None = None) -> Plan | Relaxed:
        """The best plan with every decision made, or only a bound if that is ``cutoff`` or more."""
        history: list[Iterate] = []
        plan = plan_below(
            self.scenario, self._restricted(low, high, servers), low, high, cutoff, _warm_start(self.latest), history
        )
        return plan or Relaxed(cutoff, low, multipliers=self._multipliers(history[-1], high, np.zeros(0)))

    def _dual_function(
        self,
        problem: Problem,
        margin: Floats,
        rows: Floats,
        limits: Floats,
        cutoff: float,
        count_prices: Floats,
        start: Iterate | None,
    ) -> Trial:
        """Solve the relaxation in which the counts ``rows @ x <= limits`` are priced instead of imposed.

        Since c(1 - x) + vx = (c - v)(1 - x) + v, a price v on a task only lowers the cost of computing it locally.
        """
        undecided, per_task = problem.low < problem.high, count_prices @ rows
        shift = np.minimum(per_task, problem.local_costs) * undecided
        priced_out = undecided & (per_task > 0) & (shift == problem.local_costs)
        shifted = problem._replace(local_costs=problem.local_costs - shift, high=problem.high * ~priced_out)
        constant = shift.sum() + per_task @ problem.low - count_prices @ limits
        bound, best = -np.inf, None
        for iteration, latest in enumerate(iterations(shifted, _warm_start(start)), 1):
            proved = float(latest.certificate.bound - latest.certificate.prices @ margin + constant)
            if best is None or proved > bound:
                bound, best = proved, latest
            fractions = latest.spread(latest.point.fractions)
            residuals = rows @ fractions - limits
            sending = problem.snr_costs @ latest.spread(latest.point.chain.snrs)
            energy = problem.computing_costs(fractions).sum() + sending + problem.backhaul_cost(fractions)
            if iteration == MAX_NODE_ITERATIONS or _suffices(latest, bound, energy + count_prices @ residuals, cutoff):
                break
        return Trial(count_prices, bound, best, fractions, energy, residuals)

    def _multipliers(self, iterate: Iterate, high: Floats, count_prices: Floats) -> Multipliers:
        """The certificate in SI units. An idle user gets its threshold price, which makes its reduced cost largest."""
        certificate, scenario = iterate.certificate, self.scenario
        prices = np.where(high > 0, certificate.thresholds, certificate.prices) / self.problem.bits_per_nat
        powers = iterate.powers(scenario)
        return Multipliers(
            prices, powers, certificate.edge_price, tuple(count_prices.tolist()), certificate.backhaul_price
        )

    def _round(self, region: Region, fractions: Floats, reduced_costs: Floats) -> Floats:
        """Offload as many tasks as the relaxation does, largest fraction first, skipping any that breaks a limit."""
        undecided = np.flatnonzero(self.scenario.binary & (region.low < region.high) & (fractions > 0))
        best_first = undecided[np.lexsort([reduced_costs[undecided], -fractions[undecided].round(3)])]
        wanted = round(fractions[undecided].sum())
        if (decisions := self._if_feasible(region.low, best_first[:wanted], region.servers)) is not None:
            return decisions
        decisions = region.low
        for user in best_first:
            if wanted and (more := self._if_feasible(decisions, user, region.servers)) is not None:
                decisions, wanted = more, wanted - 1
        return decisions

    def _if_feasible(self, bits: Floats, users: Indices, servers: Servers | None) -> Floats | None:
        """The bits with these users offloading as well, or None if no plan can do that."""
        more = bits.copy()
        more[users] = self.scenario.task_bits[users]
        try:
            check_feasible(self.scenario, more, servers and servers.placing_whole(self.scenario.binary, more))
        except InfeasibleError:
            return None
        return more

    def _restricted(self, low: Floats, high: Floats, servers: Servers | None) -> Problem:
        check_feasible(self.scenario, low, servers)
        return self.problem._replace(low=low / self.task_bits, high=high / self.task_bits, servers=servers)


def _warm_start(iterate: Iterate | None) -> Iterate | None:
    """The iterate without the servers' prices, which no Newton step would correct if nobody were to transmit."""
    return iterate and replace(iterate, point=replace(iterate.point, edge_price=0.0, backhaul_price=0.0))


def _suffices(iterate: Iterate, bound: float, value: float, cutoff: float) -> bool:
    """Whether a relaxation may stop: it prunes the node, is accurate, or has a ``value`` well short of the cutoff."""
    if bound >= cutoff:
        return True
    must_branch = abs(value - bound) < (cutoff - bound) / 2 < np.inf
    return iterate.residual < NODE_ACCURACY and (must_branch or iterate.point.step_size < NODE_ACCURACY)
