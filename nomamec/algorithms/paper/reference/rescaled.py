"""The same problem scaled by an estimate of its solution, so that its variables and coefficients are near 1."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Complexes, Floats
from ....model.capacity import whiten, within_max_power
from ....model.cloud import CLOUD, EDGE, Servers
from ....model.duality import dual_bound
from ....model.energy import local_energy, transmit_energy
from ....model.errors import ConvergenceError, InfeasibleError
from ....model.scenario import Scenario
from ...feasibility import BLOCKED_GAIN
from .formulation import as_real, subsets

GRID = np.geomspace(1e-8, 0.5, 60)  # shares of a task, finest near 0, since an optimum can lie very near a bound


class Answer(NamedTuple):
    """Offloaded bits, powers in W, and prices in J per bit and per cycle. Nothing about it is checked yet.

    On parallel channels the solver's powers are by user, phase and tone.
    """

    bits: Floats
    powers: Floats
    prices: Floats
    edge_price: float = 0.0
    backhaul_price: float = 0.0

    def energy(self, scenario: Scenario) -> float:
        """The weighted energy in J."""
        return float(
            scenario.weights @ (local_energy(scenario, self.bits) + transmit_energy(scenario, self.means(scenario)))
        )

    def means(self, scenario: Scenario) -> Floats:
        """Each user's mean power in W."""
        if self.powers.ndim == 1:
            return self.powers
        return self.powers.sum(axis=2) @ scenario.subchannels.durations / scenario.offload_duration

    def bound(self, scenario: Scenario, powers: Floats, low: Floats, high: Floats, servers: Servers | None) -> float:
        """What the prices prove, with the tangent at these powers."""
        return dual_bound(scenario, self.prices, powers, self.edge_price, low, high, self.backhaul_price, servers)


def first_guess(scenario: Scenario, low: Floats, high: Floats) -> Answer:
    """Minimise each user's own energy on a grid, in increasing order of gain over weight (last decoded first)."""
    bits, powers = low.copy(), np.zeros(scenario.users)
    choices = low + (high - low) * np.concatenate([[0], GRID, 1 - GRID, [1]])[:, None]
    nats = (choices / scenario.offload_duration + scenario.min_rate) * np.log(2) / scenario.bandwidth
    computing, channels = local_energy(scenario, choices), scenario.subchannels.best
    for user in np.argsort(scenario.gains / scenario.weights):
        if (gain := np.vdot(channels[user], channels[user]).real) > BLOCKED_GAIN:
            needed = np.expm1(np.minimum(nats[:, user], 100)) / gain
            costs = computing[:, user] + np.full(scenario.users, scenario.offload_duration)[user] * needed
            best = np.where(needed <= scenario.max_power[user], costs, np.inf).argmin()
            bits[user], powers[user] = choices[best, user], min(needed[best], scenario.max_power[user])
            channels = whiten(channels, channels[user], powers[user])
    return Answer(bits, powers, np.zeros(scenario.users))


