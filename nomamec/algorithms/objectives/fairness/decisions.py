"""Min-max energy with binary tasks: lower the level that no user may exceed, until no decisions reach it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....model.arrays import Floats
from ....model.energy import local_energy
from ....model.errors import ConvergenceError, InfeasibleError
from ....model.scenario import Scenario
from ...search import fix_decisions, most_undecided
from .balancing import Balance, balance, weighted_energies

IMPROVEMENT = 9e-7  # above the gap of ``balance``, so that the same decisions cannot improve on themselves
LEVEL_SLACK = 5e-8  # for rounding error; together with IMPROVEMENT it stays within the 1e-6 promised
MAX_EFFICIENCY = 300  # nat/s/Hz: keeps the SNR that a demand needs finite


def fairest_decisions(scenario: Scenario) -> Balance:
    """The least worst energy over all binary decisions, with a bound that holds for all of them."""
    best = balance(scenario, *fix_decisions(scenario, scenario.least_offloaded_bits))
    while scenario.binary.any() and best.worst > 0:
        level = best.worst * (1 - IMPROVEMENT)
        better = _reach(scenario, level, *_decided_by(scenario, level))
        if better is None:
            return replace(_lower_the_total(scenario, best), bound=level)
        best = better
    return best


def _lower_the_total(scenario: Scenario, best: Balance) -> Balance:
    """Let each local user offload after all, if that saves energy in total and keeps the level."""
    level = best.worst * (1 + LEVEL_SLACK)

    def total(candidate: Balance) -> float:
        return float(weighted_energies(scenario, candidate.offloaded_bits, candidate.powers).sum())

    for user in np.flatnonzero(scenario.binary & (best.offloaded_bits < scenario.task_bits)):
        decisions = np.where(np.arange(scenario.users) == user, scenario.task_bits, best.offloaded_bits)
        with suppress(ConvergenceError):  # the answer is proven already, and this step is optional
            trial = _reach(scenario, level, *fix_decisions(scenario, decisions))
            if trial and trial.worst <= level and total(trial) < total(best):
                best = trial
    return best


def _decided_by(scenario: Scenario, level: float) -> tuple[Floats, Floats]:
    """Bounds on the bits that lose no way of keeping everyone at or below the level.

    A user whose local energy exceeds the level must offload. Any other, unless it has other traffic, stays silent.
    """
    too_costly = scenario.binary & (scenario.weights * local_energy(scenario) > level)
    low = np.where(too_costly, scenario.task_bits, scenario.least_offloaded_bits)
    return low, np.where(scenario.binary & (scenario.min_rate == 0), low, scenario.task_bits)


def _reach(scenario: Scenario, level: float, low: Floats, high: Floats) -> Balance | None:
    """Search depth first for decisions whose bound is within the level. Undecided users may split their tasks."""
    nats = (low / scenario.offload_duration + scenario.min_rate) * np.log(2) / scenario.bandwidth
    snrs = np.expm1(np.minimum(nats, MAX_EFFICIENCY))
    if (scenario.weights * scenario.offload_duration * snrs > level * scenario.gains).any():
        return None  # too expensive even on an empty channel, and perhaps too expensive to compute with
    try:
        relaxed = balance(scenario, low, high, cutoff=level)
    except InfeasibleError:
        return None
    if relaxed.bound > level:
        return None
    undecided = scenario.binary & (low < high)
    if not undecided.any():
        return relaxed
    user = np.arange(scenario.users) == most_undecided(scenario, relaxed.offloaded_bits, undecided)
    offloading, local = (np.where(user, high, low), high), (low, np.where(user, low, high))
    return _reach(scenario, level, *offloading) or _reach(scenario, level, *local)
