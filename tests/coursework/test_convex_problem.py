"""The checkers for the convex problem accept the model answers and reject plausible mistakes."""

from functools import partial

import cvxpy as cp
import numpy as np
import pytest

from nomamec.algorithms.paper.reference.formulation import subsets
from nomamec.coursework import CheckFailed, grade


def ends_only(users):
    return [group for group in subsets(users) if len(group) in (1, users)]


def least_room(directions, snrs, nats, sets=subsets, conjugate=np.conj, log=np.log):
    def room(group):
        signals = directions[group].T * snrs[group] @ conjugate(directions[group])
        return log(abs(np.linalg.det(np.eye(len(signals)) + signals))) - nats[group].sum()

    return min(map(room, sets(len(snrs))))


def one_antenna(R, w, c, sets=subsets, exponent=3):
    x, q = cp.Variable(len(R), nonneg=True), cp.Variable(len(R), nonneg=True)
    fits = [R[group] @ x[group] <= cp.log(1 + cp.sum(q[group])) for group in sets(len(R))]
    cp.Problem(cp.Minimize(c @ (1 - x) ** exponent + w @ q), [*fits, x <= 1]).solve(cp.CLARABEL)
    return x.value, q.value


@pytest.mark.parametrize("seed", range(3))
def test_the_model_answers_pass(seed):
    grade("least-room", least_room, seed)
    grade("one-antenna-problem", one_antenna, seed)


@pytest.mark.parametrize(
    ("name", "answer", "hint"),
    [
        ("least-room", partial(least_room, sets=ends_only), "Another set"),
        ("least-room", partial(least_room, conjugate=np.array), "conjugate"),
        ("least-room", partial(least_room, log=np.log2), "natural logarithm"),
        ("one-antenna-problem", partial(one_antenna, sets=ends_only), "sum capacity"),
        ("one-antenna-problem", partial(one_antenna, exponent=2), "not optimal"),
    ],
)
def test_plausible_mistakes_fail(name, answer, hint):
    with pytest.raises(CheckFailed, match=hint):
        grade(name, answer)
