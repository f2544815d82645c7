"""Users of weight 0. They are decoded first, so they disturb nobody, and spend the least they can given the rest."""

from collections.abc import Callable

import numpy as np

from ..model.arrays import Flags
from ..model.capacity import whiten
from ..model.cloud import servers_of
from ..model.energy import local_energy, transmit_energy
from ..model.errors import InfeasibleError
from ..model.plan import Plan, Slot, make_plan, tangent_powers
from ..model.scenario import Scenario
from ..model.subchannels import SAME_TIME, phase_ends
from .exact.sharing import common_refinement

TINY_SHARE = 1e-7  # of the energy, that tiny weights may add: a tenth of the gap that is promised
STAND_IN_SHARE = 0.1  # of the energy, that stand-ins may add: a search's gap then stays within the promise
SLIVER = 1e-14  # a smaller share of the time is rounding in an edge that two schedules have in common


def solve_in_two_stages(scenario: Scenario, solve: Callable[[Scenario], Plan]) -> Plan:
    """Apply a method that needs positive weights: first to the users who count, then to the others."""
    counted, others = np.flatnonzero(scenario.weights), np.flatnonzero(scenario.weights == 0)
    if not others.size:
        return solve(scenario)
    forced = (scenario.weights == 0) & (scenario.least_offloaded_bits > 0) & bool(servers_of(scenario))
    # The backhaul's energy counts whoever uses it, so users of weight 0 choose the cloud only if it is free.
    free_backhaul = 0.0 if scenario.backhaul_energy else scenario.backhaul_bits
    if not (counted.size or forced.any()):
        plan = solve(scenario.replace(weights=1, backhaul_bits=free_backhaul))
        bound = None if plan.lower_bound is None else 0.0
        unpriced = {"prices": np.zeros(scenario.users), "edge_price": 0.0, "backhaul_price": 0.0}
        return plan.replace(energy=0.0, lower_bound=bound, proof=None, **unpriced)

    chosen, priced = (scenario.weights > 0) | forced, scenario.weights > 0
    if forced.any():
        first = _with_stand_ins(scenario.select(chosen), solve)
    else:
        reserved = scenario.cycles_per_bit[others] @ scenario.least_offloaded_bits[others]
        first = solve(scenario.select(counted).replace(edge_cycles=max(scenario.edge_cycles - reserved, 0)))
    bits, forwarded, prices = scenario.least_offloaded_bits.copy(), *np.zeros((2, scenario.users))
    bits[chosen], forwarded[chosen], prices[chosen] = first.offloaded_bits, first.forwarded_bits, first.prices
    at_edge = scenario.cycles_per_bit * (bits - forwarded)
    leftover = scenario.select(others).replace(
        weights=1,
        edge_cycles=max(scenario.edge_cycles - at_edge[counted].sum(), at_edge[others].sum()),
        backhaul_bits=max(free_backhaul - forwarded[counted].sum(), forwarded[others].sum()),
        backhaul_energy=0,
    )
    leftover = _behind(leftover, scenario, chosen, first)
    phases = phase_ends(scenario.select(chosen).offload_duration).searchsorted(
        scenario.subchannels.ends * (1 - SAME_TIME)
    )
    try:
        second = solve(leftover)
    except InfeasibleError:
        if first.energy == 0 or not np.isfinite(scenario.max_power[others]).any():
            raise
        return _with_tiny_weights(scenario, solve, first.energy)

    bits[others], forwarded[others] = second.offloaded_bits, second.forwarded_bits
    return make_plan(
        scenario,
        bits,
        _overlay(scenario, [(others, second), (np.flatnonzero(chosen), first)]),
        method=first.method,
        prices=prices * priced,
        edge_price=first.edge_price,
        forwarded_bits=forwarded,
        backhaul_price=first.backhaul_price,
        lower_bound=first.lower_bound,
        proof=first.proof and tuple(node.within(chosen, priced, phases) for node in first.proof),
        convex_solves=first.convex_solves + second.convex_solves,
        stopped=first.stopped or second.stopped,
        trace=first.trace,
    )


