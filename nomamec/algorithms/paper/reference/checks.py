"""Check the solver's answer: turn it into a feasible plan, and its prices into a lower bound."""

import numpy as np

from ....model.arrays import Floats
from ....model.cloud import Servers
from ....model.duality import max_weighted_sum_rate
from ....model.plan import Plan, average_rates, make_plan
from ....model.scenario import Scenario
from ...feasibility import BLOCKED_GAIN
from ...minimum_norm import nearest_schedule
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
        powers = np.minimum(answer.powers * (1 + margin), scenario.max_power) * (wanted + other_bits > 0)
        schedule = nearest_schedule(scenario, powers, (wanted + other_bits) / duration)
        delivered = average_rates(scenario, schedule) * duration
        if len(schedule) <= scenario.users and (delivered >= (low + other_bits) * (1 - DEMAND_TOLERANCE)).all():
            bits = np.maximum(np.minimum(wanted, delivered - other_bits), low)
            forwarded = servers and servers.forwarded_bits(bits)
            plans.append(
                make_plan(scenario, bits, schedule, method="cvxpy", prices=answer.prices, forwarded_bits=forwarded)
            )
            if (bits == wanted).all():
                break
    return min(plans, key=lambda plan: plan.energy, default=None)


def best_tangent(
    scenario: Scenario, low: Floats, high: Floats, answer: Answer, servers: Servers | None = None
) -> Floats:
    """The powers whose tangent gives the highest dual bound at the answer's prices.

    The bound is very sensitive to the point of tangency, so each power is moved towards its KKT condition: the slope
    of the maximum weighted sum rate equals the cost of a watt.
    """
    costs = scenario.weights * scenario.offload_duration
    points = [answer.powers]
    for _ in range(TANGENT_STEPS):
        slope = max_weighted_sum_rate(scenario, points[-1], answer.prices)[1]
        step = (slope / costs - 1) * (points[-1] + 1 / np.maximum(scenario.gains, BLOCKED_GAIN))
        points.append(np.clip(points[-1] + step, 0, scenario.max_power))
    return max(points, key=lambda point: answer.bound(scenario, point, low, high, servers))
