"""An interior-point method that guesses the tight rows of a large quadratic program."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from ...model.arrays import Flags, Floats

MAX_ITERATIONS = 60
GUESS_GAP = 1e-3  # the relative duality gap below which the active set is worth trying


def tight_row_guesses(normals: Floats, offsets: Floats) -> Iterator[Flags]:
    """Ever better guesses at the rows that are tight at the shortest y with ``normals @ y >= offsets``.

    Slacks and multipliers stay positive while their products shrink together, by Mehrotra's predictor and
    corrector. The number of iterations hardly depends on the size, where exchanging rows may take thousands.
    """
    lengths = np.sqrt(np.vecdot(normals, normals))
    normals, offsets = normals / lengths[:, None], offsets / lengths
    offsets /= np.abs(offsets).max()
    bounds = np.count_nonzero(normals, axis=1) == 1  # these only add to the diagonal
    dense, squares = normals[~bounds], normals[bounds] ** 2
    y, slacks, multipliers = np.zeros(normals.shape[1]), np.ones(len(offsets)), np.ones(len(offsets))
    previous = np.zeros(len(offsets), bool)
    for _ in range(MAX_ITERATIONS):
        ratios, gap = multipliers / slacks, slacks @ multipliers
        weighted = dense * np.sqrt(ratios[~bounds])[:, None]
        matrix = weighted.T @ weighted
        matrix.ravel()[:: len(y) + 1] += 1 + ratios[bounds] @ squares
        factor, singular = dpotrf(matrix.T, overwrite_a=True)
        if singular:
            return
        missed, products = offsets + slacks - normals @ y, np.zeros(len(offsets))
        for _ in ("predictor", "corrector"):
            y_step = dpotrs(factor, (products / slacks + ratios * missed) @ normals - y)[0]
            slack_step = normals @ y_step - missed
            multiplier_step = products / slacks - ratios * slack_step - multipliers
            length = 0.99 / max(0.99, (-slack_step / slacks).max(), (-multiplier_step / multipliers).max())
            new_slacks, new_multipliers = slacks + length * slack_step, multipliers + length * multiplier_step
            products = (new_slacks @ new_multipliers / gap) ** 3 * gap / len(slacks) - slack_step * multiplier_step
        tight = new_multipliers / multipliers > new_slacks / slacks  # whichever shrinks faster is on its way to 0
        y, slacks, multipliers = y + length * y_step, new_slacks, new_multipliers
        if np.count_nonzero(tight != previous) <= len(tight) // 50 and slacks @ multipliers < GUESS_GAP * (y @ y):
            yield tight
        previous = tight
