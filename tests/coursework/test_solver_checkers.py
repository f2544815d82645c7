"""The checkers for the exact solver accept the model answers and reject plausible mistakes."""

from functools import partial

import numpy as np
import pytest

from nomamec.algorithms.minimum_norm import wolfe_iterates
from nomamec.coursework import CheckFailed, grade


def hessian(directions, snrs, sign=-1, power=2, conjugate=np.conj):
    covariance = np.eye(directions.shape[1]) + (directions.T * snrs) @ directions.conj()
    return sign * abs(conjugate(directions) @ np.linalg.solve(covariance, directions.T)) ** power


def overloaded(signals, demand, mixture=-1, sign=1):
    return np.flatnonzero(sign * list(wolfe_iterates(signals, demand))[mixture].slack < -1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_model_answers_pass(seed):
    grade("capacity-hessian", hessian, seed)
    grade("most-overloaded", overloaded, seed)


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("capacity-hessian", partial(hessian, sign=1), "sign"),
        ("capacity-hessian", partial(hessian, power=1), "Square"),
        ("capacity-hessian", partial(hessian, conjugate=np.array), "symmetric"),
        ("most-overloaded", partial(overloaded, mixture=0), "minimum-norm point"),
        ("most-overloaded", partial(overloaded, sign=-1), "Another constraint"),
        ("most-overloaded", lambda signals, demand: [0, 0], "at most once"),
    ],
)
def test_plausible_mistakes_fail(name, answer, hint):
    with pytest.raises(CheckFailed, match=hint):
        grade(name, answer)
