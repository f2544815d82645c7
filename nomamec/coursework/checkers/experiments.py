"""Checkers for experiments: averages over random draws, and measured channels."""

import math

import numpy as np

from ...algorithms.methods import solve
from ..judging import Answer, checker, close, numbers, parts, random_scenario, require


@checker("extra-loss", trials=4)
def extra_loss(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenarios)`` returns the dB of extra loss at which the two baselines have the same mean energy."""
    scenarios = [random_scenario(rng) for _ in range(3)]
    decibels = float(numbers(function(scenarios), what="the loss"))
    require(abs(decibels) < 100, "That is a huge loss. Give it in decibels.")
    weaker = [scenario.replace(channels=scenario.channels * 10 ** (-decibels / 20)) for scenario in scenarios]
    local, full = (np.mean([solve(s, name).energy for s in weaker]) for name in ("local-only", "full-offloading"))
    require(
        close(full, local, rtol=1e-3),
        f"With that loss, full offloading averages {full:.4g} J and local computing {local:.4g} J. "
        "Average before you divide, and remember that a gain is a ratio of powers.",
    )


@checker("median-interval")
def median_interval(function: Answer, rng: np.random.Generator) -> None:
    """``function(values)`` returns the j-th smallest and j-th largest value, for the largest j with 95% coverage."""
    draws = int(rng.integers(20, 200))
    values = 1 / rng.exponential(size=draws)
    low, high = (numbers(part) for part in parts(function(values), "the lower end", "the upper end"))
    require(low in values and high in values, "Both ends must be among the values.")
    rank = int((values <= low).sum())
    require(rank == (values >= high).sum(), "Leave out as many values above the interval as below it.")
    miss, next_miss = (2 * sum(math.comb(draws, i) for i in range(j)) / 2**draws for j in (rank, rank + 1))
    require(miss <= 0.05, f"This interval misses the median with probability {miss:.3f}. Widen it.")
    require(next_miss > 0.05, "A narrower interval would still cover the median 95% of the time.")


@checker("paired-saving")
def paired_saving(function: Answer, rng: np.random.Generator) -> None:
    """``function(ours, theirs)`` returns the mean of ``theirs - ours`` and the half-width of its 95% interval.

    A draw counts only if neither energy is NaN.
    """
    from scipy.stats import ttest_rel

    ours = rng.uniform(10, 30, rng.integers(10, 30))
    theirs = ours + rng.uniform(0, 3, len(ours))
    shuffled = rng.permutation(len(ours))
    ours[shuffled[:3]] = theirs[shuffled[2:5]] = np.nan
    answer = parts(function(ours, theirs), "the mean saving", "the half-width")
    low, high = ttest_rel(theirs[shuffled[5:]], ours[shuffled[5:]]).confidence_interval()
    require(
        close(numbers(answer[0], what="the mean saving"), (low + high) / 2),
        "The mean is wrong. Take theirs minus ours, over the draws in which neither is NaN.",
    )
    require(
        close(numbers(answer[1], what="the half-width"), (high - low) / 2),
        "The half-width is wrong. Use the differences that are left, their number, ddof=1 and Student's factor.",
    )


@checker("whitened-channels")
def whitened_channels(function: Answer, rng: np.random.Generator) -> None:
    """``function(channels, covariance)`` returns channels, a row per user, with equal capacities in white noise."""
    users, antennas = rng.integers(2, 5, 2)
    channels, mixing = (rng.normal(size=(rows, antennas, 2)) @ [1, 1j] for rows in (users, antennas))
    covariance = np.eye(antennas) + mixing @ mixing.conj().T
    answer = np.asarray(function(channels, covariance))
    numbers(answer.real, channels.shape, "the channels")
    powers = rng.uniform(0.5, 2, users)
    white = np.linalg.det(np.eye(antennas) + (answer.T * powers) @ answer.conj())
    coloured = np.linalg.det(covariance + (channels.T * powers) @ channels.conj()) / np.linalg.det(covariance)
    require(
        close(white, coloured),
        "The sum capacity has changed. Apply to each channel, as a column, a matrix that makes the noise white.",
    )
