"""The checkers for the shared channel accept right answers, and explain plausible wrong ones."""

from functools import partial

import numpy as np
import pytest

import nomamec as nm
from nomamec.coursework import CheckFailed, grade


def rates_of(s, powers, order, channels="normalised_channels", conjugate=np.conj, cancel=True):
    h, rates = getattr(s, channels), np.zeros(s.users)
    for place, k in enumerate(order):
        others = order[place + 1 :] if cancel else order[:place] + order[place + 1 :]
        covariance = np.eye(s.antennas) + h[others].T * powers[others] @ conjugate(h[others])
        rates[k] = s.bandwidth * np.log2(1 + powers[k] * abs(h[k].conj() @ np.linalg.solve(covariance, h[k])))
    return rates


def greedy(s, powers, prices, sign=-1):
    order, rates = np.argsort(sign * prices), np.zeros(s.users)
    rates[order] = np.diff([nm.capacity(s, powers, order[:m]) for m in range(s.users + 1)])
    return rates


def blind_to_ties(s, powers, prices):
    def f(members):
        return nm.capacity(s, powers, np.flatnonzero(members))

    return [f(prices >= price) - f(prices > price) for price in prices]


def share(s, powers, rates, floor=0):
    most, least = nm.sic_rates(s, powers, (0, 1))[1], nm.sic_rates(s, powers, (1, 0))[1]
    return max((rates[1] - least) / (most - least), floor)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "answer"),
    [("sic-rates", rates_of), ("least-powers", nm.least_powers), ("vertex-rule", greedy), ("two-corners", share)],
)
def test_right_answers_pass(name, answer, seed):
    assert grade(name, answer, seed) is None


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("sic-rates", partial(rates_of, channels="channels"), "normalised_channels"),
        ("sic-rates", partial(rates_of, conjugate=np.array), "conjugates"),
        ("sic-rates", partial(rates_of, cancel=False), "decoded last"),
        ("sic-rates", lambda s, p, order: rates_of(s, p, order[::-1]), "reversed"),
        ("sic-rates", lambda s, p, order: rates_of(s, p, order)[order], "by user"),
        ("sic-rates", lambda s, p, order: rates_of(s, p, order) / s.bandwidth, "bandwidth"),
        ("sic-rates", lambda s, p, order: rates_of(s, p, order) * np.log(2), "base 2"),
        ("least-powers", lambda s, r, order: (2 ** (r / s.bandwidth) - 1) / s.gains, "decoded after"),
        ("least-powers", lambda s, r, order: nm.least_powers(s, r, order[::-1]), "only noise"),
        ("vertex-rule", partial(greedy, sign=1), "highest-priced"),
        ("vertex-rule", blind_to_ties, "exceeds its sum capacity"),
        ("vertex-rule", lambda s, p, prices: s.bandwidth * np.log2(1 + p * s.gains), "exceeds its sum capacity"),
        ("vertex-rule", lambda s, p, prices: greedy(s, p, prices) / s.bandwidth, "not reached"),
        ("two-corners", partial(share, floor=-np.inf), "between 0 and 1"),
        ("two-corners", lambda s, p, r: 1 - share(s, p, r), "below its rate"),
        ("two-corners", lambda s, p, r: 0.5, "below its rate"),
    ],
)
def test_wrong_answers_get_a_hint(name, answer, hint):
    with pytest.raises(CheckFailed, match=hint):
        grade(name, answer)
