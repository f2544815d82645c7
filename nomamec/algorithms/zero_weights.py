"""Users of weight 0. They are decoded first, so they disturb nobody, and spend the least they can given the rest."""

from collections.abc import Callable

import numpy as np

from ..model.capacity import whiten
from ..model.energy import local_energy, transmit_energy
from ..model.errors import InfeasibleError
from ..model.plan import Plan, Slot, make_plan
from ..model.scenario import Scenario
from .exact.sharing import common_refinement

TINY_SHARE = 1e-7  # of the energy, that tiny weights may add: a tenth of the gap that is promised


def solve_in_two_stages(scenario: Scenario, solve: Callable[[Scenario], Plan]) -> Plan:
    """Apply a method that needs positive weights: first to the users who count, then to the others."""
    counted, others = np.flatnonzero(scenario.weights), np.flatnonzero(scenario.weights == 0)
    if not others.size:
        return solve(scenario)
    if not counted.size:
        plan = solve(scenario.replace(weights=1))
        bound = None if plan.lower_bound is None else 0.0
        return plan.replace(energy=0.0, lower_bound=bound, proof=None, prices=np.zeros(scenario.users), edge_price=0.0)

    reserved = scenario.cycles_per_bit[others] @ scenario.least_offloaded_bits[others]
    first = solve(scenario.select(counted).replace(edge_cycles=max(scenario.edge_cycles - reserved, 0)))
    channels = scenario.normalised_channels
    highest = np.max([slot.powers for slot in first.schedule] or [first.powers], axis=0)
    for user, power in zip(counted, highest, strict=True):
        channels = whiten(channels, channels[user], power)
    cycles_left = max(scenario.edge_cycles - scenario.cycles_per_bit[counted] @ first.offloaded_bits, reserved)
    leftover = scenario.replace(channels=channels, noise_power=1, weights=1, edge_cycles=cycles_left).select(others)
    try:
        second = solve(leftover)
    except InfeasibleError:
        if first.energy == 0 or not np.isfinite(scenario.max_power[others]).any():
            raise
        return _with_tiny_weights(scenario, solve, first.energy)

    bits, prices = np.zeros(scenario.users), np.zeros(scenario.users)
    bits[counted], bits[others], prices[counted] = first.offloaded_bits, second.offloaded_bits, first.prices
    return make_plan(
        scenario,
        bits,
        _overlay(scenario, [(others, second), (counted, first)]),
        method=first.method,
        prices=prices,
        edge_price=first.edge_price,
        lower_bound=first.lower_bound,
        proof=first.proof and tuple(node.within(scenario.weights > 0) for node in first.proof),
        convex_solves=first.convex_solves + second.convex_solves,
        stopped=first.stopped or second.stopped,
        trace=first.trace,
    )


def _with_tiny_weights(scenario: Scenario, solve: Callable[[Scenario], Plan], energy: float) -> Plan:
    """When a power limit keeps a user of weight 0 from being decoded, the others must yield: give it a tiny weight."""
    limited = (scenario.weights == 0) & np.isfinite(scenario.max_power)
    most_spent = (local_energy(scenario) + transmit_energy(scenario, scenario.max_power))[limited].sum()
    allowance = TINY_SHARE * energy
    plan = solve_in_two_stages(scenario.replace(weights=scenario.weights + limited * allowance / most_spent), solve)
    spent = float(scenario.weights @ (plan.local_energies + plan.transmit_energies))
    bound = None if plan.lower_bound is None else min(plan.lower_bound - allowance, spent)
    return plan.replace(energy=spent, lower_bound=bound)


def _overlay(scenario: Scenario, parts: list[tuple[np.ndarray, Plan]]) -> list[Slot]:
    """One schedule from those of separate sets of users, listed first decoded first."""
    parts = [(users, plan) for users, plan in parts if plan.schedule]
    if not parts:
        return []
    durations = [np.array([slot.duration for slot in plan.schedule]) for _, plan in parts]
    shares, indices = common_refinement([duration / duration.sum() for duration in durations])
    schedule = []
    for share, chosen in zip(shares, indices.T, strict=True):
        powers, order = np.zeros(scenario.users), []
        for (users, plan), index in zip(parts, chosen, strict=True):
            powers[users] = plan.schedule[index].powers
            order += users[list(plan.schedule[index].decoding_order)].tolist()
        schedule.append(Slot(float(share * scenario.offload_duration), powers, tuple(order)))
    return schedule
