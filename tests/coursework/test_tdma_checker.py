"""The checker for TDMA accepts the model answer and rejects plausible mistakes."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

from nomamec.coursework import CheckFailed, grade


def shares_at(price, R, w):
    return R / (1 + lambertw((price / w - 1) / np.e).real)


def time_shares(R, w):
    return shares_at(brentq(lambda price: shares_at(price, R, w).sum() - 1, 1e-6, 1e9), R, w)


@pytest.mark.parametrize("seed", range(3))
def test_the_model_answer_passes(seed):
    grade("time-shares", time_shares, seed)


@pytest.mark.parametrize(
    ("answer", "hint"),
    [
        (lambda R, w: R / R.sum(), "savings are equal"),
        (lambda R, w: np.full(len(R), 1 / len(R)), "savings are equal"),
        (lambda R, w: shares_at(1, R, w) / shares_at(1, R, w).sum(), "savings are equal"),
        (lambda R, w: shares_at(1, R, w), "add up to"),
    ],
)
def test_plausible_mistakes_fail(answer, hint):
    with pytest.raises(CheckFailed, match=hint):
        grade("time-shares", answer)
