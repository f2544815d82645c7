"""The problem without its units, where every scenario looks alike to the solver."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Complexes, Floats, Indices
from ...model.cloud import Servers, servers_of
from ...model.energy import local_energy
from ...model.scenario import Scenario
from ...model.subchannels import Subchannels
from ..overload import BLOCKED_GAIN, overloaded_set

TINY = 1e-300  # added to a divisor that may be 0
# The margin on a fixed demand covers rounding in that demand, in the sum capacity, and near 0 nats.
DEMAND_MARGIN, CAPACITY_MARGIN, LEAST_MARGIN = 1e-11, 1e-13, 1e-14
DEMAND_RELIEF = 2e-10  # the share taken off instead at a power limit: far above rounding, and far below verify's 1e-8


class Problem(NamedTuple):
    r"""Minimise :math:`\sum_k c_k (1 - x_k)^3 + w \cdot q` over fractions x and received SNRs q.

    Every set J of users must fit: :math:`\sum_J (R_k x_k + o_k) \le \ln\det(I + \sum_J q_k u_k u_k^H)`.
    The fields before ``budget`` hold one entry per user. With a cloud, ``servers`` takes the place of the budget,
    and the energy of the backhaul is added.

    On parallel channels a user has one SNR per subchannel. Its cost, its limit and the capacities are then
    averages over them, and ``directions`` holds its best subchannel, which has gain 1.
    """

    directions: Complexes  # u
    task_nats: Floats  # R
    other_nats: Floats  # o, from min_rate
    snr_costs: Floats  # w
    local_costs: Floats  # c
    exponents: Floats  # 3, or 1 for the convex envelope of a binary task
    low: Floats  # bounds on x
    high: Floats
    max_snrs: Floats
    cycles: Floats  # that the server spends on the whole task
    budget: float
    bits_per_nat: float
    servers: Servers | None = None
    subchannels: Subchannels | None = None

    def take(self, users: Indices) -> Problem:
        """The problem of these users alone, in this order."""
        parts = [self.servers and self.servers.take(users), self.subchannels and self.subchannels.take(users)]
        return Problem._make([field[users] for field in self[:-4]] + [self.budget, self.bits_per_nat, *parts])

    @property
    def task_bits(self) -> Floats:
        """The bits of each whole task."""
        return self.task_nats * self.bits_per_nat

    def server_costs(self, edge_price: float, backhaul_price: float) -> Floats:
        """The joules that running each whole task adds to the Lagrangian."""
        if self.servers is None:
            return edge_price * self.cycles
        return self.servers.bit_prices(edge_price, self.servers.backhaul_energy + backhaul_price) * self.task_bits

    def backhaul_cost(self, fractions: Floats) -> float:
        """The joules spent on the bits that do not fit the edge."""
        if self.servers is None:
            return 0.0
        return self.servers.backhaul_energy * self.servers.fewest_forwarded(fractions * self.task_bits)

    def demand(self, fractions: Floats) -> Floats:
        """The nats that each user must deliver."""
        return self.task_nats * fractions + self.other_nats

    def computing_costs(self, fractions: Floats) -> Floats:
        """The weighted joules that each user spends on the bits it keeps."""
        return self.local_costs * (1 - fractions) ** self.exponents

    def savings(self, fractions: Floats) -> Floats:
        """How fast the computing costs fall as the fractions grow."""
        return self.exponents * self.local_costs * (1 - fractions) ** (self.exponents - 1)


def normalise(scenario: Scenario, low: Floats, high: Floats) -> Problem:
    """The problem in which each user offloads between ``low`` and ``high`` bits. Weights must be positive."""
    duration = scenario.subchannels.ends[-1] if scenario.parallel else scenario.offload_duration
    bits_per_nat = scenario.bandwidth * duration / np.log(2)
    reachable = (scenario.gains >= BLOCKED_GAIN) & (scenario.max_power > 0)
    gains = np.where(reachable, scenario.peak_gains, BLOCKED_GAIN)
    task = np.where(scenario.task_bits > 0, scenario.task_bits, 1.0)  # an empty task stays at x = 0
    subchannels = scenario.subchannels.received((reachable / gains)[:, None, None]) if scenario.parallel else None
    directions = (
        subchannels.best if subchannels else scenario.normalised_channels * (reachable / np.sqrt(gains))[:, None]
    )
    if scenario.antennas > scenario.users:  # only the span of the channels matters
        directions = np.linalg.qr(directions.T).R.T
    return Problem(
        directions=directions,
        task_nats=task / bits_per_nat,
        other_nats=scenario.min_rate * (scenario.offload_duration / bits_per_nat),
        snr_costs=scenario.weights * duration / gains,
        local_costs=scenario.weights * local_energy(scenario),
        exponents=np.full(scenario.users, 3.0),
        low=low / task,
        high=high / task,
        max_snrs=scenario.max_power * gains,
        cycles=scenario.cycles_per_bit * task,
        budget=scenario.edge_cycles,
        bits_per_nat=bits_per_nat,
        servers=servers_of(scenario),
        subchannels=subchannels,
    )


def with_margin(problem: Problem) -> tuple[Problem, Floats]:
    """The problem with a margin added to every fixed demand, so that rounding leaves nobody short, and that margin.

    Where the power limits leave no slack for it, the margin is negative, so that rounding leaves a solution.
    """
    fixed = problem.demand(problem.low)
    if not np.count_nonzero(fixed):
        return problem, fixed
    carried = min(problem.demand(problem.high).sum(), 10)
    margin = (fixed > 0) * (DEMAND_MARGIN * fixed + CAPACITY_MARGIN * carried + LEAST_MARGIN)
    if overloaded_at_limits(problem, fixed + 10 * margin).size:
        margin = np.where(problem.max_snrs < np.inf, -DEMAND_RELIEF * fixed, margin)
    return problem._replace(other_nats=problem.other_nats + margin), margin


def overloaded_at_limits(problem: Problem, demand: Floats) -> Indices:
    """Some users who cannot all send their ``demand`` in nats within their power limits; none if everyone can.

    On parallel channels the power is spread evenly, so users who need a better spread are returned too.
    """
    capped = ((demand > 0) & (problem.max_snrs < np.inf)).nonzero()[0]
    if not capped.size:
        return capped
    limits = problem.max_snrs[capped, None]
    subchannels = problem.subchannels and problem.subchannels.take(capped).received(limits[:, None])
    found = overloaded_set(subchannels or problem.directions[capped] * np.sqrt(limits), demand[capped])
    return capped[found[0]] if found else capped[:0]
