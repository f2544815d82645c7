"""Figs. 6 to 11: mean energy against the size of the tasks, the deadline and the number of users."""

import os
import re
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.presets import draw_scenario
from ...model.units import from_db
from ..sweep import sweep
from ..sweeping.result import SweepResult, mean_and_interval
from .result import Reproduction, Row

TIE = 1e-5  # energies this close are equal: each may be 1e-6 from its optimum
SAMPLE_DRAWS = 3  # so many draws are stored one by one, for anyone to recompute
COLUMNS = ("x", "method", "mean_energy", "ci95", "draws")
EXTRA_LOSS = re.compile(r"([0-9]{1,2})dB")  # the preset "33dB" is "paper" with 33 dB more loss on every link

BENCHMARKS = ("tdma", "local-only", "full-offloading")
PARTIAL_METHODS = ("exact", *BENCHMARKS)
BINARY_METHODS = ("exact", "greedy", "relax-and-round", *BENCHMARKS)


class Setting(NamedTuple):
    """What a figure varies, and what it holds ``fixed``."""

    field: str
    values: tuple[float, ...]
    methods: tuple[str, ...]
    fixed: dict[str, Any]


# The fixed values are the paper's. Its text does not give the ranges, so those are ours.
_AXES: list[tuple[str, tuple[float, ...], dict[str, Any]]] = [
    ("task_bits", (1e5, 2e5, 3e5, 4e5, 5e5, 6e5, 8e5), {"users": 4, "block_duration": 0.2}),
    ("block_duration", (0.1, 0.15, 0.2, 0.3, 0.4, 0.5), {"users": 4, "task_bits": 6e5}),
    ("users", (2, 4, 6, 10, 14, 18), {"block_duration": 0.5, "task_bits": 5e5}),
]
SWEEPS = {
    f"fig{number}": Setting(field, values, methods, fixed | {"antennas": 4, "binary": binary})
    for first, methods, binary in ((6, PARTIAL_METHODS, False), (9, BINARY_METHODS, True))
    for number, (field, values, fixed) in enumerate(_AXES, first)
}


def energy_sweep(
    figure: str,
    preset: str,
    draws: int,
    seed: int,
    jobs: int,
    checkpoint: str | os.PathLike[str] | None,
    progress: bool,
) -> Reproduction:
    """The means of one figure, each pair of its methods compared draw by draw, and a sample of the draws."""
    field, values, methods, fixed = SWEEPS[figure]
    running: dict[str, Any] = {"jobs": jobs, "checkpoint": checkpoint, "progress": progress}
    result = sweep(field, values, methods, draws=draws, seed=seed, **channel_settings(preset), **running, **fixed)
    rows = [{name: row[name] for name in COLUMNS} for row in result.summary()]
    kept = np.linspace(0, draws - 1, SAMPLE_DRAWS).astype(int).tolist()
    sample = [
        {name: row[name] for name in ("x", "method", "draw", "energy")} for row in result.rows if row["draw"] in kept
    ]
    details = {"pairs": _pairs(result), "sample": sample}
    return Reproduction(figure, preset, draws, seed, rows, details, result.problems())


def channel_settings(preset: str) -> dict[str, Any]:
    """The arguments of ``draw_scenario`` for a preset. Extra loss is applied as extra noise, which is equivalent."""
    if loss := EXTRA_LOSS.fullmatch(preset):
        return {"preset": "paper", "noise_power": draw_scenario().noise_power * float(from_db(int(loss[1])))}
    return {"preset": preset}


def _pairs(result: SweepResult) -> list[Row]:
    energies = {method: result.energies(method) for method in result.methods}
    return [
        {"x": x, "method": method, "rival": rival} | compare(energies[method][place], energies[rival][place])
        for place, x in enumerate(result.values)
        for method, rival in combinations(result.methods, 2)
    ]


def compare(ours: Floats, rivals: Floats) -> Row:
    """The mean ``gain`` in J of one method over another on the same draws, with its 95% interval.

    ``wins`` and ``losses`` count the draws in which it needs less energy, and more. Draws with a NaN are left out.

    >>> row = compare(np.array([1.0, 5.0, 9.0]), np.array([3.0, 5.0, 10.0]))
    >>> row["gain"], row["wins"], row["losses"]
    (1.0, 2, 0)
    """
    gains = np.where(np.abs(rivals - ours) <= TIE * ours, 0.0, rivals - ours)
    gains = gains[~np.isnan(gains)]
    mean, width = mean_and_interval(gains)
    wins, losses = int((gains > 0).sum()), int((gains < 0).sum())
    return {"gain": mean, "ci95": width, "wins": wins, "losses": losses, "draws": len(gains)}
