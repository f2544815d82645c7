"""Everyone sends at once in one slot, and the receiver cancels nobody or cancels in a fixed order.

The least SNRs for given rates are exact. The choice of the rates is not convex, so it is made by local optimisation.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from ...model.arrays import Flags, Floats
from ..exact.problem import Problem

MAX_SNR = 1e14  # beyond 140 dB the SINRs lose the digits that verify asks for
SINR_TOLERANCE = 1e-11  # relative: Newton's method is at rounding level one step later
LIMIT_TOLERANCE = 1e-9  # relative excess over a limit that is accepted, a tenth of what verify allows
ENERGY_TOLERANCE = 1e-10  # relative change at which a local optimisation ends
MAX_POWER_STEPS = 50
MAX_SQP_STEPS = 200
MAX_SQP_RUNS = 2  # after a failure, a fresh Hessian usually finishes the descent


class Point(NamedTuple):
    """Offloaded fractions, the least SNRs that deliver them, and their weighted energy: infinite if there are none."""

    energy: float
    fractions: Floats
    snrs: Floats


class OneSlot(NamedTuple):
    """The normalised problem, with a receiver in which user j disturbs user k where ``interferes[k, j]`` is set."""

    problem: Problem
    interferes: Flags

    def gains(self, snrs: Floats) -> tuple[Floats, Floats]:
        """Each user's SINR per unit of its own SNR, and how fast that falls with each other user's SNR."""
        directions = self.problem.directions
        users, antennas = directions.shape
        interference = np.sqrt(self.interferes * snrs)[:, :, None] * directions.conj()
        noise = np.broadcast_to(np.eye(antennas), (users, antennas, antennas))
        # A square root of each covariance, found without forming it, keeps twice as many digits at high SNR.
        roots = np.asarray(np.linalg.qr(np.concatenate([interference, noise], axis=1), mode="r"), complex)
        whitened = np.linalg.solve(roots.conj().swapaxes(1, 2), directions.T)
        overlaps = np.abs(np.einsum("knk,knj->kj", whitened.conj(), whitened))
        return overlaps.diagonal(), self.interferes * overlaps**2

    def least_snrs(self, nats: Floats) -> Floats | None:
        """The fixed point of power control, SNR = SINR target / gain, by Newton's method. None if there is none."""
        if nats.max() > np.log1p(MAX_SNR):
            return None
        snrs = targets = np.expm1(nats)
        for _ in range(MAX_POWER_STEPS):
            gains, couplings = self.gains(snrs)
            gains = np.where(targets > 0, gains, 1.0)  # a silent user's channel may be blocked
            needed = targets / gains
            if (np.abs(needed - snrs) <= SINR_TOLERANCE * needed).all():
                return needed
            slopes = (needed / gains)[:, None] * couplings
            newton = needed + np.linalg.lstsq(np.eye(len(snrs)) - slopes, slopes @ (needed - snrs))[0]
            # With these filters no SNRs meet the targets. At higher SNRs the filters reject more interference.
            snrs = newton * (targets > 0) if (newton >= targets / 2)[targets > 0].all() else 2 * needed
            if snrs.max() > MAX_SNR**2:
                break
        return None

    def evaluate(self, fractions: Floats) -> Point:
        """The least energy at these fractions."""
        problem, allowance = self.problem, 1 + LIMIT_TOLERANCE
        if problem.cycles @ fractions <= problem.budget * allowance:
            snrs = self.least_snrs(problem.demand(fractions))
            if snrs is not None and (snrs <= np.minimum(problem.max_snrs, MAX_SNR) * allowance).all():
                return Point(problem.computing_costs(fractions).sum() + problem.snr_costs @ snrs, fractions, snrs)
        return Point(np.inf, fractions, np.zeros(len(fractions)))

    def descend(self, start: Floats, low: Floats, high: Floats) -> Point:
        """A local optimum with fractions from ``low`` to ``high``, found from the fractions ``start``."""
        users = np.flatnonzero(self.problem.demand(high))  # a silent user's constraint, 0 >= 0, is degenerate for SLSQP
        problem = self.problem._replace(low=low, high=high).take(users)
        fractions = low.copy()
        fractions[users] = OneSlot(problem, self.interferes[np.ix_(users, users)])._run_sqp(start[users])
        return self.evaluate(np.where(fractions < low + ENERGY_TOLERANCE, low, fractions))

    def _slacks(self, fractions: Floats, snrs: Floats) -> tuple[Floats, Floats]:
        """By how much each rate exceeds its demand, and the derivatives of that in each ln(1 + SNR)."""
        gains, couplings = self.gains(snrs)
        by_snr = (np.diag(gains) - snrs[:, None] * couplings) / (1 + snrs * gains)[:, None]
        return np.log1p(snrs * gains) - self.problem.demand(fractions), by_snr * (1 + snrs)

    def _run_sqp(self, start: Floats) -> Floats:
        """Locally optimal fractions x. The other variables are ln(1 + SNR) / size, which is x without interference."""
        problem, users = self.problem, len(start)
        sizes, zeros = problem.demand(np.ones(users)), np.zeros(users)
        most = np.log1p(np.minimum(problem.max_snrs, MAX_SNR)) / sizes
        first = np.concatenate([start, np.minimum(problem.demand(start) / sizes, most)])

        def energy(variables: Floats, unit: float = 1.0) -> tuple[float, Floats]:
            fractions, snrs = variables[:users], np.expm1(variables[users:] * sizes)
            slopes = np.concatenate([-problem.savings(fractions), problem.snr_costs * (1 + snrs) * sizes])
            return (problem.computing_costs(fractions).sum() + problem.snr_costs @ snrs) / unit, slopes / unit

        @lru_cache(maxsize=1)  # SLSQP asks for the values and for the derivatives at the same point
        def slacks(key: bytes) -> tuple[Floats, Floats]:
            fractions, scaled = np.frombuffer(key).reshape(2, users)
            values, slopes = self._slacks(fractions, np.expm1(np.maximum(scaled, 0) * sizes))
            return values / sizes, np.hstack([-np.diag(problem.task_nats), slopes * sizes]) / sizes[:, None]

        rates = {"type": "ineq", "fun": lambda v: slacks(v.tobytes())[0], "jac": lambda v: slacks(v.tobytes())[1]}
        loads = np.concatenate([problem.cycles, zeros]) / max(problem.budget, 1.0)
        server = {"type": "ineq", "fun": lambda v: 1 - loads @ v, "jac": lambda v: -loads}
        bounds = Bounds(np.concatenate([problem.low, zeros]), np.concatenate([problem.high, most]))
        for _ in range(MAX_SQP_RUNS):
            # SLSQP starts from a Hessian of 1, so the unit of energy is a typical curvature.
            unit = energy(first)[0] + 6 * np.mean(problem.local_costs * (1 - problem.high)) or 1.0
            options = {"ftol": ENERGY_TOLERANCE * (energy(first, unit)[0] or 1), "maxiter": MAX_SQP_STEPS}
            result = minimize(
                energy, first, (unit,), "SLSQP", True, bounds=bounds, constraints=[rates, server], options=options
            )
            first = result.x
            if result.success:
                break
        undelivered = np.minimum(slacks(first.tobytes())[0], 0) * sizes / problem.task_nats
        return np.clip(first[:users] + undelivered, problem.low, problem.high)
