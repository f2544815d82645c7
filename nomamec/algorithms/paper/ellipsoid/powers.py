"""The power subproblem, the paper's (21), by Newton's method in the normalised units."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls

from ....model.arrays import Complexes, Floats
from ....model.capacity import whiten

ACCURACY = 1e-9  # the relative error allowed in each user's KKT condition
MAX_STEPS = 60
RIDGE = 1e-12  # the best powers need not be unique, and then the Hessian is singular
ROUNDING = 1e-15  # times the largest received amplitude: the relative error of a whitened channel
OBJECTIVE_SLACK = 1e-14  # near the maximum, a good step can lower the objective by this share through rounding
NNLS_STEPS_PER_USER = 50  # far above SciPy's default of 3, since the Hessian can be nearly singular
BACKTRACKS = 20  # each divides the step by 3, so the last is shorter than ACCURACY


class Point(NamedTuple):
    """Received SNRs with their SIC rates, and the whitened directions after each prefix of the order."""

    snrs: Floats
    nats: Floats
    whitened: Complexes


def best_snrs(directions: Complexes, costs: Floats, prices: Floats, start: Floats) -> tuple[Floats, Floats]:
    r"""The SNRs that solve the power subproblem, and their rates in nat/s/Hz. Users come by decreasing price.

    The objective is :math:`\sum_m \delta_m \psi_m(q) - w \cdot q`, where :math:`\psi_m` is the sum capacity of the
    first m users and :math:`\delta_m` the difference to the next price. Each price must exceed its cost.
    """
    deltas = prices.copy()
    deltas[:-1] -= prices[1:]
    weights = deltas[:, None] * np.tri(len(prices))  # [m, k]: the multiplier of prefix m, if it holds user k
    alone = prices / costs - 1  # without interference; nobody sends more
    point = _decode(directions, np.minimum(start, alone))
    for _ in range(MAX_STEPS):
        overlaps = point.whitened @ point.whitened.conj().mT
        gradient = (weights * overlaps.diagonal(axis1=1, axis2=2).real).sum(axis=0)
        mismatch = gradient / costs - 1
        rounding = ROUNDING * point.snrs.max() ** 0.5
        if np.where(point.snrs > 0, np.abs(mismatch), mismatch).max() <= ACCURACY + rounding:
            break
        hessian = np.einsum("mj,mk,mjk->jk", weights, weights > 0, overlaps.real**2 + overlaps.imag**2)
        sum_rate = prices @ point.nats
        required = sum_rate * (1 - OBJECTIVE_SLACK - rounding) - costs @ point.snrs
        for snrs in _trials(point.snrs, gradient, hessian, costs, alone):
            trial = _decode(directions, snrs)
            if prices @ trial.nats - costs @ snrs >= required:
                point = trial
                break
        else:
            break
    return point.snrs, point.nats


def _decode(directions: Complexes, snrs: Floats) -> Point:
    whitened = np.empty((len(snrs), *directions.shape), complex)
    sinrs = np.zeros(len(snrs))
    for place, snr in enumerate(snrs.tolist()):
        if snr:
            own = directions[place]
            sinrs[place] = snr * np.vdot(own, own).real
            directions = whiten(directions, own, snr)
        whitened[place] = directions
    return Point(snrs, np.log1p(sinrs), whitened)


def _trials(snrs: Floats, gradient: Floats, hessian: Floats, costs: Floats, alone: Floats) -> Iterator[Floats]:
    """The line search: Newton's step for the reciprocal KKT conditions, then the usual one with backtracking."""
    scale = np.sqrt(hessian.diagonal())
    root = dpotrf(hessian / scale / scale[:, None] + RIDGE * np.eye(len(snrs)))[0]

    def maximise_model(linear_term: Floats) -> Floats:
        """Where the quadratic model is highest among SNRs of at least 0: a least-squares problem."""
        target = root @ (scale * snrs) + dtrtrs(root, linear_term / scale, trans=1)[0]
        return nnls(root, target, maxiter=NNLS_STEPS_PER_USER * len(snrs))[0] / scale

    # Newton's method on 1 / gradient = 1 / cost is exact for a single user, however far off it starts.
    yield np.minimum(maximise_model((gradient - costs) * gradient / costs), alone)
    step = maximise_model(gradient - costs) - snrs
    for shortening in range(BACKTRACKS):
        yield snrs + step / 3**shortening
