"""The best TDMA plan once every binary task is decided, or the reason why there is none."""

import numpy as np

from ....model.arrays import Floats
from ....model.errors import InfeasibleError, name_users
from ....model.plan import Plan, Slot, make_plan
from ....model.scenario import Scenario
from ...feasibility import ROUNDING, _cause, _distinct, check_edge_budget
from .market import MAX_EFFICIENCY, Demand, Market


def restrict(scenario: Scenario, market: Market, low: Floats, high: Floats) -> Market:
    """The market in which users offload from ``low`` to ``high`` bits. Raises :class:`InfeasibleError` if none can."""
    task = np.where(scenario.task_bits > 0, scenario.task_bits, 1.0)
    most = high / task * market.audible
    market = market._replace(low=low / task, high=most, undecided=scenario.binary & (low < high))
    check_edge_budget(scenario, low)
    owing = market.nats(market.low) > 0
    silenced = np.flatnonzero(owing & ~market.audible)
    if silenced.size:
        limit = "channels" if scenario.max_power[silenced].all() else "max_power"
        users = silenced if limit == "channels" else silenced[scenario.max_power[silenced] == 0]
        rate = (low / scenario.offload_duration + scenario.min_rate)[users].sum()
        reason = "the channel is blocked" if limit == "channels" else "max_power is 0"
        message = f"{name_users(users)} must send {rate / 1e6:.3g} Mbit/s, but {reason}"
        raise InfeasibleError(message + _cause(scenario, users), users, limit)
    shares = market.least_shares()
    if shares.sum() > 1 + ROUNDING:
        raise _out_of_time(scenario, shares, market.max_efficiencies < MAX_EFFICIENCY)
    return market


def _out_of_time(scenario: Scenario, shares: Floats, limited: np.ndarray) -> InfeasibleError:
    """Blame the fewest users who overrun the offloading phase between them."""
    longest = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    users = np.sort(longest[: np.searchsorted(shares[longest].cumsum(), 1 + ROUNDING, side="right") + 1])
    need, have = _distinct(shares[users].sum() * scenario.offload_duration, scenario.offload_duration)
    limit = "max_power" if limited[users].any() else "offload_duration"
    power = "at max_power" if limit == "max_power" else "even at an SNR of 1e130"
    message = f"in TDMA, {name_users(users)} must send for {need} s {power}; offload_duration is {have} s"
    return InfeasibleError(message + _cause(scenario, users), users, limit)


def to_plan(scenario: Scenario, market: Market, demand: Demand, low: Floats, high: Floats) -> Plan:
    """One slot for each user who sends, at the power that just delivers its bits."""
    bits = np.minimum(np.maximum(demand.fractions * scenario.task_bits, low), high)
    nats = market.nats(demand.fractions)
    senders = np.flatnonzero(demand.shares)
    shares = demand.shares[senders]
    powers = np.zeros((len(senders), scenario.users))
    needed = np.expm1(nats[senders] / shares) / scenario.gains[senders]
    powers[np.arange(len(senders)), senders] = np.minimum(needed, scenario.max_power[senders])
    durations = (shares * scenario.offload_duration).tolist()
    rate_per_nat = scenario.bandwidth / np.log(2)
    return make_plan(
        scenario,
        bits,
        [Slot(duration, row, (user,)) for duration, row, user in zip(durations, powers, senders.tolist(), strict=True)],
        method="tdma",
        prices=demand.prices * market.audible / (rate_per_nat * scenario.offload_duration),
        edge_price=float(demand.edge_price),
        rates=nats * rate_per_nat,
    )
