"""A convex quadratic program, solved as a non-negative least-squares fit."""

import numpy as np
from scipy.linalg import qr
from scipy.linalg.lapack import dposv, dpotrs, dtrtrs
from scipy.optimize import nnls

from ...model.arrays import Flags, Floats
from ...model.errors import ConvergenceError
from .interior import tight_row_guesses

GUESS_FROM = 60  # variables; below this, a fit from scratch is quicker than correcting a guess
INDEPENDENT = 1e-7  # the least distance of a unit column from the span of the others
INTERIOR_FROM = 600  # and below this, quicker than finding a better guess
ROW_TOLERANCE = 1e-13  # relative: a row violated by less than this holds up to rounding
LEAST_RESIDUAL = 1e-4  # limits how far one rescaling goes, since a smaller residual may be rounding error
RIDGE = 1e-12  # lets dependent rows be factorised, such as those of a silent user


def solve_quadratic(
    root: Floats, gradient: Floats, normals: Floats, least: Floats, guess: Flags
) -> tuple[Floats, Floats]:
    """Minimise ``gradient @ d + d @ H @ d / 2`` subject to ``A @ d >= least``; return d and the multipliers.

    ``root @ root.T`` is the inverse of H, ``normals`` is ``A @ root``, and ``guess`` marks the rows expected to be
    tight. With ``d = root @ (y - gradient @ root)``, the task is to find the shortest y in a polyhedron.
    The multipliers are exactly 0 on slack rows.
    """
    shift = gradient.dot(root)
    offsets = least + normals.dot(shift)
    multipliers = _block_pivoting(normals, offsets, guess, 25) if len(root) >= GUESS_FROM else None
    if multipliers is None and len(root) >= INTERIOR_FROM:
        for better in tight_row_guesses(normals, offsets):
            if (multipliers := _block_pivoting(normals, offsets, better, 6)) is not None:
                break
    if multipliers is None:
        multipliers = least_distance(
            normals, offsets, shift.dot(shift) ** 0.5, guess if len(root) >= GUESS_FROM else None
        )
    return root.dot(multipliers.dot(normals) - shift), multipliers


def least_distance(normals: Floats, offsets: Floats, scale: float, guess: Flags | None = None) -> Floats:
    """The multipliers of the shortest y with ``normals @ y >= offsets``. ``scale`` is a guess at its length."""
    lengths = np.sqrt(np.vecdot(normals, normals))
    matrix = np.empty((normals.shape[1] + 1, len(normals)))
    np.divide(normals.T, lengths, out=matrix[:-1])
    distances = offsets / lengths
    target = np.zeros(len(matrix))
    target[-1] = 1
    for _ in range(8):
        matrix[-1] = distances / scale
        weights, residual = _nnls(matrix, target) if guess is None else _nnls_from_guess(matrix, target, guess)
        if residual > 0.01:  # else y is far longer than the scale, and digits were lost
            return weights * (scale / residual**2) / lengths
        scale /= max(residual, LEAST_RESIDUAL)
    raise ConvergenceError("a Newton step has no solution within floating point")


def _nnls(matrix: Floats, target: Floats) -> tuple[Floats, float]:
    return nnls(matrix, target, maxiter=10 * matrix.shape[1])


def _nnls_from_guess(matrix: Floats, target: Floats, guess: Flags) -> tuple[Floats, float]:
    """Non-negative least squares, with the guessed columns free in sign, so that they can be projected out.

    A free column whose weight comes out negative, or that depends on the others, is constrained again.
    """
    free, weights = guess.nonzero()[0][: len(matrix) - 1], np.zeros(len(guess))
    while size := len(free):
        basis, triangle = qr(matrix[:, free], check_finite=False)
        valid = np.abs(triangle.diagonal()) > INDEPENDENT
        if valid.all():
            others, complement = np.delete(np.arange(len(guess)), free), basis[:, size:].T
            weights[others], residual = _nnls(complement @ matrix[:, others], complement @ target)
            weights[free] = 0
            weights[free] = dtrtrs(triangle[:size], (target - matrix @ weights) @ basis[:, :size])[0]
            valid = weights[free] >= 0
            if valid.all():
                return weights, residual
        free = free[valid] if valid.mean() > 0.75 else free[:0]  # so poor a guess saves nothing
    return _nnls(matrix, target)


def _block_pivoting(normals: Floats, offsets: Floats, guess: Flags, tries: int) -> Floats | None:
    """The multipliers of ``least_distance`` by block pivoting from a guess at the tight rows, or None if it fails."""
    tight, rounding = guess.copy(), ROW_TOLERANCE * np.abs(offsets)
    for attempt in range(tries):
        rows = normals[tight]
        if not len(rows):
            return None
        gram = rows @ rows.T
        gram.ravel()[:: len(gram) + 1] *= 1 + RIDGE
        factor, weights, singular = dposv(gram, offsets[tight])
        if singular:
            return None
        weights += dpotrs(factor, offsets[tight] - rows @ (weights @ rows))[0]  # win back what squaring lost
        multipliers = np.zeros(len(normals))
        multipliers[tight] = weights
        missed = offsets - normals @ (weights @ rows)
        wrong = np.where(tight, multipliers < 0, missed > rounding)
        if not wrong.any():
            return multipliers if (np.abs(missed) <= 1e3 * rounding)[tight].all() else None
        if attempt and wrong.sum() > 0.4 * normals.shape[1]:  # the exchanges diverge
            return None
        tight ^= wrong
    return None
