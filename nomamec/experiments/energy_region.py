"""The pairs of energies that two users can reach together: the paper's Fig. 5."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..algorithms.methods import solve
from ..model import validation
from ..model.arrays import Floats
from ..model.cloud import refuse_cloud
from ..model.energy import local_energy
from ..model.errors import InfeasibleError
from ..model.presets import draw_scenario
from ..model.scenario import Scenario

WEIGHTS = 1 / (1 + np.logspace(-5, 5, 81))  # of user 0: from 1e5 times the other's to 1e-5 times
CHORD_STEPS = 12  # points of the outline from one plan to the next
TIE = 1e-7  # energies this close are equal, to the solver


class Boundary(NamedTuple):
    """The lower left edge of a region. Rows hold both users' unweighted joules, in order of user 0's."""

    energies: Floats  # of the Pareto optimal plans found
    weights: Floats  # user 0's weight, at which each plan is the best with its binary decisions
    outline: Floats  # the line to draw: chords between neighbouring plans, and steps where a binary decision changes


def region_scenario(
    antennas: int = 1, preset: str = "paper", seed: int | Sequence[int] = 0, **overrides: Any
) -> Scenario:
    """The setting of the paper's Fig. 5: users at 400 and 300 m, with 500 kbit each to compute in 0.1 s.

    The paper does not give its fading draws. Here a larger array starts with the antennas of a smaller one.

    >>> region_scenario(4, "calibrated", binary=True)
    <Scenario: 2 users (2 binary), 4 antennas>
    """
    validation.check_size(2, antennas)
    setting: dict[str, Any] = {"distances": [400, 300], "task_bits": 5e5, "block_duration": 0.1} | overrides
    scenario = draw_scenario(2, validation.MAX_ANTENNAS, preset, seed, **setting)
    return scenario.replace(channels=scenario.channels[:, :antennas])


def energy_region(scenario: Scenario, method: str = "exact", weights: ArrayLike = WEIGHTS) -> Boundary:
    """The lower left boundary of the energies that two users can reach by NOMA (``exact``) or by ``tdma``.

    User 0 is given each of ``weights`` in turn, and user 1 the rest of 1; the scenario's own weights are not used.
    With binary tasks the region is not convex, and weights alone would miss part of its boundary. So each pair of
    decisions is traced apart, and dominated points are dropped.
    Raises :class:`InfeasibleError` if there is no plan.

    >>> boundary = energy_region(region_scenario(2, "calibrated"), "tdma", weights=[0.9, 0.5, 0.1])
    >>> boundary.energies.shape
    (3, 2)
    """
    if scenario.users != 2:
        raise ValueError(f"scenario must have 2 users for an energy region, not {scenario.users}")
    if method not in ("exact", "tdma"):
        raise ValueError(f"method must be exact or tdma for an energy region, not {method!r}")
    refuse_cloud(scenario, "energy_region")
    grid = np.asarray(weights, float).ravel()
    if not (grid.size and ((grid > 0) & (grid < 1)).all()):
        raise ValueError("weights must be one or more numbers between 0 and 1, both excluded")

    plans, chord_points, failures = [], [], []
    for piece, (decided, kept) in enumerate(_decisions(scenario)):
        try:
            curve = _trace(decided, method, np.sort(grid)) + np.append(kept, 0)
        except InfeasibleError as error:
            failures.append(error)
            continue
        chords = np.linspace(curve[:-1], curve[1:], CHORD_STEPS, endpoint=False).reshape(-1, 3)
        plans += curve.tolist()
        chord_points += [[first, second, piece] for first, second, _ in [*chords, curve[-1]]]
    if not plans:
        raise failures[0]
    best, line = _pareto_optimal(plans), _pareto_optimal(chord_points)
    jumps = np.flatnonzero(np.diff(line[:, 2])) + 1
    steps = np.column_stack([line[jumps, 0], line[jumps - 1, 1]])
    return Boundary(best[:, :2], best[:, 2], np.insert(line[:, :2], jumps, steps, axis=0))


def _trace(scenario: Scenario, method: str, weights: Floats) -> Floats:
    """For each weight of user 0, a row of the two users' joules and that weight."""
    if not (scenario.task_bits + scenario.min_rate).all():  # a lone sender has no trade-off to make
        weights = np.array([0.5])
    plans = [solve(scenario.replace(weights=[weight, 1 - weight]), method) for weight in weights]
    return np.column_stack([[plan.local_energies + plan.transmit_energies for plan in plans], weights])


def _pareto_optimal(rows: list[list[float]]) -> Floats:
    """The rows that no other row matches in the first column and beats in the second, or the reverse."""
    kept: list[list[float]] = []
    for row in sorted(rows):
        if not kept or row[1] < kept[-1][1] * (1 - TIE):
            if kept and row[0] <= kept[-1][0] * (1 + TIE):
                kept.pop()
            kept.append(row)
    return np.array(kept)


def _decisions(scenario: Scenario) -> list[tuple[Scenario, Floats]]:
    """Each way to decide the binary tasks: the convex scenario that is left, and the joules of those who stay."""
    may_stay = scenario.binary & (scenario.least_offloaded_bits == 0)
    ways = []
    for stays in map(np.array, product(*([True, False] if may else [False] for may in may_stay))):
        decided = scenario.replace(
            binary=False,
            task_bits=scenario.task_bits * ~stays,
            max_cpu_frequency=np.where(scenario.binary, 0, scenario.max_cpu_frequency),  # no CPU: all must be sent
        )
        ways.append((decided, local_energy(scenario) * stays))
    return ways
