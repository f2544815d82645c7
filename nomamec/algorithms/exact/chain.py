"""The K nested constraints of one order: their values, slopes and curvature, all from one pass of whitening."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg.blas import dznrm2, zgeru

from ...model.arrays import Complexes, Floats
from .problem import Problem

MAX_NATS = 70.0  # for one user: keeps a very long trial step finite, and is above feasibility.MAX_LOAD
LEAST_GAIN = 1e-100  # of SINR per unit of SNR: keeps the SNR of a user with no effective gain finite


@dataclass
class Chain:
    """Users at given SNRs, the last decoded first. The nested set m, or prefix m, is users 0 to m."""

    directions: Complexes
    snrs: Floats
    capacities: Floats  # of each prefix, in nats
    whiteners: Complexes  # ``row @ whiteners[m]`` is a direction once the first m users count as noise
    slopes: Floats  # [m, k]: the derivative of capacities[m] in snrs[k]

    def curvature(self, multipliers: Floats) -> Floats:
        """Minus the Hessian of ``multipliers @ capacities``; only the lower triangle is meaningful.

        For j <= k it is the sum of multipliers[m] |u_j' inv(S_m) u_k|^2 over the prefixes m that hold k. Summing over m
        first, in one N x N matrix for each k, takes K^2 N^2 operations rather than K^3 N.
        """
        users, antennas = self.directions.shape
        priced = multipliers.nonzero()[0]
        whiteners = self.whiteners[priced + 1]
        inverses = whiteners @ whiteners.conj().mT
        stacked = inverses.transpose(1, 0, 2).reshape(antennas, -1)
        filters = self.directions.dot(stacked).reshape(users, len(priced), antennas)  # [k, m]: inv(S_m) u_k
        filters *= np.sqrt(lower_ones(users) * multipliers[:, None])[priced].T[:, :, None]
        sums = filters.mT @ filters.conj()
        projections = self.directions[:, :, None] * self.directions.conj()[:, None]
        return sums.reshape(users, -1).view(float).dot(projections.reshape(users, -1).view(float).T)


@lru_cache(maxsize=32)
def lower_ones(size: int) -> Floats:
    """The matrix that sums over prefixes."""
    return np.tri(size)


def whitened_gains(directions: Complexes, whiteners: Complexes) -> Floats:
    """[m, k]: the SINR per unit of SNR of direction k, behind whitener m."""
    parts = (directions @ whiteners).view(float)
    return np.vecdot(parts, parts)


def build_chain(problem: Problem, choose_rate: Callable[[int, float, float], float]) -> Chain:
    """Add the users one by one, each at the least SNR that gives it the rate chosen, within its power limit.

    ``choose_rate(user, gain, carried)`` is told the user's SINR per unit of SNR and the capacity of those before it.
    """
    directions = problem.directions
    whitener = np.eye(directions.shape[1], dtype=complex, order="F")
    whiteners, snrs, capacities, carried = [whitener], [], [], 0.0
    for user, max_snr in enumerate(problem.max_snrs.tolist()):
        own = directions[user].dot(whitener)
        gain = dznrm2(own) ** 2 + LEAST_GAIN
        snr = min(math.expm1(min(max(choose_rate(user, gain, carried), 0.0), MAX_NATS)) / gain, max_snr)
        root = math.sqrt(1 + snr * gain)
        # model.capacity.whiten as one BLAS call, since this is the solver's innermost loop.
        whitener = zgeru(-snr / (root * (1 + root)), whitener.dot(own.conj()), own, 1, 1, whitener)
        carried += math.log1p(snr * gain)
        whiteners.append(whitener)
        snrs.append(snr)
        capacities.append(carried)
    stacked = np.array(whiteners)
    slopes = whitened_gains(directions, stacked[1:]) * lower_ones(len(snrs))
    return Chain(directions, np.array(snrs), np.array(capacities), stacked, slopes)
