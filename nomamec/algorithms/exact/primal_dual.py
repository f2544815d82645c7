"""A primal-dual interior-point method for parallel channels, with the capacity constraints of some sets of users.

Each user has an SNR on every subchannel. The Hessian has one K x K block for each, so a step is a batched inverse
and one small system in the multipliers: its cost is linear in the number of subchannels.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.cloud import EITHER
from ...model.subchannels import Subchannels, whiten_subchannels
from .newton import BUDGET_SLACK, greedy_start, within_budget
from .problem import TINY, Problem

MAX_STEPS = 80  # towards one accuracy
BOLD_STEPS = 15  # Mehrotra's steps can cycle, so any after this many stay nearer to the central path
PATIENCE, NEAR_ROUNDING = 8, 1e-8  # an error this small that so many steps do not lower is due to rounding
REGULARISATION = 1e-13  # keeps a block invertible where identical users make the optimum flat

Sets = list[tuple[int, ...]]


class State(NamedTuple):
    """An interior point. Its constraints are those of the sets, then the power limits, the bounds and the budgets."""

    fractions: Floats  # one for each user, and last the share of all bits that is forwarded to a cloud
    snrs: Floats  # (phases, tones, users)
    slacks: Floats  # of the constraints; they become true as the method converges
    snr_multipliers: Floats  # of snrs >= 0, divided by the subchannel's share
    multipliers: Floats

    def moved(self, step: State, reach: float) -> tuple[State, float]:
        """The point after as much of a step as goes at most ``reach`` of the way to a bound, and that length."""
        fastest = max((-change / value).max() for value, change in zip(self[1:], step[1:], strict=True))
        length = reach / max(fastest, reach)
        return State._make(value + length * change for value, change in zip(self, step, strict=True)), length


class Relaxation:
    """The problem with only these ``sets``. Work is shared between sets whose lists of users start alike."""

    def __init__(self, problem: Problem, subchannels: Subchannels, sets: Sets) -> None:
        self.problem, self.subchannels, self.sets, self.shares = (
            problem,
            subchannels,
            sets,
            subchannels.shares[..., None],
        )
        users, phases = subchannels.channels.shape[:2]
        self.members = np.array([np.bincount(members, minlength=users) for members in sets], float)
        self.capped = np.flatnonzero(problem.max_snrs < np.inf)
        limits = len(sets) + np.arange(phases * len(self.capped)).reshape(phases, -1)
        self.rows = np.hstack([np.tile(np.arange(len(sets)), (phases, 1)), limits])  # those that each phase enters

        all_bits, servers = problem.task_bits.sum(), problem.servers
        most_forwarded = min(servers.backhaul_bits / all_bits, 2) + BUDGET_SLACK if servers else 0.0
        self.low, self.high = np.append(problem.low, 0), np.append(problem.high, most_forwarded)
        self.forwarding_cost = servers.backhaul_energy * all_bits if servers else 0.0
        self.free = np.flatnonzero(self.low < self.high)
        unit = np.eye(users + 1)[self.free]
        budgets, room, self.cycle_prices = _budget_rows(problem)
        # Apart from the SNRs, the constraints read: normals @ fractions + offsets >= 0.
        radio = np.pad(-self.members * problem.task_nats, ((0, limits.size), (0, 1)))
        caps = np.outer(subchannels.durations / subchannels.ends[-1], problem.max_snrs[self.capped]).ravel()
        self.normals = np.concatenate([radio, unit, -unit, budgets])
        bounds = -self.low[self.free], self.high[self.free]
        self.offsets = np.concatenate([-self.members @ problem.other_nats, caps, *bounds, room])
        self.first_budget = len(self.offsets) - len(room)

    def start(self) -> State:
        """A point near the greedy plan for flat channels, with equal products of slacks and multipliers."""
        problem, subchannels = self.problem, self.subchannels
        time = subchannels.gains.any(axis=2) @ subchannels.durations / subchannels.ends[-1]
        nats = problem._replace(task_nats=problem.task_nats / time, other_nats=problem.other_nats / time)
        flat = greedy_start(nats._replace(snr_costs=problem.snr_costs * time, budget=np.inf, servers=None))
        fractions = within_budget(problem, flat.fractions)
        energy = problem.computing_costs(fractions).sum() + problem.snr_costs * time @ flat.chain.snrs
        width = problem.high - problem.low
        margin = 0.1 * np.minimum(width, (energy / (problem.local_costs + TINY)) ** (1 / problem.exponents))
        fractions = np.clip(fractions, problem.low + 0.1 * width, problem.high - margin)
        demand, product = problem.demand(fractions), (energy + problem.backhaul_cost(fractions)) / len(width)
        level = np.maximum(flat.chain.snrs, np.minimum(demand, energy / problem.snr_costs))
        snrs = np.minimum(level, 0.9 * problem.max_snrs) * np.ones((*subchannels.channels.shape[1:3], 1))
        fractions = np.append(fractions, self.high[-1] / 2)
        slacks = np.abs(self._derivatives(fractions, snrs, np.zeros(len(self.sets)))[0])
        slacks[: len(self.sets)] += np.minimum(self.members @ demand, 1)
        slacks[self.first_budget :] += 0.1
        return State(fractions, snrs, slacks, product / snrs, product / slacks)

    def extend(self, state: State, count: int) -> State:
        """A point of the relaxation that lacked the first ``count`` sets, as a point of this one."""
        product = self._gap(state) / (len(state.slacks) + len(self.problem.low))
        prices = state.multipliers[: len(self.sets) - count] @ self.members[count:]
        least = 10 * product / np.where(self.members[:count] > 0, prices, np.inf).min(axis=1)  # moves no price far
        slacks = np.abs(self._derivatives(state.fractions, state.snrs, np.zeros(len(self.sets)))[0][:count]) + least
        multipliers = np.append(product / slacks, state.multipliers)
        return state._replace(slacks=np.append(slacks, state.slacks), multipliers=multipliers)

    def prices(self, state: State) -> tuple[Floats, float, float]:
        """The users' prices per nat, the edge's per cycle, and the backhaul's per bit."""
        problem, servers, multipliers = self.problem, self.problem.servers, state.multipliers
        prices = multipliers[: len(self.sets)] @ self.members
        if servers and not ((problem.low < problem.high) | (servers.places == EITHER) & (problem.high > 0)).any():
            return prices, 0.0, 0.0  # no choice is left, and an interior point would still price a budget that is met
        backhaul = multipliers[self.first_budget - 1] / problem.task_bits.sum() if 0 < self.high[-1] < 2 else 0.0
        return prices, float(multipliers[self.first_budget :] @ self.cycle_prices), float(backhaul)

    def solve(self, state: State, accuracy: float) -> tuple[State, int]:
        """The best point found on the way to this relative error in the optimality conditions, and the steps taken."""
        problem, best, least, waited = self.problem, state, np.inf, 0
        for steps in range(MAX_STEPS):
            newton, residual, violation = self._linearise(state)
            gap, energy = self._gap(state), float(self._mean(state.snrs) @ problem.snr_costs)
            energy += problem.computing_costs(state.fractions[:-1]).sum() + self.forwarding_cost * state.fractions[-1]
            error = (gap + residual) / energy + violation
            best, least, waited = (state, error, 0) if error < least else (best, least, waited + 1)
            if not error > accuracy or (waited >= PATIENCE and least < NEAR_ROUNDING):
                break
            predictor = newton(np.zeros(1), np.zeros(1))
            predicted, length = state.moved(predictor, 1.0)
            reach, centring, correction = (0.995, 0.0, length**2) if steps < BOLD_STEPS else (0.9, 0.2, 0.0)
            # The constraints are not linear, so the gap must not close faster than their residuals do.
            centring = max(centring, (self._gap(predicted) / gap) ** 3, min(0.1 * residual / gap * (1 - length), 1))
            target = max(centring * gap, 0.03 * accuracy * energy) / (len(state.slacks) + len(problem.low))
            step = newton(
                target - correction * predictor.snrs * predictor.snr_multipliers,
                target - correction * predictor.slacks * predictor.multipliers,
            )
            state = state.moved(step, reach)[0]
            state = state._replace(fractions=state.fractions.clip(self.low, self.high))
        return best, steps

    def _mean(self, values: Floats) -> Floats:
        return (self.shares * values).sum(axis=(0, 1))

    def _gap(self, state: State) -> float:
        return float(state.slacks @ state.multipliers + self._mean(state.snrs * state.snr_multipliers).sum())

    def _derivatives(self, fractions: Floats, snrs: Floats, multipliers: Floats) -> tuple[Floats, Floats, Floats]:
        """The constraints' values and, by subchannel, their slopes [user, row] and minus their weighted Hessian."""
        values = self.normals @ fractions + self.offsets
        slopes, hessian = np.zeros((*snrs.shape, self.rows.shape[1])), np.zeros((*snrs.shape, snrs.shape[2]))
        path: list[int] = []
        stack = [(self.subchannels.channels, 0.0)]  # the whitened channels and the capacity after each user of the path
        for row in sorted(range(len(self.sets)), key=self.sets.__getitem__):
            members = list(self.sets[row])
            while path != members[: len(path)]:
                del path[-1], stack[-1]
            for user in members[len(path) :]:
                channels, sinrs = whiten_subchannels(stack[-1][0], stack[-1][0][user], snrs[..., user])
                stack.append((channels, stack[-1][1] + float(self.subchannels.mean(np.log1p(sinrs)))))
                path.append(user)
            own = stack[-1][0][members].transpose(1, 2, 0, 3)
            gram = own @ own.conj().mT
            values[row] += stack[-1][1]
            slopes[:, :, members, row] = gram.diagonal(axis1=2, axis2=3).real
            hessian[:, :, np.c_[members], members] += multipliers[row] * (gram.real**2 + gram.imag**2)
        slopes[:, :, self.capped, len(self.sets) + np.arange(len(self.capped))] = -1
        values[self.rows[:, len(self.sets) :]] -= (self.shares * snrs[..., self.capped]).sum(axis=1)
        return values, slopes, hessian

    def _linearise(self, state: State) -> tuple[Callable[[Floats, Floats], State], float, float]:
        """Newton's step as a function of the products to aim for, and two measures of the error.

        The first is the residual of the other optimality conditions in J. It overlooks what costs little, so the
        second is the largest relative violation of a constraint, or of dual feasibility.
        """
        problem, rows, free = self.problem, self.rows, self.free
        fractions, snrs, slacks, snr_multipliers, multipliers = state
        values, slopes, hessian = self._derivatives(fractions, snrs, multipliers)
        by_snr = problem.snr_costs - _times(slopes, multipliers[rows])  # the slopes of the Lagrangian
        by_fraction = np.append(-problem.savings(fractions[:-1]), self.forwarding_cost) - multipliers @ self.normals
        residual = multipliers @ np.abs(values - slacks) + self._mean(np.abs(by_snr - snr_multipliers) * snrs).sum()
        residual += np.abs(by_fraction) @ np.minimum(fractions - self.low, self.high - fractions)
        row_sizes = np.abs(self.normals) @ self.high + np.abs(self.offsets) + TINY
        slope_sizes = problem.snr_costs + _times(np.abs(slopes), multipliers[rows])
        violation = max((-values / row_sizes).max(), (-by_snr / slope_sizes).max(), 0)

        diagonal = np.einsum("ptkk->ptk", hessian)
        diagonal += REGULARISATION * diagonal + snr_multipliers / snrs
        scaling = diagonal[..., None] ** -0.5 * diagonal[..., None, :] ** -0.5
        inverses = np.linalg.inv(hessian * scaling) * scaling
        responses = inverses @ slopes  # of the SNRs to the multipliers
        weighted = (self.shares[..., None] * slopes).reshape(len(rows), -1, rows.shape[1]).mT
        schur = np.diag(slacks / multipliers)
        np.add.at(schur, (rows[:, :, None], rows[:, None]), weighted @ responses.reshape(weighted.mT.shape))
        curvature = np.append((problem.exponents == 3) * 6 * problem.local_costs * (1 - fractions[:-1]), 0)
        matrix = np.block([[schur, self.normals[:, free]], [-self.normals[:, free].T, np.diag(curvature[free])]])

        def newton(snr_products: Floats, products: Floats) -> State:
            direct = (inverses @ (snr_products / snrs - by_snr)[..., None])[..., 0]
            right = products / multipliers - values
            np.subtract.at(right, rows, (weighted @ direct.reshape(len(rows), -1, 1))[..., 0])
            solution = np.linalg.solve(matrix, np.append(right, -by_fraction[free]))
            change, shift = solution[: len(slacks)], np.zeros(len(fractions))
            shift[free], more = solution[len(slacks) :], direct + _times(responses, change[rows])
            slack_step = (products - slacks * change) / multipliers - slacks
            return State(shift, more, slack_step, (snr_products - snr_multipliers * (snrs + more)) / snrs, change)

        return newton, float(residual), float(violation)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Each subchannel's matrix times its phase's vector."""
    return (matrices @ vectors[:, None, :, None])[..., 0]


def _budget_rows(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """The servers' constraints as normals and offsets, and what a multiplier of 1 on each adds to a cycle's price."""
    bits, cycles = problem.task_bits / problem.task_bits.sum(), problem.cycles.sum()
    if problem.servers:
        rows, slopes = problem.servers.pieces()
        slopes = slopes / problem.task_bits.sum()
        room = slopes * problem.servers.edge_cycles + BUDGET_SLACK
        return np.column_stack([-rows * bits, np.ones(len(rows))]), room, slopes
    count = int(problem.budget < problem.cycles @ problem.high and (problem.low < problem.high).any())
    normals = np.tile(np.append(-problem.cycles / cycles, 0), (count, 1))
    return normals, np.full(count, problem.budget / cycles + BUDGET_SLACK), np.full(count, 1 / cycles)
