"""Dual decomposition of TDMA and FDMA: given the prices of time and of server cycles, the users decouple."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import lambertw

from ....model.arrays import Flags, Floats
from ....model.energy import local_energy
from ....model.scenario import Scenario
from ...feasibility import BLOCKED_GAIN
from .water_filling import WaterFilling

TINY = 1e-300  # stands for a cost of 0, so that it can be divided by
MIN_EFFICIENCY, MAX_EFFICIENCY = 1e-100, 300.0  # nat/s/Hz, up to an SNR of 1e130: every power stays within floats
MAX_RELATIVE_PRICE = 1e200  # keeps Lambert's W finite, and gives an efficiency above MAX_EFFICIENCY
SERIES_BELOW = 1e-6  # where a closed form has lost half its digits, and its Taylor series takes over
ROOT_TOLERANCE = 1e-14  # relative, on a spectral efficiency: far below the tolerance of the prices
DUAL_ROUNDING = 1e-13  # taken off the dual function, whose terms nearly cancel when the limits leave no slack


def best_efficiency(relative_price: Floats) -> Floats:
    r"""The spectral efficiency :math:`\eta` of least cost per nat when the price of time is ``relative_price`` times w.

    It solves :math:`(\eta - 1) e^\eta + 1 = \theta / w`, so :math:`\eta = 1 + W((\theta / w - 1) / e)`.

    >>> best_efficiency(np.array([0.0, 1.0, 1 + np.e**2]))
    array([0., 1., 2.])
    """
    efficiency = 1 + lambertw((np.minimum(relative_price, MAX_RELATIVE_PRICE) - 1) / math.e).real
    if relative_price.min() < SERIES_BELOW:
        root = np.sqrt(2 * np.minimum(relative_price, SERIES_BELOW))
        efficiency = np.where(relative_price < SERIES_BELOW, root - root**2 / 3 + 11 / 72 * root**3, efficiency)
    return efficiency


class Allocation(NamedTuple):
    """The minimiser of the Lagrangian at two prices. Arrays hold one entry per user."""

    time_price: float  # J for the whole offloading phase, or the whole band
    edge_price: float  # J per cycle
    prices: Floats  # J for one more nat, in energy and time together
    fractions: Floats  # of the task
    shares: Floats  # of the offloading phase, or of the band

    def towards(self, other: Allocation, step: float) -> Allocation:
        """The convex combination that lies ``step`` of the way to the other allocation."""
        return Allocation._make(mine + step * (theirs - mine) for mine, theirs in zip(self, other, strict=True))  # type: ignore[operator]


class OrthogonalProblem(NamedTuple):
    r"""Minimise :math:`\sum_k c_k (1 - x_k)^3 + w_k \tau_k (e^{\eta_k} - 1)` over fractions x and shares.

    User k sends :math:`\tau_k \eta_k = R_k x_k + o_k` nats, and the shares :math:`\tau_k` add up to at most 1.
    A power limit bounds :math:`\eta_k` in TDMA, and the mean SNR :math:`\tau_k (e^{\eta_k} - 1)` in FDMA.
    With ``tones``, which only TDMA takes, water-filling gives the SNR in place of :math:`e^{\eta_k} - 1`.
    """

    method: str  # "tdma" or "fdma"
    task_nats: Floats  # R
    other_nats: Floats  # o, from min_rate
    snr_costs: Floats  # w
    local_costs: Floats  # c
    cycles: Floats  # that the server spends on the whole task
    max_efficiencies: Floats
    max_mean_snrs: Floats
    can_send: Flags  # the channel is not blocked, and max_power is not 0
    low: Floats  # bounds on x
    high: Floats
    undecided: Flags  # binary users who are charged the convex envelope c(1 - x)
    budget: float
    tones: WaterFilling | None = None

    @classmethod
    def of(cls, scenario: Scenario, method: str = "tdma") -> OrthogonalProblem:
        """The problem in which every user may offload any part of its task."""
        bits_per_nat = scenario.bandwidth * scenario.offload_duration / np.log(2)
        can_send = (scenario.gains >= BLOCKED_GAIN) & (scenario.max_power > 0)
        gains = np.where(can_send, scenario.peak_gains, 1.0)
        max_snrs, unlimited = gains * np.where(can_send, scenario.max_power, 1.0), np.full(scenario.users, np.inf)
        tones, highest = None, np.log1p(max_snrs if method == "tdma" else unlimited)
        if scenario.tones > 1:
            tones = WaterFilling(np.where(can_send[:, None], scenario.subchannels.gains[:, 0] / gains[:, None], 1.0))
            highest = tones.efficiency(np.minimum(max_snrs, math.exp(MAX_EFFICIENCY)))
        return cls(
            method=method,
            task_nats=scenario.task_bits / bits_per_nat,
            other_nats=scenario.min_rate * (scenario.offload_duration / bits_per_nat),
            snr_costs=np.maximum(scenario.weights * scenario.offload_duration / gains, TINY),
            local_costs=np.maximum(scenario.weights * local_energy(scenario), TINY),
            cycles=scenario.cycles_per_bit * scenario.task_bits,
            max_efficiencies=np.clip(highest, TINY, MAX_EFFICIENCY),
            max_mean_snrs=unlimited if method == "tdma" else max_snrs,
            can_send=can_send,
            low=np.zeros(scenario.users),
            high=can_send.astype(float),
            undecided=np.zeros(scenario.users, bool),
            budget=scenario.edge_cycles,
            tones=tones,
        )

    def minimise_lagrangian(self, time_price: float, edge_price: float = 0.0) -> Allocation:
        """For each user, the spectral efficiency of least cost per nat, and the best fraction at that cost."""
        relative = time_price / self.snr_costs
        in_use, relative = self.tones.as_one_channel(relative) if self.tones else (1, relative)
        efficiencies = np.minimum(in_use * best_efficiency(relative), self.max_efficiencies)
        prices = (self.snr_costs * self.snrs(efficiencies) + time_price) / efficiencies
        relative_cost = (prices * self.task_nats + edge_price * self.cycles) / self.local_costs
        unclipped = np.where(self.undecided, relative_cost < 1, 1 - np.sqrt(relative_cost / 3))
        fractions = np.minimum(np.maximum(unclipped, self.low), self.high)
        if self.method == "fdma":
            too_high = self.nats(fractions) * np.expm1(efficiencies) / efficiencies > self.max_mean_snrs
            for k in np.flatnonzero(too_high).tolist():
                efficiencies[k], prices[k], fractions[k] = self._at_max_power(k, time_price, edge_price)
        return Allocation(time_price, edge_price, prices, fractions, self.nats(fractions) / efficiencies)

    def _at_max_power(self, k: int, time_price: float, edge_price: float) -> tuple[float, float, float]:
        """The spectral efficiency, price per nat and fraction of an FDMA user whose power limit is active."""
        task, other, low, high = self.task_nats[k], self.other_nats[k], self.low[k], self.high[k]

        def price(efficiency: float) -> float:  # the price of the band, over the nats that one more unit of it carries
            series = efficiency**2 / 2 * (1 - efficiency / 3)
            return time_price / (series if efficiency < SERIES_BELOW else efficiency + math.expm1(-efficiency))

        def nats_to_send(efficiency: float) -> float:
            cost = (price(efficiency) * task + edge_price * self.cycles[k]) / self.local_costs[k]
            return task * min(max(cost < 1 if self.undecided[k] else 1 - math.sqrt(cost / 3), low), high) + other

        efficiency, nats = _efficiency_at(self.max_mean_snrs[k], nats_to_send)
        return efficiency, price(efficiency), min(max((nats - other) / task, low), high) if task else low

    def snrs(self, efficiencies: Floats) -> Floats:
        """The SNR that each user needs within its share."""
        return self.tones.snr(efficiencies) if self.tones else np.expm1(efficiencies)

    def nats(self, fractions: Floats) -> Floats:
        """What each user must deliver."""
        return self.task_nats * fractions + self.other_nats

    def least_shares(self) -> Floats:
        """The share that each user needs at full power, offloading as little as it may."""
        nats, efficiencies = self.nats(self.low), self.max_efficiencies.copy()
        for k in np.flatnonzero((nats > 0) & np.isfinite(self.max_mean_snrs)):
            efficiencies[k] = _efficiency_at(self.max_mean_snrs[k], lambda _, fixed=nats[k]: fixed)[0]  # type: ignore[misc]
        return nats / efficiencies

    def dual_value(self, allocation: Allocation) -> float:
        """The Lagrangian at its minimiser: joules that no plan of this method can beat."""
        kept, shares = 1 - allocation.fractions, allocation.shares
        efficiencies = self.nats(allocation.fractions) / np.maximum(shares, TINY)
        costs = self.local_costs @ np.where(self.undecided, kept, kept**3)
        costs += (self.snr_costs * self.snrs(efficiencies) + allocation.time_price) @ shares
        if allocation.edge_price:
            costs += allocation.edge_price * (self.cycles @ allocation.fractions)
        resources = allocation.time_price + (allocation.edge_price and allocation.edge_price * self.budget)
        return float(costs * (1 - DUAL_ROUNDING) - resources)


def _efficiency_at(mean_snr: float, nats_to_send: Callable[[float], float]) -> tuple[float, float]:
    """The spectral efficiency at which a mean SNR carries just the nats to send, and those nats."""

    def carried(efficiency: float) -> float:
        return mean_snr * efficiency / math.expm1(efficiency)

    def slack(log_efficiency: float) -> float:
        return carried(math.exp(log_efficiency)) - nats_to_send(math.exp(log_efficiency))

    lowest, highest = math.log(MIN_EFFICIENCY), math.log(MAX_EFFICIENCY)
    if slack(lowest) <= 0 or slack(highest) >= 0:
        efficiency = MIN_EFFICIENCY if slack(lowest) <= 0 else MAX_EFFICIENCY
        return efficiency, min(carried(efficiency), nats_to_send(efficiency))
    efficiency = math.exp(brentq(slack, lowest, highest, xtol=ROOT_TOLERANCE, maxiter=500))
    return efficiency, carried(efficiency)
