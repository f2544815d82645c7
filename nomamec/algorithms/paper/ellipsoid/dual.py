"""The dual function, evaluated by dual decomposition. Prices are in J per bit."""

from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats
from ....model.capacity import least_powers
from ....model.duality import best_offloaded_bits
from ....model.energy import local_energy
from ....model.scenario import Scenario
from ...feasibility import BLOCKED_GAIN
from .powers import best_snrs


class Minimiser(NamedTuple):
    """The minimiser of the Lagrangian at some ``prices``. It is a plan only if no ``residual`` is positive."""

    prices: Floats
    offloaded_bits: Floats
    powers: Floats  # W
    shortfall: Floats  # the same as ``residual``
    energy: float  # J, of these bits and powers
    dual_value: float  # J: energy + prices @ residual

    @property
    def residual(self) -> Floats:
        """Bits to send minus bits carried: a supergradient of the dual function."""
        return self.shortfall


class DualFunction:
    """Call it with prices for the :class:`Minimiser`. Each call starts from the powers of the call before.

    Each user offloads from ``low`` to ``high`` bits: by default from what its CPU limit forces to its whole task.
    ``senders`` are the users who may transmit at the optimum. Weights must be positive.

    >>> from nomamec import example_scenario
    >>> DualFunction(example_scenario())(np.zeros(3)).residual
    array([600000., 600000., 600000.])
    """

    def __init__(self, scenario: Scenario, low: Floats | None = None, high: Floats | None = None) -> None:
        for limit in ("max_power", "edge_cycles", "backhaul_bits"):
            if limit in scenario.limits:
                raise ValueError(f"ellipsoid cannot honour {limit}: use exact")
        if not scenario.weights.all():
            raise ValueError("weights must be positive here; solve() handles users of weight 0")
        self.scenario = scenario = scenario.as_input_to("ellipsoid")
        self.low = scenario.least_offloaded_bits if low is None else np.asarray(low, float)
        self.high = scenario.task_bits if high is None else np.asarray(high, float)
        self.other_bits = scenario.min_rate * scenario.offload_duration
        self.bits_per_nat = scenario.bandwidth * scenario.offload_duration / np.log(2)
        self.gains = np.maximum(scenario.gains, BLOCKED_GAIN)
        self.directions = scenario.normalised_channels / np.sqrt(self.gains)[:, None]
        if scenario.antennas > scenario.users:  # only the span of the channels matters
            self.directions = np.linalg.qr(self.directions.T).R.T
        self.snr_costs = scenario.weights * scenario.offload_duration / self.gains

        task = scenario.task_bits
        # The threshold prices: a first bit costs at least `first_cost` to send, and saves `first_saving`.
        self.first_cost = self.snr_costs / self.bits_per_nat
        self.first_saving = 3 * scenario.weights * local_energy(scenario) / np.where(task > 0, task, 1)
        self.forced = self.low + self.other_bits > 0
        self.senders = np.flatnonzero(self.forced | ((self.high > 0) & (self.first_saving > self.first_cost)))
        self._snrs = np.zeros(scenario.users)

    def __call__(self, prices: Floats) -> Minimiser:
        scenario, prices = self.scenario, np.asarray(prices, float)
        bits = best_offloaded_bits(scenario, prices).clip(self.low, self.high)  # the closed form

        order = np.argsort(-prices, kind="stable")  # the vertex rule
        order = order[prices[order] > self.first_cost[order]]  # by the KKT conditions, all other users are silent
        snrs, nats = np.zeros((2, scenario.users))
        if order.size:
            snrs[order], nats[order] = best_snrs(
                self.directions[order], self.snr_costs[order], prices[order] * self.bits_per_nat, self._snrs[order]
            )
        self._snrs = snrs

        residual = bits + self.other_bits - nats * self.bits_per_nat
        energy = float(scenario.weights @ local_energy(scenario, bits) + self.snr_costs @ snrs)
        return Minimiser(prices, bits, snrs / self.gains, residual, energy, energy + float(prices @ residual))

    def with_idle_users(self, sender_prices: Floats) -> Floats:
        """Everyone's prices. A user who is not a sender gets one at which it neither offloads nor transmits."""
        prices = np.minimum(self.first_saving, self.first_cost) * (self.high > 0)
        prices[self.senders] = sender_prices
        return prices

    def price_box(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds between which the senders have optimal prices."""
        scenario, senders = self.scenario, self.senders
        # Above its first saving a user offloads nothing, unless it must.
        upper = np.where(self.forced, np.inf, self.first_saving)[senders]
        with np.errstate(all="ignore"):  # a bound that overflows is no bound
            # One more nat costs at most w det(S), and ln det(S) is all the nats sent.
            all_nats = (self.high + self.other_bits)[senders].sum() / self.bits_per_nat
            upper = np.fmin(upper, self.first_cost[senders] * np.exp(all_nats))
            # Slater's bound: a strictly feasible plan costs at least its slack times the optimal prices.
            slack = self.bits_per_nat / len(senders)
            for bits in (self.low, self.high):
                rates = np.zeros(scenario.users)
                rates[senders] = ((bits + self.other_bits)[senders] + slack) / scenario.offload_duration
                try:
                    powers = least_powers(scenario, rates, senders[np.argsort(self.first_cost[senders])])
                except ValueError:  # an overflowing power leaves the next user no gain
                    continue
                energy = scenario.weights @ (local_energy(scenario, bits) + powers * scenario.offload_duration)
                upper = np.fmin(upper, energy / slack)
        return self.first_cost[senders], upper
