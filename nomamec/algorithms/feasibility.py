"""Whether any plan exists, and if not, which users and which limit are the cause."""

from collections.abc import Iterator

import numpy as np

from ..model.arrays import Floats, Indices
from ..model.capacity import densities, within_max_power
from ..model.cloud import Servers, servers_of
from ..model.errors import ConvergenceError, InfeasibleError, name_users
from ..model.proof import Multipliers, exceeds_capacity
from ..model.scenario import Scenario
from .exact.parallel import iterations
from .exact.problem import normalise
from .overload import BLOCKED_GAIN, ROUNDING, overloaded_set

NAMED_PRICE = 0.02  # a user whose price is this share of the highest is named as part of an overload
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
    if capped.size and scenario.parallel:
        _check_parallel_capacity(scenario, capped, bits)
    elif capped.size:
        _check_capacity(scenario, capped, rates[capped])


def check_load(scenario: Scenario, bits: Floats) -> None:
    """Raise :class:`ConvergenceError` if sending these bits takes SNRs that floating point cannot work with."""
    loads = (bits / scenario.offload_duration + scenario.min_rate) / scenario.bandwidth
    if loads.sum() <= MAX_LOAD:
        return
    directions = scenario.normalised_channels[loads > 0].T / np.sqrt(scenario.gains[loads > 0])
    load = max(loads.max(), loads.sum() / np.linalg.matrix_rank(directions.swapaxes(0, -2)).max())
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


def _check_parallel_capacity(scenario: Scenario, users: Indices, bits: Floats) -> None:
    for witness, powers in _candidate_witnesses(scenario, users, bits):
        if exceeds_capacity(scenario, bits, Multipliers(witness, powers)):
            named = np.flatnonzero(witness > NAMED_PRICE * witness.max())
            kilobits = (bits + scenario.min_rate * scenario.offload_duration)[named].sum() / 1e3
            message = (
                f"{name_users(named)} must send {kilobits:.6g} kbit in time; no powers within max_power carry that"
            )
            message += demand_source(scenario, named)
            raise InfeasibleError(message, named, "max_power", Multipliers(witness, powers))


def _candidate_witnesses(scenario: Scenario, users: Indices, bits: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Prices and powers that may prove these users overloaded. They end once some powers carry the demand.

    The first spread ``max_power`` evenly. The others come from sending as much of each demand as any powers can.
    """
    problem, ones = normalise(scenario, bits, bits), np.ones(scenario.users)
    listed, demand = np.bincount(users, minlength=len(ones)) * ones, problem.demand(problem.low) * (1 - ROUNDING)

    def overloaded(powers: Floats) -> tuple[Indices, float] | None:
        received = scenario.subchannels.received(densities(scenario, powers, len(scenario.subchannels.ends)))
        return overloaded_set(received.take(users), demand[users])

    if not (found := overloaded(even := np.where(listed, scenario.max_power, 0.0))):
        return
    yield np.bincount(users[found[0]], minlength=len(ones)) * ones, even
    problem = problem._replace(task_nats=np.where(listed, demand, 1), other_nats=0 * ones, low=0 * ones, high=listed)
    problem = problem._replace(local_costs=ones, exponents=ones, budget=np.inf, servers=None)
    for latest in iterations(problem._replace(snr_costs=ROUNDING / np.where(even, problem.max_snrs, 1))):
        powers, prices = within_max_power(scenario, latest.powers(scenario)), latest.certificate.prices
        if not overloaded(powers):
            return
        yield prices * (latest.settled | (prices > NAMED_PRICE * prices.max())), powers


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
