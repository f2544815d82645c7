"""Fig. 5: the energy region of two users. One draw is drawn, and medians over all draws say what is typical."""

from functools import partial
from itertools import product

import numpy as np

from ...algorithms.methods import solve
from ...model.arrays import Floats
from ...model.energy import local_energy
from ..energy_region import WEIGHTS, Boundary, energy_region, region_scenario
from .draws import each_draw
from .result import Reproduction, Row

ANTENNAS = (1, 2, 4, 8)
TASKS = {"partial": False, "binary": True}


def regions(preset: str, draws: int, seed: int, jobs: int, progress: bool) -> Reproduction:
    """The outlines for draw 0, and for each number of antennas the medians of :func:`measure`."""
    rows: list[Row] = []
    for antennas, tasks in product(ANTENNAS, TASKS):
        scenario = region_scenario(antennas, preset, [seed, 0], binary=TASKS[tasks])
        lines = {method: _simplify(energy_region(scenario, method, WEIGHTS[::2])) for method in ("exact", "tdma")}
        for method, line in (lines | {"local-only": local_energy(scenario)[None]}).items():
            key = {"antennas": antennas, "tasks": tasks, "method": method}
            rows += [key | {"energy_0": first, "energy_1": second} for first, second in line.tolist()]
    measured = each_draw(partial(measure, preset), "fig5", draws, seed, jobs, progress)
    medians = [
        {name: float(np.median([row[name] for row in measured[place :: len(ANTENNAS)]])) for name in measured[0]}
        for place in range(len(ANTENNAS))
    ]
    return Reproduction("fig5", preset, draws, seed, rows, {"medians": medians})


def measure(preset: str, seed: list[int]) -> list[Row]:
    """What the paper's remarks depend on, for one draw and each number of antennas.

    Weights are equal, except in the columns ``meeting_...``, where they are in proportion to the users' gains.
    """
    rows = []
    for antennas in ANTENNAS:
        scenario = region_scenario(antennas, preset, seed)
        local, noma, tdma = local_energy(scenario), solve(scenario), solve(scenario, "tdma")
        whole = solve(scenario.replace(binary=True))
        meeting = scenario.replace(weights=scenario.gains / scenario.gains.sum())
        meeting_tdma = solve(meeting, "tdma")
        first_slot = sum(slot.duration for slot in meeting_tdma.schedule if slot.powers[0] > 0)
        rows.append(
            {
                "antennas": antennas,
                "full_over_local": solve(scenario, "full-offloading").energy / local.sum(),
                "saving_over_local": 1 - noma.energy / local.sum(),
                "saving_over_tdma": 1 - noma.energy / tdma.energy,
                "binary_saving_of_user_1": 1 - (whole.local_energies + whole.transmit_energies)[1] / local[1],
                "meeting_saving": 1 - solve(meeting).energy / meeting_tdma.energy,
                "meeting_share_error": abs(first_slot / scenario.offload_duration - meeting.weights[0]),
            }
        )
    return rows


def _simplify(boundary: Boundary) -> Floats:
    """The outline without the points at which it goes straight on."""
    line = boundary.outline
    if len(line) < 3:
        return line
    turns = np.diff(np.arctan2(*np.diff(line, axis=0).T))
    return line[np.r_[True, np.abs(turns) > 1e-6, True]]
