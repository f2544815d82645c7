"""Compute any of the paper's result figures by its name."""

import os

from ..sweep import check_workers
from ..sweeping.design import whole_number
from .convergence import convergence
from .regions import regions
from .result import Reproduction
from .sweeps import EXTRA_LOSS, SWEEPS, energy_sweep
from .timing import run_times

FIGURES = ("fig3", "fig5", *SWEEPS, "fig12")
PRESETS = ("paper", "calibrated")
SLOW_FIGURES = ("fig3", "fig12")
DRAWS, SLOW_DRAWS, MAX_DRAWS = 500, 10, 20_000


def reproduce(
    figure: str,
    preset: str = "paper",
    *,
    draws: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Reproduction:
    """Compute the numbers behind one figure of the paper. ``nomamec.plots.paper_figure`` draws them.

    Args:
        figure: ``fig3`` (convergence), ``fig5`` (energy regions), ``fig6`` to ``fig8`` (divisible tasks), ``fig9``
            to ``fig11`` (binary tasks) or ``fig12`` (run times).
        preset: ``paper`` (as printed) or ``calibrated`` (36 dB more loss). Figs. 6 to 11 also take any whole
            extra loss up to 99 dB, written as ``33dB``.
        draws: At most 20,000. By default the paper's 500, but 10 for Figs. 3 and 12, where a draw takes seconds.
        seed: Chooses the draws, which are the same for every method.
        jobs: How many processes to use; -1 for one per core. Fig. 12 is always timed in one.
        checkpoint: A file from which Figs. 6 to 11 resume, as in :func:`sweep`. The others do not use it.
        progress: Whether to show a progress bar.

    >>> result = reproduce("fig6", "calibrated", draws=2, progress=False)
    >>> list(result.rows[0])
    ['x', 'method', 'mean_energy', 'ci95', 'draws']
    """
    draws, seed = check_settings(figure, preset, draws, seed, jobs)
    if figure == "fig3":
        return convergence(preset, draws, seed, jobs, progress)
    if figure == "fig5":
        return regions(preset, draws, seed, jobs, progress)
    if figure == "fig12":
        return run_times(preset, draws, seed, progress)
    return energy_sweep(figure, preset, draws, seed, jobs, checkpoint, progress)


def check_settings(figure: str, preset: str, draws: int | None, seed: int, jobs: int) -> tuple[int, int]:
    """Refuse bad settings before any work is done, and return the number of draws and the seed."""
    if figure not in FIGURES:
        raise ValueError(f"figure must be one of {', '.join(FIGURES)}, not {figure!r:.60}")
    if preset not in PRESETS and not (figure in SWEEPS and EXTRA_LOSS.fullmatch(str(preset))):
        known = "paper, calibrated or an extra loss such as 33dB" if figure in SWEEPS else "paper or calibrated"
        raise ValueError(f"preset must be {known} for {figure}, not {preset!r:.60}")
    if draws is None:
        draws = SLOW_DRAWS if figure in SLOW_FIGURES else DRAWS
    if whole_number("draws", draws, least=1) > MAX_DRAWS:
        raise ValueError(f"draws must be at most {MAX_DRAWS:,}, not {draws}")
    check_workers(jobs)
    return int(draws), whole_number("seed", seed, least=0)
