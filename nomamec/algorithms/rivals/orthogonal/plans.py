"""The best TDMA or FDMA plan once every binary task is decided, or the reason why there is none."""

import numpy as np

from ....model.arrays import Floats
from ....model.capacity import within_max_power
from ....model.errors import InfeasibleError, name_users
from ....model.plan import Plan, Slot, make_plan
from ....model.scenario import Scenario
from ...feasibility import ROUNDING, check_edge_budget, demand_source, distinct_digits
from .problem import MAX_EFFICIENCY, Allocation, OrthogonalProblem


def restrict(scenario: Scenario, problem: OrthogonalProblem, low: Floats, high: Floats) -> OrthogonalProblem:
    """The problem in which users offload from ``low`` to ``high`` bits, or :class:`InfeasibleError`."""
    task = np.where(scenario.task_bits > 0, scenario.task_bits, 1.0)
    most = high / task * problem.can_send
    problem = problem._replace(low=low / task, high=most, undecided=scenario.binary & (low < high))
    check_edge_budget(scenario, low)
    must_send = problem.nats(problem.low) > 0
    unable = np.flatnonzero(must_send & ~problem.can_send)
    if unable.size:
        limit = "channels" if scenario.max_power[unable].all() else "max_power"
        users = unable if limit == "channels" else unable[scenario.max_power[unable] == 0]
        rate = (low / scenario.offload_duration + scenario.min_rate)[users].sum()
        reason = "the channel is blocked" if limit == "channels" else "max_power is 0"
        message = f"{name_users(users)} must send {rate / 1e6:.3g} Mbit/s, but {reason}"
        raise InfeasibleError(message + demand_source(scenario, users), users, limit)
    shares = problem.least_shares()
    if shares.sum() > 1 + ROUNDING:
        raise _shares_do_not_fit(scenario, problem, shares)
    return problem


def _shares_do_not_fit(scenario: Scenario, problem: OrthogonalProblem, shares: Floats) -> InfeasibleError:
    """Name the fewest users who together need more than the whole offloading phase, or the whole band."""
    largest = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    users = np.sort(largest[: np.searchsorted(shares[largest].cumsum(), 1 + ROUNDING, side="right") + 1])
    resource = "offload_duration" if problem.method == "tdma" else "bandwidth"
    whole = getattr(scenario, resource)
    need, have = distinct_digits(shares[users].sum() * whole, whole)
    limited = (shares * MAX_EFFICIENCY > problem.nats(problem.low) * (1 + ROUNDING))[users].any()
    power = "at max_power" if limited else "even at an SNR of 1e130"
    if problem.method == "tdma":
        message = f"in TDMA, {name_users(users)} must send for {need} s {power}; offload_duration is {have} s"
    else:
        needed = f"{need} Hz" if shares.max() < 1 / ROUNDING else "more than any band"
        message = f"in FDMA, {name_users(users)} would need {needed} {power}; bandwidth is {have} Hz"
    return InfeasibleError(message + demand_source(scenario, users), users, "max_power" if limited else resource)


def to_plan(scenario: Scenario, problem: OrthogonalProblem, allocation: Allocation, low: Floats, high: Floats) -> Plan:
    """A slot or a part of the band for each user who sends, at the power that just delivers its bits."""
    bits = np.minimum(np.maximum(allocation.fractions * scenario.task_bits, low), high)
    nats, shares, phase = problem.nats(allocation.fractions), allocation.shares, scenario.offload_duration
    senders, powers = np.flatnonzero(shares).tolist(), np.zeros(scenario.users)
    powers[senders] = np.expm1(nats[senders] / shares[senders]) / scenario.gains[senders]
    if problem.tones:
        snrs = problem.tones.spread(nats / np.where(shares > 0, shares, 1))
        by_tone = within_max_power(
            scenario, (snrs / np.where(shares > 0, scenario.peak_gains, np.inf)[:, None])[:, None]
        )[:, 0]
        alone = np.eye(scenario.users)[:, :, None]
        schedule = [Slot.on_tones(shares[user] * phase, alone[user] * by_tone, (user,)) for user in senders]
    elif problem.method == "tdma":
        bursts = np.diag(np.minimum(powers, scenario.max_power))
        schedule = [Slot(float(shares[user] * phase), bursts[user], (user,)) for user in senders]
    else:
        powers = np.minimum(shares * powers, scenario.max_power)
        schedule = [Slot(phase, powers, tuple(senders), band_shares=shares)] if senders else []
    rate_per_nat = scenario.bandwidth / np.log(2)
    return make_plan(
        scenario,
        bits,
        schedule,
        method=problem.method,
        prices=allocation.prices * problem.can_send / (rate_per_nat * phase),
        edge_price=float(allocation.edge_price),
        rates=nats * rate_per_nat,
    )
