"""TDMA as a market: at a price of time and a price of server cycles, every user's best choice is a closed form."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import lambertw

from ....model.arrays import Flags, Floats
from ....model.energy import local_energy
from ....model.scenario import Scenario
from ...feasibility import BLOCKED_GAIN

MAX_EFFICIENCY = 300.0  # nat/s/Hz, an SNR of 1e130: the power limit of those who have none, to stay within floats


def best_efficiency(relative_price: Floats) -> Floats:
    r"""The spectral efficiency :math:`\eta` that makes a nat cheapest when time costs ``relative_price`` times w.

    It solves :math:`(\eta - 1) e^\eta + 1 = \theta / w`, so :math:`\eta = 1 + W((\theta / w - 1) / e)`.

    >>> best_efficiency(np.array([0.0, 1.0, 1 + np.e**2]))
    array([0., 1., 2.])
    """
    efficiency = 1 + lambertw((np.minimum(relative_price, 1e200) - 1) / np.e).real
    if relative_price.min() < 1e-6:  # W loses its digits at the branch point, where a series takes over
        root = np.sqrt(2 * np.minimum(relative_price, 1e-6))
        efficiency = np.where(relative_price < 1e-6, root - root**2 / 3 + 11 / 72 * root**3, efficiency)
    return efficiency


class Demand(NamedTuple):
    """What the users ask for at two prices. Arrays hold one entry per user."""

    time_price: float  # J for the whole offloading phase
    edge_price: float  # J per cycle
    prices: Floats  # J per nat sent, in energy and rent together
    fractions: Floats  # of the task
    shares: Floats  # of the offloading phase

    def towards(self, other: Demand, step: float) -> Demand:
        """The mixture that lies ``step`` of the way to the other demand."""
        return Demand._make(mine + step * (theirs - mine) for mine, theirs in zip(self, other, strict=True))  # type: ignore[operator]


class Market(NamedTuple):
    r"""Minimise :math:`\sum_k c_k (1 - x_k)^3 + w_k \tau_k (e^{\eta_k} - 1)` over fractions x and time shares.

    User k sends :math:`\tau_k \eta_k = R_k x_k + o_k` nats, and the shares :math:`\tau_k` add up to at most 1.
    """

    task_nats: Floats  # R
    other_nats: Floats  # o, from min_rate
    snr_costs: Floats  # w
    local_costs: Floats  # c
    cycles: Floats  # that the server spends on the whole task
    max_efficiencies: Floats
    audible: Flags
    low: Floats  # bounds on x
    high: Floats
    undecided: Flags  # binary users who are charged the convex envelope c(1 - x)
    budget: float

    @classmethod
    def of(cls, scenario: Scenario) -> Market:
        """The market in which every user may offload any part of its task."""
        bits_per_nat = scenario.bandwidth * scenario.offload_duration / np.log(2)
        audible = (scenario.gains >= BLOCKED_GAIN) & (scenario.max_power > 0)
        gains = np.where(audible, scenario.gains, 1.0)
        max_snrs = gains * np.where(audible, scenario.max_power, 1.0)
        return cls(
            task_nats=scenario.task_bits / bits_per_nat,
            other_nats=scenario.min_rate * (scenario.offload_duration / bits_per_nat),
            snr_costs=np.maximum(scenario.weights * scenario.offload_duration / gains, 1e-300),
            local_costs=np.maximum(scenario.weights * local_energy(scenario), 1e-300),
            cycles=scenario.cycles_per_bit * scenario.task_bits,
            max_efficiencies=np.clip(np.log1p(max_snrs), 1e-300, MAX_EFFICIENCY),
            audible=audible,
            low=np.zeros(scenario.users),
            high=audible.astype(float),
            undecided=np.zeros(scenario.users, bool),
            budget=scenario.edge_cycles,
        )

    def demand(self, time_price: float, edge_price: float = 0.0) -> Demand:
        """Each user picks the speed that makes a nat cheapest, and then how many nats to buy at that price."""
        efficiencies = np.minimum(best_efficiency(time_price / self.snr_costs), self.max_efficiencies)
        prices = (self.snr_costs * np.expm1(efficiencies) + time_price) / efficiencies
        relative_cost = (prices * self.task_nats + edge_price * self.cycles) / self.local_costs
        wanted = np.where(self.undecided, relative_cost < 1, 1 - np.sqrt(relative_cost / 3))
        fractions = np.minimum(np.maximum(wanted, self.low), self.high)
        return Demand(time_price, edge_price, prices, fractions, self.nats(fractions) / efficiencies)

    def nats(self, fractions: Floats) -> Floats:
        """What each user must deliver."""
        return self.task_nats * fractions + self.other_nats

    def least_shares(self) -> Floats:
        """The share of the time that each user needs at full power, offloading as little as it may."""
        return self.nats(self.low) / self.max_efficiencies

    def dual_value(self, demand: Demand) -> float:
        """Joules that no TDMA plan can beat: the users' bills, less the worth of all the time and cycles."""
        kept = 1 - demand.fractions
        bills = self.local_costs @ np.where(self.undecided, kept, kept**3) + demand.prices @ self.nats(demand.fractions)
        server = demand.edge_price * (self.cycles @ demand.fractions - self.budget) if demand.edge_price else 0.0
        rounding = 1e-13 * bills  # the terms nearly cancel when the limits leave no room
        return float(bills - demand.time_price + server - rounding)