def _with_stand_ins(scenario: Scenario, solve: Callable[[Scenario], Plan]) -> Plan:
    """The first stage when users of weight 0 must offload, and their bits may run at the edge or in the cloud.

    Each is replaced by a stand-in that offloads those bits to an antenna of its own. It loads the servers, disturbs
    nobody, and adds a constant to the energy. The plan's energy and bound are without that constant.
    """
    stand_ins = scenario.weights == 0
    changes = {"max_cpu_frequency": 0.0, "max_power": np.inf, "min_rate": 0.0}
    shared = scenario.normalised_channels.reshape(scenario.users, scenario.tones, -1) * ~stand_ins[:, None, None]
    channels = np.dstack([shared, np.eye(scenario.users)[:, None, stand_ins].repeat(scenario.tones, axis=1)])
    fields = {name: np.where(stand_ins, value, getattr(scenario, name)) for name, value in changes.items()}
    fields["task_bits"] = np.where(stand_ins, scenario.least_offloaded_bits, scenario.task_bits)
    weight = STAND_IN_SHARE**3
    while True:
        weights = scenario.weights + weight * stand_ins
        plan = solve(scenario.replace(channels=channels, noise_power=1, weights=weights, **fields))
        energy, added = _energy(scenario, plan), weight * plan.transmit_energies @ stand_ins
        if energy == 0 or added <= STAND_IN_SHARE * energy:
            break
        weight *= STAND_IN_SHARE**2 * energy / added
    schedule = tuple(
        Slot.on_tones(
            slot.duration, slot.by_tone * ~stand_ins[:, None], tuple(k for k in slot.decoding_order if not stand_ins[k])
        )
        for slot in plan.schedule
    )
    bound = None if plan.lower_bound is None else max(plan.lower_bound - added, 0.0)
    return plan.replace(energy=energy, lower_bound=bound, schedule=schedule)


def _energy(scenario: Scenario, plan: Plan) -> float:
    """The energy of a plan that was made with other weights."""
    users = scenario.weights @ (plan.local_energies + plan.transmit_energies)
    return float(users + scenario.backhaul_energy * plan.forwarded_bits.sum())


def _behind(leftover: Scenario, scenario: Scenario, chosen: Flags, first: Plan) -> Scenario:
    """The ``leftover`` users of weight 0, to whom the signals of the ``first`` plan are noise."""
    counted, others = np.flatnonzero(scenario.weights), np.flatnonzero(scenario.weights == 0)
    if scenario.parallel:
        powers = np.zeros(scenario.subchannels.gains.shape)
        if first.schedule:
            powers[chosen] = scenario.tones * tangent_powers(scenario, first)
        # This noise changes from phase to phase, which no field can express. The solver reads only ``subchannels``.
        vars(leftover)["subchannels"] = scenario.subchannels.behind(counted, powers).take(others)
        return leftover
    channels, highest = scenario.normalised_channels, np.zeros(scenario.users)
    highest[chosen] = np.max([slot.powers for slot in first.schedule] or [first.powers], axis=0)
    for user in counted:
        channels = whiten(channels, channels[user], highest[user])
    return leftover.replace(channels=channels[others], noise_power=1)


def _with_tiny_weights(scenario: Scenario, solve: Callable[[Scenario], Plan], energy: float) -> Plan:
    """When a power limit keeps a user of weight 0 from being decoded, the others must yield: give it a tiny weight."""
    limited = (scenario.weights == 0) & np.isfinite(scenario.max_power)
    most_spent = (local_energy(scenario) + transmit_energy(scenario, scenario.max_power))[limited].sum()
    allowance = TINY_SHARE * energy
    plan = solve_in_two_stages(scenario.replace(weights=scenario.weights + limited * allowance / most_spent), solve)
    spent = _energy(scenario, plan)
    bound = None if plan.lower_bound is None else min(plan.lower_bound - allowance, spent)
    return plan.replace(energy=spent, lower_bound=bound)


def _overlay(scenario: Scenario, parts: list[tuple[np.ndarray, Plan]]) -> list[Slot]:
    """One schedule from those of separate sets of users, listed first decoded first."""
    parts = [(users, plan) for users, plan in parts if plan.schedule]
    if not parts:
        return []
    whole = scenario.subchannels.ends[-1]  # a plan that ends sooner is silent in one more part of the time
    shares, indices = common_refinement(
        [np.array([*(slot.duration for slot in plan.schedule), 0]) / whole for _, plan in parts]
    )
    schedule = []
    for share, chosen in zip(shares, indices.T, strict=True):
        powers, order = np.zeros((scenario.users, scenario.tones)), []
        for (users, plan), index in zip(parts, chosen, strict=True):
            for slot in plan.schedule[index : index + 1]:
                powers[users] += slot.by_tone
                order += users[list(slot.decoding_order)].tolist()
        if share > SLIVER:
            schedule.append(Slot.on_tones(share * whole, powers, tuple(order)))
    return schedule
