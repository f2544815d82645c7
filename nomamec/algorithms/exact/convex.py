"""From the solver's iterates to a plan in SI units, returned only once its certificate closes."""

import numpy as np

from ...model.arrays import Floats
from ...model.capacity import within_max_power
from ...model.errors import ConvergenceError
from ...model.plan import Plan, Slot, make_plan
from ...model.scenario import Scenario
from ..feasibility import check_feasible, check_load
from ..minimum_norm import phase_schedule
from .newton import within_budget
from .outer_loop import Iterate
from .parallel import iterations
from .problem import Problem, normalise, with_margin
from .sharing import common_refinement

TARGET_GAP = 1e-8  # a hundred times below the promise, so that gaps can add up in a search
PATIENCE = 5  # further iterations spent on a plan that is proven, but short of the target
DELIVERY_TOLERANCE = 2e-9  # the share of a fixed demand that may be missing: a fifth of what verify allows
FAINT_LOAD = 0.01  # nats: below this the rates of tied users have lost digits, so the schedule is replayed


def solve_convex(
    scenario: Scenario, low: Floats | None = None, high: Floats | None = None, *, trace: bool = False
) -> Plan:
    """The certified optimum when each user may offload any number of bits from ``low`` to ``high``.

    By default these are what the CPU limit forces, and the whole task. Weights must be positive.
    The trace is the list of outer iterates.
    """
    low = scenario.least_offloaded_bits if low is None else low
    high = scenario.task_bits if high is None else high
    check_feasible(scenario, low)
    check_load(scenario, low)
    history: list[Iterate] = []
    plan = plan_below(scenario, normalise(scenario, low, high), low, high, history=history if trace else None)
    assert plan is not None  # there was no cutoff
    return plan.replace(trace=history) if trace else plan


def plan_below(
    scenario: Scenario,
    problem: Problem,
    low: Floats,
    high: Floats,
    cutoff: float = np.inf,
    start: Iterate | None = None,
    history: list[Iterate] | None = None,
) -> Plan | None:
    """The certified optimum of a feasible problem, or None as soon as it is proven to cost ``cutoff`` or more."""
    padded, margin = with_margin(problem)
    best, patience = None, PATIENCE
    for latest in iterations(padded, start):
        if history is not None:
            history.append(latest)
        bound = latest.certificate.bound - float(latest.certificate.prices @ margin)
        if bound >= cutoff:
            return None
        plan = _to_plan(scenario, problem, latest, low, high, bound) if latest.settled else None
        if (
            plan is not None
            and plan.proven
            and (best is None or plan.energy - bound < best.energy - (best.lower_bound or 0))
        ):
            best = plan
        if best is not None:
            patience -= 1
            if (best.gap or 0) <= TARGET_GAP or patience < 0:
                break
    if best is None:
        largest = latest.point.chain.snrs.max(initial=1)
        raise ConvergenceError(
            f"no plan could be proven optimal to 1e-6 (received SNRs reach {10 * np.log10(largest):.0f} dB)"
        )
    return best


def _to_plan(
    scenario: Scenario, problem: Problem, latest: Iterate, low: Floats, high: Floats, bound: float
) -> Plan | None:
    """The plan that offloads what the iterate's schedule really delivers, or None if that is too little."""
    point, duration = latest.point, scenario.offload_duration
    nats = point.chain.capacities.copy()
    nats[1:] -= point.chain.capacities[:-1]
    for group in latest.groups:
        nats[group.places] = group.rates
    delivered = latest.spread(nats) * problem.bits_per_nat
    other_bits = scenario.min_rate * duration
    if (delivered < (low + other_bits) * (1 - DELIVERY_TOLERANCE)).any():
        return None
    wanted = within_budget(problem, latest.spread(point.fractions)) * scenario.task_bits
    bits = np.minimum(np.maximum(np.minimum(wanted, delivered - other_bits), low), high)
    return make_plan(
        scenario,
        bits,
        _schedule(scenario, latest),
        method="exact",
        prices=latest.certificate.prices / problem.bits_per_nat,
        edge_price=point.edge_price,
        forwarded_bits=problem.servers and problem.servers.forwarded_bits(bits),
        backhaul_price=point.backhaul_price,
        lower_bound=bound,
        rates=None if latest.groups and nats.sum() < FAINT_LOAD else delivered / duration,
    )


def _schedule(scenario: Scenario, latest: Iterate) -> list[Slot]:
    powers, orders = within_max_power(scenario, latest.powers(scenario)), _decoding_orders(latest)
    if scenario.parallel:
        return phase_schedule(scenario.subchannels, powers, orders)
    return [Slot(share * scenario.offload_duration, powers, order) for share, order in orders]


def _decoding_orders(latest: Iterate) -> list[tuple[float, tuple[int, ...]]]:
    """The orders that share the time, each after its share."""
    order, groups = latest.order, latest.groups
    if not groups:
        return [(1.0, tuple(order[::-1].tolist()))] if len(order) else []
    shares, parts = common_refinement([group.combination.shares for group in groups])
    orders = []
    for share, chosen in zip(shares.tolist(), parts.T, strict=True):
        reversed_order = order.copy()
        for group, part in zip(groups, chosen, strict=True):
            reversed_order[group.places] = order[group.places[group.combination.orders[part]]]
        orders.append((share, tuple(reversed_order[::-1].tolist())))
    return orders
