"""Whether any plan exists, and if not, which users and which limit are the cause."""

import numpy as np

from ..model.arrays import Complexes, Floats, Indices
from ..model.cloud import Servers, servers_of
from ..model.errors import ConvergenceError, InfeasibleError, name_users
from ..model.scenario import Scenario
from .minimum_norm import wolfe_iterates

ROUNDING = 1e-12  # a limit that is met exactly must survive floating point
RATE_ROUNDING = 1e-15  # nats: a set is overloaded only by more than this
BLOCKED_GAIN = 1e-150  # per watt: below this a channel counts as blocked
MAX_LOAD = 100.0  # bit/s/Hz, for one user or one spatial dimension: it takes an SNR of 300 dB


def check_feasible(scenario: Scenario, low: Floats | None = None, servers: Servers | None = None) -> None:
    """Raise :class:`InfeasibleError` unless every user can offload at least ``low`` bits and send its other traffic.

    By default ``low`` is what the CPU limits force. With a cloud, a task may be split between the two servers
    unless ``servers`` gives it a place.
    """
    bits = scenario.least_offloaded_bits if low is None else low
    rates = bits / scenario.offload_duration + scenario.min_rate
    if not rates.any():
        return
    check_edge_budget(scenario, bits, servers)
    blocked = np.flatnonzero((rates > 0) & (scenario.gains < BLOCKED_GAIN))
    if blocked.size:
        message = f"{name_users(blocked)} must send {_rate(rates[blocked].sum())}, but the channel is blocked"
        raise InfeasibleError(message + demand_source(scenario, blocked), blocked, "channels")
    # A user without a power limit can always be decoded first, at whatever power it takes.
    capped = np.flatnonzero((rates > 0) & np.isfinite(scenario.max_power))
    if capped.size:
        _check_capacity(scenario, capped, rates[capped])


def check_load(scenario: Scenario, bits: Floats) -> None:
    """Raise :class:`ConvergenceError` if sending these bits takes SNRs that floating point cannot work with."""
    loads = (bits / scenario.offload_duration + scenario.min_rate) / scenario.bandwidth
    if loads.sum() <= MAX_LOAD:
        return
    directions = scenario.normalised_channels[loads > 0] / np.sqrt(scenario.gains[loads > 0])[:, None]
    load = max(loads.max(), loads.sum() / np.linalg.matrix_rank(directions))
    if load > MAX_LOAD:
        raise ConvergenceError(
            f"one user or spatial dimension would carry {load:.4g} bit/s/Hz, past the limit of {MAX_LOAD:g}: "
            "raise bandwidth or offload_duration"
        )


def check_edge_budget(scenario: Scenario, bits: Floats, servers: Servers | None = None) -> None:
    """Raise :class:`InfeasibleError` if the server, with any cloud behind it, cannot run these offloaded bits."""
    cycles = scenario.cycles_per_bit @ bits
    if servers := servers or servers_of(scenario):
        if not servers.can_run(bits):
            raise servers_too_small(scenario, bits)
    elif cycles > scenario.edge_cycles * (1 + ROUNDING):
        users = np.flatnonzero(bits)
        need, have = distinct_digits(float(cycles), scenario.edge_cycles)
        message = f"{name_users(users)} must offload {need} cycles; edge_cycles allows {have}"
        raise InfeasibleError(message + demand_source(scenario, users, traffic=False), users, "edge_cycles")


def servers_too_small(scenario: Scenario, bits: Floats) -> InfeasibleError:
    """The error for offloaded bits that the edge and the cloud cannot run between them."""
    users, servers = np.flatnonzero(bits), servers_of(scenario)
    assert servers is not None
    need, have = distinct_digits(servers.fewest_forwarded(bits), scenario.backhaul_bits)
    start = f"{name_users(users)} must offload {scenario.cycles_per_bit @ bits:.3g} cycles; "
    edge = f"edge_cycles allows {scenario.edge_cycles:.3g}"
    reason = f"{edge}, which leaves {need} bits to forward, and backhaul_bits allows {have}"
    if servers.can_run(bits):
        reason = f"{edge} and backhaul_bits {have}, and no placement of the whole binary tasks fits both"
    message = start + reason + demand_source(scenario, users, traffic=False)
    return InfeasibleError(message, users, "edge_cycles and backhaul_bits")


def overloaded_set(signals: Complexes, demand: Floats) -> tuple[Indices, float] | None:
    """Some rows of the received ``signals`` whose ``demand`` exceeds their capacity in nats, and that capacity."""
    alone = np.log1p((np.abs(signals) ** 2).sum(axis=1))
    if (alone < demand).any():
        worst = (alone / demand).argmin()
        return np.array([worst]), alone[worst]
    hard = _hard_to_serve(signals, demand)
    if not hard.size:
        return None
    for combination in wolfe_iterates(signals[hard], demand[hard]):
        if combination.slack.min() >= 0:
            break
        order = combination.next_order
        slacks = combination.next_slack[order].cumsum()
        overloaded = np.flatnonzero(slacks < -RATE_ROUNDING)
        if overloaded.size:
            rows = np.sort(hard[order[: overloaded[0] + 1]])
            return rows, demand[rows].sum() + slacks[overloaded[0]]
    return None


def _hard_to_serve(signals: Complexes, demand: Floats) -> Indices:
    """The rows left after removing, again and again, those that meet their demand even when decoded first."""
    rows, needed = np.arange(len(demand)), ROUNDING - np.expm1(-demand)
    while rows.size:
        # The squared length of a row of Q is SINR / (1 + SINR), with all the other rows as interference.
        basis = np.linalg.qr(np.concatenate([signals[rows], np.eye(signals.shape[1])])).Q[: rows.size]
        short = np.vecdot(basis, basis).real < needed[rows]
        if short.all():
            break
        rows = rows[short]
    return rows


def _check_capacity(scenario: Scenario, users: Indices, rates: Floats) -> None:
    rate_per_nat = scenario.bandwidth / np.log(2)
    signals = scenario.normalised_channels[users] * np.sqrt(scenario.max_power[users])[:, None]
    if found := overloaded_set(signals, rates * (1 - ROUNDING) / rate_per_nat):
        rows, nats = found
        need, have = distinct_digits(rates[rows].sum() / 1e6, nats * rate_per_nat / 1e6)
        together = " together" if len(rows) > 1 else ""
        message = (
            f"{name_users(users[rows])} must send {need} Mbit/s{together}; at max_power the channel carries {have}"
        )
        raise InfeasibleError(message + demand_source(scenario, users[rows]), users[rows], "max_power")


def demand_source(scenario: Scenario, users: Indices, traffic: bool = True) -> str:
    """The end of a message, naming the limits that force these users to send."""
    causes = {
        "max_cpu_frequency": scenario.least_offloaded_bits[users].any(),
        "min_rate": traffic and scenario.min_rate[users].any(),
    }
    names = " and ".join(name for name in causes if causes[name])
    return f" (the demand comes from {names})" if names else ""


def _rate(bits_per_second: float) -> str:
    return f"{bits_per_second / 1e6:.3g} Mbit/s"


def distinct_digits(first: float, second: float) -> tuple[str, str]:
    """Two numbers, with enough digits to tell them apart."""
    digits = next((n for n in range(3, 16) if f"{first:.{n}g}" != f"{second:.{n}g}"), 16)
    return f"{first:.{digits}g}", f"{second:.{digits}g}"
