"""The checkers for prices accept right answers, and explain plausible wrong ones."""

import numpy as np
import pytest
from scipy.optimize import linprog, nnls

import nomamec as nm
from nomamec.algorithms.paper.ellipsoid import Ellipsoid
from nomamec.coursework import CheckFailed, grade


def kept(s, prices, time):
    return np.sqrt(prices * time / (3 * s.weights * s.capacitance * s.cycles_per_bit**3))


def offloaded(s, prices, time):
    return np.maximum(s.task_bits - kept(s, prices, time), 0)


def unshrunk(s, prices, powers):
    revenue, slope = nm.max_weighted_sum_rate(s, powers, prices)
    bits = nm.best_offloaded_bits(s, prices)
    return s.weights @ nm.local_energy(s, bits) + prices @ bits - revenue + slope @ powers


def cut(centre, axes, direction):
    return tuple(Ellipsoid(centre, axes).cut(direction))


def cut_by_shape(centre, axes, direction):
    """The textbook update of the shape matrix, which fails in one dimension."""
    size, shape = len(centre), axes @ axes.T
    step = shape @ direction / np.sqrt(direction @ shape @ direction)
    shape = size**2 / (size**2 - 1) * (shape - 2 / (size + 1) * np.outer(step, step))
    return centre + step / (size + 1), np.linalg.cholesky(shape)


def shares_by_lp(corners, rates):
    return linprog(np.ones(len(corners)), A_ub=-(corners / rates).T, b_ub=-np.ones(len(rates))).x


def shares_by_nnls(corners, shares):
    return nnls(corners.T, shares @ corners)[0]


def largest_shares(corners, shares):
    shares = shares * (shares >= np.sort(shares)[-corners.shape[1]])
    return shares / shares.sum()


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("closed-form", lambda s, prices: offloaded(s, prices, s.block_duration**2)),
        ("certificate", nm.dual_bound),
        ("ellipsoid-cut", cut),
        ("ellipsoid-cut", lambda centre, *rest: (cut_by_shape if len(centre) > 1 else cut)(centre, *rest)),
        ("time-sharing", shares_by_lp),
        ("fewer-slots", shares_by_nnls),
    ],
)
def test_right_answers_pass(name, answer):
    for seed in range(3):
        assert grade(name, answer, seed) is None


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("closed-form", lambda s, p: offloaded(s, p, s.block_duration), "misprint"),
        ("closed-form", lambda s, p: offloaded(s, p * s.offload_duration, s.block_duration), "misprint"),
        ("closed-form", lambda s, p: offloaded(s, p / s.offload_duration, s.block_duration**2), "J per bit"),
        ("closed-form", lambda s, p: offloaded(s, p * s.weights, s.block_duration**2), "weights"),
        ("closed-form", lambda s, p: s.task_bits - kept(s, p, s.block_duration**2), "high price"),
        ("closed-form", lambda s, p: s.task_bits - nm.best_offloaded_bits(s, p), "kept"),
        ("closed-form", lambda s, p: offloaded(s, 3 * p, s.block_duration**2), "KKT"),
        ("certificate", unshrunk, "scale the prices"),
        ("certificate", lambda s, prices, powers: 0.0, "weak"),
        ("ellipsoid-cut", lambda c, a, d: cut(c, a, -d), "must move"),
        ("ellipsoid-cut", lambda c, a, d: (cut(c, a, d)[0], a), "larger"),
        ("ellipsoid-cut", lambda c, a, d: cut(c, a, np.linalg.solve(a.T, d)), "outside"),
        ("ellipsoid-cut", cut_by_shape, "ZeroDivisionError"),
        ("time-sharing", lambda corners, rates: np.full(len(corners), 1 / len(corners)), "below its demand"),
        ("time-sharing", lambda corners, rates: np.ones(len(corners)), "more than 1"),
        ("time-sharing", lambda corners, rates: np.linalg.lstsq(corners.T, rates)[0], "negative"),
        ("fewer-slots", lambda corners, shares: shares, "vertices for"),
        ("fewer-slots", largest_shares, "below its demand"),
    ],
)
def test_wrong_answers_get_a_hint(name, answer, hint):
    with pytest.raises(CheckFailed, match=hint):
        grade(name, answer)
