"""Chapter 10: the normalised problem. Rates are in nat/s/Hz and costs in J."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats
from ..model.energy import local_energy
from ..model.scenario import Scenario
from .duality import max_weighted_sum_rate, require_paper_model


class Problem(NamedTuple):
    """The data of problem (10.1)."""

    uplink: Scenario  # channels u, noise 1, bandwidth ln 2: rates come in nat/s/Hz
    R: Floats
    w: Floats
    c: Floats
    a: Floats
    low: Floats
    high: Floats

    def energy(self, x: Floats, q: Floats) -> float:
        return float(self.c @ (1 - x) ** self.a + self.w @ q)


def normalise(scenario: Scenario) -> Problem:
    """Problem (P1), for users with positive gains, tasks and weights."""
    require_paper_model(scenario)
    g, T, ones = scenario.gains, scenario.offload_duration, np.ones(scenario.users)
    u = scenario.normalised_channels / np.sqrt(g)[:, None]
    units = {"noise_power": 1, "block_duration": 1, "offload_duration": 1}
    uplink = scenario.replace(channels=u, bandwidth=np.log(2), **units)
    R = scenario.task_bits * np.log(2) / (scenario.bandwidth * T)
    w, c = scenario.weights * T / g, scenario.weights * local_energy(scenario)
    return Problem(uplink, R, w, c, a=3 * ones, low=0 * ones, high=ones)


def lower_bound(problem: Problem, mu: Floats, q: Floats) -> float:
    """The certificate: any prices mu >= 0 and SNRs q >= 0 give a lower bound in J."""
    uplink, R, w, c, a, low, high = problem
    F, gradient = max_weighted_sum_rate(uplink, q, mu)
    kappa = 1 / max(1, *(gradient / w))
    ratio = kappa * mu * R / c
    x = np.where(a == 3, 1 - np.sqrt(ratio / 3), ratio < 1).clip(low, high)
    return float(c @ (1 - x) ** a + kappa * (mu @ (R * x) - F + gradient @ q))
