"""The checkers of "Your own data" accept right answers and reject plausible mistakes."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import sqrtm

from nomamec.coursework import CheckFailed, grade


def saving(ours, theirs, ddof=1, factor=None):
    kept = (theirs - ours)[~np.isnan(theirs - ours)]
    return kept.mean(), (factor or stats.t.ppf(0.975, len(kept) - 1)) * kept.std(ddof=ddof) / np.sqrt(len(kept))


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("paired-saving", saving),
        ("whitened-channels", lambda h, noise: np.linalg.solve(np.linalg.cholesky(noise), h.T).T),
        ("whitened-channels", lambda h, noise: h @ np.linalg.inv(sqrtm(noise)).T),
    ],
)
def test_right_answers_pass(name, answer):
    grade(name, answer)


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("paired-saving", lambda a, b: (np.nanmean(b) - np.nanmean(a), 1), "mean is wrong"),
        ("paired-saving", lambda a, b: ((b - a).mean(), 1), "NaN"),
        ("paired-saving", lambda a, b: saving(a, b, ddof=0), "half-width is wrong"),
        ("paired-saving", lambda a, b: saving(a, b, factor=1.96), "half-width is wrong"),
        ("whitened-channels", lambda h, noise: h / np.sqrt(noise.diagonal()), "capacity has changed"),
        ("whitened-channels", lambda h, noise: np.linalg.solve(noise, h.T).T, "capacity has changed"),
        ("whitened-channels", lambda h, noise: h @ np.linalg.inv(sqrtm(noise)), "capacity has changed"),
        ("whitened-channels", lambda h, noise: h[0], "shape"),
    ],
)
def test_plausible_mistakes_fail(name, answer, hint):
    with pytest.raises(CheckFailed, match=hint):
        grade(name, answer)
