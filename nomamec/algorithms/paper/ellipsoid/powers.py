"""The power subproblem, the paper's (21), by Newton's method in the normalised units."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls

from ....model.arrays import Complexes, Floats
from ....model.capacity import whiten

ACCURACY = 1e-9  # how closely each user's marginal revenue must match its marginal cost
MAX_STEPS = 60
RIDGE = 1e-12  # the best powers need not be unique, and then the curvature is singular


class Point(NamedTuple):
    """Received SNRs with their SIC rates, and the whitened directions after each prefix of the order."""

    snrs: Floats
    nats: Floats
    whitened: Complexes


def best_snrs(directions: Complexes, costs: Floats, prices: Floats, start: Floats) -> tuple[Floats, Floats]:
    r"""The SNRs that maximise the channel's profit, and their rates in nats. Users come dearest first.

    The profit is :math:`\sum_m \delta_m \psi_m(q) - w \cdot q`, where :math:`\psi_m` is the capacity of the first
    m users and :math:`\delta_m` the drop in price after them. Each price must exceed its cost.
    """
    drops = prices.copy()
    drops[:-1] -= prices[1:]
    weights = drops[:, None] * np.tri(len(prices))  # [m, k]: the drop after prefix m, if it holds user k
    alone = prices / costs - 1  # without interference; nobody sends more
    point = _decode(directions, np.minimum(start, alone))
    for _ in range(MAX_STEPS):
        overlaps = point.whitened @ point.whitened.conj().mT
        slope = (weights * overlaps.diagonal(axis1=1, axis2=2).real).sum(axis=0)
        mismatch = slope / costs - 1
        rounding = 1e-15 * point.snrs.max() ** 0.5
        if np.where(point.snrs > 0, np.abs(mismatch), mismatch).max() <= ACCURACY + rounding:
            break
        curvature = np.einsum("mj,mk,mjk->jk", weights, weights > 0, overlaps.real**2 + overlaps.imag**2)
        revenue = prices @ point.nats
        to_beat = revenue * (1 - 1e-14 - rounding) - costs @ point.snrs
        for snrs in _trials(point.snrs, slope, curvature, costs, alone):
            trial = _decode(directions, snrs)
            if prices @ trial.nats - costs @ snrs >= to_beat:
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


def _trials(snrs: Floats, slope: Floats, curvature: Floats, costs: Floats, alone: Floats) -> Iterator[Floats]:
    """Points to try: a bold step, then Newton's step and ever shorter parts of it."""
    scale = np.sqrt(curvature.diagonal())
    root = dpotrf(curvature / scale / scale[:, None] + RIDGE * np.eye(len(snrs)))[0]

    def top_of_model(gradient: Floats) -> Floats:
        """Where the quadratic model is highest among SNRs of at least 0: a least-squares problem."""
        target = root @ (scale * snrs) + dtrtrs(root, gradient / scale, trans=1)[0]
        return nnls(root, target, maxiter=50 * len(snrs))[0] / scale

    # Newton's method on 1 / slope = 1 / cost is exact for a lone user, however far off it starts.
    yield np.minimum(top_of_model((slope - costs) * slope / costs), alone)
    step = top_of_model(slope - costs) - snrs
    for shortening in range(20):
        yield snrs + step / 3**shortening
