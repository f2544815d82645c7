"""Run one function for every draw, for the figures that need more from a draw than its energy."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

from ...algorithms.progress import showing_progress
from ..sweeping.workers import run_tasks


def each_draw(
    function: Callable[[list[int]], list[Any]], name: str, draws: int, seed: int, jobs: int, progress: bool
) -> list[Any]:
    """Join the lists that ``function([seed, draw])`` returns, in the order of the draws."""
    from tqdm import tqdm

    tasks = [([seed, draw],) for draw in range(draws)]
    with closing(run_tasks(partial(_numbered, function), tasks, jobs, None)) as finished:
        done = dict(tqdm(finished, desc=name, total=draws, unit="draw", disable=not progress))
    return [entry for draw in range(draws) for entry in done[draw]]


def _numbered(function: Callable[[list[int]], list[Any]], seed: list[int]) -> tuple[int, list[Any]]:
    with showing_progress("", wanted=False):  # the draws have their own bar
        return seed[1], function(seed)
