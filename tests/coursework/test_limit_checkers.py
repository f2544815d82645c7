"""The checkers of the chapter on real limits accept the model answers and reject plausible mistakes."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import brentq

import nomamec as nm
from nomamec.coursework import CheckFailed, grade


def owed(scenario):
    return scenario.least_offloaded_bits / scenario.offload_duration + scenario.min_rate


def overloaded(scenario, sizes=(1, 2, 3, 4), owed=owed):
    groups = (list(group) for size in sizes for group in combinations(range(scenario.users), size))
    return next((J for J in groups if owed(scenario)[J].sum() > nm.capacity(scenario, scenario.max_power, J)), [])


def earnings(scenario, plan):
    return nm.max_weighted_sum_rate(scenario, plan.powers, plan.prices)[1]


def power_prices(scenario, plan):
    return np.maximum(earnings(scenario, plan) - scenario.offload_duration * scenario.weights, 0)


def band_share(nats, snr):
    if nats == 0:
        return 0.0
    if nats > np.log1p(snr):
        return np.inf
    return brentq(lambda share: share * np.log1p(snr / share) - nats, 1e-15, 1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("overloaded-users", overloaded),
        ("overloaded-users", lambda scenario: set(overloaded(scenario, sizes=(4, 3, 2, 1)))),
        ("power-prices", power_prices),
        ("band-share", band_share),
    ],
)
def test_right_answers_pass(name, answer, seed):
    grade(name, answer, seed)


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("overloaded-users", lambda s: [], "found no overloaded set"),
        ("overloaded-users", lambda s: overloaded(s, sizes=[1]), "Try every set"),
        ("overloaded-users", lambda s: overloaded(s, sizes=[1, s.users]), "Try every set"),
        ("overloaded-users", lambda s: overloaded(s, owed=lambda s: owed(s) - s.min_rate), "other traffic"),
        ("overloaded-users", lambda s: overloaded(s, owed=lambda s: s.task_bits / s.offload_duration), "not overl"),
        ("overloaded-users", lambda s: [0, 0], "at most once"),
        ("overloaded-users", lambda s: [s.users], "from 0 to"),
        ("overloaded-users", lambda s: True, "shape"),
        ("power-prices", earnings, "less the weighted cost"),
        ("power-prices", lambda s, plan: np.maximum(earnings(s, plan) - s.offload_duration, 0), "weighted cost"),
        ("power-prices", lambda s, plan: plan.prices, "Solving again"),
        ("power-prices", lambda s, plan: -power_prices(s, plan), "negative"),
        ("band-share", lambda nats, snr: nats / np.log1p(snr), "less noise"),
        ("band-share", lambda nats, snr: band_share(nats * np.log(2), snr), "should be"),
        ("band-share", lambda nats, snr: min(band_share(nats, snr), 1), "more than 1"),
        ("band-share", lambda nats, snr: max(band_share(nats, snr), 1e-6), "nothing to send"),
    ],
)
def test_plausible_mistakes_fail(name, answer, hint):
    with pytest.raises(CheckFailed, match=hint):
        grade(name, answer)
