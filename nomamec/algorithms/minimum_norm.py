"""Wolfe's algorithm: the convex combination of vertices of the capacity region that is nearest to a demand."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.linalg.blas import ztrsm
from scipy.linalg.lapack import zgeqrf
from scipy.optimize import nnls

from ..model.arrays import Complexes, Floats, Indices
from ..model.plan import Slot
from ..model.scenario import Scenario
from ..model.subchannels import Subchannels

BLOCK = 48  # users in one factorisation
PLAIN_ITERATIONS = 50  # a search that takes longer than this also tries vertices near its present ones


@dataclass
class Combination:
    """Orders (last decoded first) with their ``shares`` of the time, and the ``slack``: rate less demand.

    ``next_order`` puts the users who are most short first, and ``next_slack`` is that order's slack alone.
    """

    orders: list[Indices]
    shares: Floats
    slack: Floats
    next_order: Indices
    next_slack: Floats


def vertex_rates(signals: Complexes | Subchannels, order: Indices) -> Floats:
    """Each user's nats when the received ``signals`` (rows) are decoded in the reverse of this order.

    The triangular factor of I + (their Gram matrix) has sqrt(1 + SINR) on its diagonal. QR finds it without
    forming the Gram matrix, which would lose half the digits. A long order goes block by block, each block whitened
    by those before it, so that the work is linear in the users.
    """
    if isinstance(signals, Subchannels):
        return signals.vertex(order)
    rates, waiting = np.empty(len(order)), signals[order]
    for first in range(0, len(order), BLOCK):
        block, waiting = waiting[:BLOCK], waiting[BLOCK:]
        triangle = zgeqrf(np.concatenate([block.T, np.eye(len(block))]))[0]
        rates[order[first : first + BLOCK]] = 2 * np.log(np.abs(triangle.diagonal()))
        if len(waiting):
            antennas = signals.shape[1]
            noise = zgeqrf(np.concatenate([block, np.eye(antennas)]))[0][:antennas]
            waiting = ztrsm(1, noise, waiting, side=1)
    return rates


def wolfe_iterates(
    signals: Complexes | Subchannels, demand: Floats, orders: Sequence[Indices] = ()
) -> Iterator[Combination]:
    """Yield combinations whose slack shrinks towards the least norm possible, starting from any known ``orders``."""
    orders = list(orders) or [np.arange(len(demand))]
    vertices = [vertex_rates(signals, order) - demand for order in orders]
    distance = np.inf
    for iteration in count():
        shares = _nearest_to_origin(np.array(vertices))
        orders = [order for order, share in zip(orders, shares, strict=True) if share > 0]
        vertices = [vertex for vertex, share in zip(vertices, shares, strict=True) if share > 0]
        shares = shares[shares > 0]
        slack = shares @ np.array(vertices)
        if slack @ slack >= distance:  # only rounding stops the norm from falling
            return
        distance = float(slack @ slack)
        order = slack.argsort(kind="stable")  # the vertex rule, with the residuals as prices
        vertex = vertex_rates(signals, order) - demand
        yield Combination(orders, shares, slack, order, vertex)
        nearby = _partly_sorted(orders, shares, order) if iteration >= PLAIN_ITERATIONS else []
        orders = [*orders, order, *nearby]
        vertices = [*vertices, vertex, *(vertex_rates(signals, each) - demand for each in nearby)]


def nearest_schedule(scenario: Scenario, powers: Floats, rates: Floats) -> list[Slot]:
    """The time-sharing of decoding orders that comes nearest to these rates."""
    users = np.flatnonzero(powers)
    if not users.size:
        return []
    signals = scenario.normalised_channels[users] * np.sqrt(powers[users])[:, None]
    for combination in wolfe_iterates(signals, rates[users] * np.log(2) / scenario.bandwidth):
        if combination.slack.min() >= 0:
            break
    return [
        Slot(float(share * scenario.offload_duration), powers, tuple(users[order[::-1]].tolist()))
        for share, order in zip(combination.shares, combination.orders, strict=True)
    ]


def phase_schedule(subchannels: Subchannels, powers: Floats, orders: list[tuple[float, tuple[int, ...]]]) -> list[Slot]:
    """Share each phase among the same decoding orders. ``powers`` is W by user, phase and tone."""
    schedule = []
    for duration, tone_powers in zip(subchannels.durations, powers.swapaxes(0, 1), strict=True):
        shares: dict[tuple[int, ...], float] = defaultdict(float)
        for share, order in orders:  # orders that differ only in silent users are one
            shares[tuple(user for user in order if tone_powers[user].any())] += share
        schedule += [Slot.on_tones(share * duration, tone_powers, order) for order, share in shares.items()]
    while schedule and not schedule[-1].decoding_order:
        schedule.pop()
    return schedule


def _partly_sorted(orders: list[Indices], shares: Floats, target: Indices) -> list[Indices]:
    """The two orders with the largest shares, each moved a tenth and three tenths of the way to ``target``.

    The vertex rule's own order can give a weak user a thousand times its demand. It then gets a tiny share, and
    the search takes thousands of iterations. These orders also reduce the norm, and stay near the demand.
    """
    wanted = target.argsort()
    places = [orders[index].argsort() for index in shares.argsort()[-2:]]
    return [(place + step * (wanted - place)).argsort() for place in places for step in (0.1, 0.3)]


def _nearest_to_origin(points: Floats) -> Floats:
    """Convex weights for the point of least norm in the hull of these rows."""
    if len(points) == 1:
        return np.ones(1)
    matrix = np.ones((points.shape[1] + 1, len(points)))
    matrix[1:] = points.T / (np.abs(points).max() or 1.0)
    target = np.zeros(len(matrix))
    target[0] = 1
    weights = nnls(matrix, target, maxiter=30 * len(matrix))[0]
    return weights / weights.sum()