def solve_near(
    scenario: Scenario, low: Floats, high: Floats, guess: Answer, servers: Servers | None = None, **settings: Any
) -> Answer:
    """Clarabel's solution of the problem in which users offload from ``low`` to ``high`` bits.

    Users with nothing to send are left out. Raises :class:`InfeasibleError` on the solver's status, unchecked.
    """
    import cvxpy as cp

    users = np.flatnonzero((high > 0) | (scenario.min_rate > 0))
    if not users.size:
        return Answer(low, np.zeros(scenario.users), np.zeros(scenario.users))
    part, least, most = scenario.select(users), low[users], high[users]
    subchannels = scenario.subchannels.take(users)
    portions, bits_per_nat = subchannels.shares.repeat(part.tones), part.bandwidth * subchannels.ends[-1] / np.log(2)
    other_bits = part.min_rate * part.offload_duration
    joule = (
        guess.energy(scenario) + (servers.backhaul_energy * servers.fewest_forwarded(guess.bits) if servers else 0)
        or 1.0
    )
    costs = part.weights * subchannels.ends[-1] / joule
    modest = np.minimum((most + other_bits) / bits_per_nat, 1) / np.maximum(part.gains, BLOCKED_GAIN)
    watt = np.maximum(guess.means(scenario)[users], np.minimum(modest, np.minimum(1 / costs, part.max_power)))
    cubic = part.weights * part.capacitance * part.cycles_per_bit**3 / part.block_duration**2 / joule
    centre = guess.bits[users]
    stride = np.minimum(np.minimum(most - least, cubic ** (-1 / 3)), 10 * bits_per_nat)

    power, shift = cp.Variable((len(users), len(portions)), nonneg=True), cp.Variable(len(users))
    bits = centre + cp.multiply(stride, shift)
    nats = (bits + other_bits) / bits_per_nat
    signals = subchannels.received(watt[:, None, None]).channels.reshape(*power.shape, -1)
    groups = subsets(len(users))
    fits = [
        cp.sum(nats[group])
        <= sum(share * _capacity(signals[group, b], power[group, b]) for b, share in enumerate(portions))
        for group in groups
    ]
    # Distant bounds scale the problem badly. They can be left out: the checks refuse an answer that violates one.
    step = np.where(stride > 0, stride, 1.0)
    limits = [shift >= np.maximum((least - centre) / step, -1e3) - (stride == 0)]
    limits += [shift <= np.minimum((most - centre) / step, 1e3) + (stride == 0)]
    by_phase = power @ np.eye(len(subchannels.ends)).repeat(part.tones, axis=0) / part.tones
    limits += [by_phase[k] <= cap for k, cap in enumerate(part.max_power / np.where(watt > 0, watt, 1)) if cap < 1e6]
    cycle = max(float(part.cycles_per_bit @ most), 1.0)
    forwarded: Any = np.zeros(len(users))
    if servers:
        bit, shares = max(most.sum(), 1.0), cp.Variable(len(users))
        forwarded, places = bit * shares, servers.places[users]
        backhaul = cp.sum(shares) <= min(part.backhaul_bits / bit, 2)
        limits += [backhaul, shares >= cp.multiply(places == CLOUD, bits) / bit]
        limits += [shares <= cp.multiply(places != EDGE, bits) / bit]
    server = part.cycles_per_bit @ (bits - forwarded) / cycle <= min(part.edge_cycles / cycle, 2)
    computing = cp.sum(cp.multiply(cubic ** (1 / 3), part.task_bits - bits) ** 3)
    sending = (costs * watt) @ power @ portions + part.backhaul_energy / joule * forwarded.sum()
    problem = cp.Problem(cp.Minimize(computing + sending), [*fits, *limits, server])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an inaccurate answer is judged by its certificate, like any other
            problem.solve(solver=cp.CLARABEL, **settings)
    except cp.SolverError:
        raise ConvergenceError("Clarabel failed") from None
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise InfeasibleError("CVXPY finds the problem infeasible")
    if power.value is None or not np.isfinite(problem.value):
        raise ConvergenceError(f"Clarabel ended with status {problem.status}")

    powers, heard = np.zeros(scenario.subchannels.gains.shape), subchannels.gains > 0
    powers[users] = heard * np.maximum(watt[:, None] * power.value, 0).reshape(heard.shape) / part.tones
    answer = Answer(
        low.copy(),
        within_max_power(scenario, powers if scenario.parallel else powers.ravel()),
        np.zeros(scenario.users),
    )
    answer.bits[users] = np.clip(bits.value, least, most)
    for group, constraint in zip(groups, fits, strict=True):  # a price sums the multipliers of the user's sets
        answer.prices[users[group]] += max(float(constraint.dual_value), 0) * joule / bits_per_nat
    edge_price = max(float(server.dual_value), 0) * joule / cycle if part.edge_cycles < cycle else 0.0
    backhaul_price = max(float(backhaul.dual_value), 0) * joule / bit if servers and part.backhaul_bits < bit else 0.0
    return answer._replace(edge_price=edge_price, backhaul_price=backhaul_price)


def _capacity(signals: Complexes, power: Any) -> Any:
    """ln det(I + sum of power[k] s_k s_k^H), in a basis of the signals' span where the matrix is I at power 1."""
    import cvxpy as cp

    mixing, singular_values, _ = np.linalg.svd(signals, full_matrices=False)
    levels = 1 + singular_values**2
    rows = mixing * (singular_values / np.sqrt(levels))
    if len(levels) == 1:
        return cp.log(1 / levels[0] + np.abs(rows[:, 0]) ** 2 @ power) + np.log(levels[0])
    terms = np.column_stack([as_real(np.outer(row, row.conj())).ravel() for row in rows])
    noise = np.diag(np.tile(1 / levels, 2))
    return cp.log_det(noise + cp.reshape(terms @ power, noise.shape, order="C")) / 2 + np.log(levels).sum()
