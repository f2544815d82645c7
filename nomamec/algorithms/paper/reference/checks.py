"""Check the solver's answer: turn it into a feasible plan, and its prices into a lower bound."""

from typing import Any

import numpy as np

from ....model.arrays import Floats
from ....model.capacity import within_max_power
from ....model.cloud import Servers
from ....model.duality import max_weighted_sum_rate
from ....model.plan import Plan, Slot, average_rates, make_plan
from ....model.scenario import Scenario
from ...feasibility import BLOCKED_GAIN
from ...minimum_norm import nearest_schedule, phase_schedule, wolfe_iterates
from .rescaled import Answer

MARGINS = (0.0, *np.geomspace(1e-10, 1e-4, 7))
TANGENT_STEPS = 30
NEGLIGIBLE_FRACTION = 1e-9  # of a task: what an interior-point method leaves of a fraction that is at its bound
DEMAND_TOLERANCE = 5e-9  # the share of a fixed demand that may be missing: half of what verify allows


def feasible_plan(scenario: Scenario, low: Floats, answer: Answer, servers: Servers | None = None) -> Plan | None:
    """The answer as a plan, with the least margin of more power and fewer bits that makes it feasible, or None."""
    other_bits, duration = scenario.min_rate * scenario.offload_duration, scenario.offload_duration
    optional = np.where(answer.bits - low > NEGLIGIBLE_FRACTION * scenario.task_bits, answer.bits - low, 0.0)
    spare_cycles = max(scenario.edge_cycles - float(scenario.cycles_per_bit @ low), 0)
    if servers:
        optional *= servers.share_that_fits(low, optional)
    elif scenario.cycles_per_bit @ optional > spare_cycles:
        optional *= spare_cycles / (scenario.cycles_per_bit @ optional)
    plans = []
    for margin in MARGINS:
        wanted = np.minimum(low + optional * (1 - margin), scenario.task_bits)
        powers = (within_max_power(scenario, answer.powers * (1 + margin)).T * (wanted + other_bits > 0)).T
        schedule, delivered = _nearest(scenario, powers, wanted + other_bits)
        fits = len(schedule) <= scenario.users * len(scenario.subchannels.ends)
        if fits and (delivered >= (low + other_bits) * (1 - DEMAND_TOLERANCE)).all():
            bits = np.maximum(np.minimum(wanted, delivered - other_bits), low)
            known: dict[str, Any] = {
                "rates": delivered / duration,
                "forwarded_bits": servers and servers.forwarded_bits(bits),
            }
            plans.append(make_plan(scenario, bits, schedule, method="cvxpy", prices=answer.prices, **known))
            if (bits == wanted).all():
                break
    return min(plans, key=lambda plan: plan.energy, default=None)


def _nearest(scenario: Scenario, powers: Floats, bits: Floats) -> tuple[list[Slot], Floats]:
    """The time-sharing that comes nearest to delivering these bits, and the bits that it delivers."""
    if powers.ndim == 1:
        schedule = nearest_schedule(scenario, powers, bits / scenario.offload_duration)
        return schedule, average_rates(scenario, schedule) * scenario.offload_duration
    subchannels = scenario.subchannels
    bits_per_nat = scenario.bandwidth * subchannels.ends[-1] / np.log(2)
    for combination in wolfe_iterates(subchannels.received(scenario.tones * powers), bits / bits_per_nat):
        if combination.slack.min() >= 0:
            break
    orders = zip(combination.shares, (tuple(order[::-1].tolist()) for order in combination.orders), strict=True)
    return phase_schedule(subchannels, powers, list(orders)), bits + combination.slack * bits_per_nat


def best_tangent(
    scenario: Scenario, low: Floats, high: Floats, answer: Answer, servers: Servers | None = None
) -> Floats:
    """The powers whose tangent gives the highest dual bound at the answer's prices.

    The bound is very sensitive to the point of tangency, so each power is moved towards its KKT condition: the slope
    of the maximum weighted sum rate equals the cost of a watt.
    """
    points = [answer.powers]
    for _ in range(TANGENT_STEPS):
        slope = max_weighted_sum_rate(scenario, points[-1], answer.prices)[1]
        points.append(within_max_power(scenario, np.maximum(_towards_kkt(scenario, points[-1], slope), 0)))
    return max(points, key=lambda point: answer.bound(scenario, point, low, high, servers))


def _towards_kkt(scenario: Scenario, powers: Floats, slopes: Floats) -> Floats:
    costs, gains = scenario.weights * scenario.offload_duration, scenario.gains
    if scenario.parallel:
        powers = powers if powers.ndim == 3 else np.zeros_like(slopes)
        totals, gains = powers.sum(axis=2), scenario.tones * scenario.subchannels.gains
        # At its power limit, a user's slopes need only be equal on the tones that it uses.
        full = totals >= (1 - MARGINS[-1]) * scenario.max_power[:, None]
        level = full * np.vecdot(powers, slopes) / np.maximum(totals, 1e-300)
        costs = np.maximum(np.outer(scenario.weights, scenario.subchannels.durations), level)[..., None]
    return powers + (slopes / costs - 1) * (powers + 1 / np.maximum(gains, BLOCKED_GAIN))
