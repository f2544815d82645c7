"""The normalised (P1) in CVXPY, with one constraint for each set of users."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from ....model.arrays import Complexes, Floats
from ....model.cloud import refuse_cloud
from ....model.energy import local_energy
from ....model.scenario import Scenario

if TYPE_CHECKING:
    import cvxpy

MAX_BUILD_USERS = 12
TINY = 1e-300  # stands for an empty task, so that it can be divided by


def subsets(users: int) -> list[list[int]]:
    """Every non-empty set of users.

    >>> subsets(2)
    [[0], [1], [0, 1]]
    """
    return [list(group) for size in range(1, users + 1) for group in combinations(range(users), size)]


def as_real(matrix: Complexes) -> Floats:
    """A Hermitian matrix as a real symmetric one of twice the size, which has each eigenvalue twice."""
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def build_problem(scenario: Scenario) -> cvxpy.Problem:
    r"""The normalised (P1) for divisible tasks and up to 12 users, unsolved. Its value is in J.

    The variables are the offloaded fractions ``"x"`` and the received SNRs ``"q"``. It minimises
    :math:`\sum_k c_k (1 - x_k)^3 + w \cdot q` such that every set J of users has
    :math:`\sum_J R_k x_k \le \ln\det(I + \sum_J q_k u_k u_k^H)`, within the scenario's limits.

    >>> from nomamec import example_scenario
    >>> sorted(build_problem(example_scenario()).var_dict)
    ['q', 'x']
    """
    import cvxpy as cp

    refuse_cloud(scenario, "build_problem")
    scenario = scenario.as_input_to("build_problem")
    if scenario.users > MAX_BUILD_USERS or scenario.binary.any():
        raise ValueError(f"build_problem is for at most {MAX_BUILD_USERS} users, none binary, not {scenario!r}")
    gains = np.where(scenario.gains > 0, scenario.gains, 1.0)
    directions = scenario.normalised_channels / np.sqrt(gains)[:, None]
    bits_per_nat = scenario.bandwidth * scenario.offload_duration / np.log(2)
    snr_costs = scenario.weights * scenario.offload_duration / gains
    local_costs = scenario.weights * local_energy(scenario)

    x = cp.Variable(scenario.users, name="x", nonneg=True)
    q = cp.Variable(scenario.users, name="q", nonneg=True)
    bits = cp.multiply(scenario.task_bits, x)
    nats = (bits + scenario.min_rate * scenario.offload_duration) / bits_per_nat
    signals = [q[k] * as_real(np.outer(u, u.conj())) for k, u in enumerate(directions)]
    noise = np.eye(2 * scenario.antennas)
    constraints = [
        cp.sum(nats[group]) <= cp.log_det(noise + sum(signals[k] for k in group)) / 2
        for group in subsets(scenario.users)
    ]
    constraints += [x >= scenario.least_offloaded_bits / np.maximum(scenario.task_bits, TINY), x <= 1]
    constraints += [q[k] <= cap for k, cap in enumerate(gains * scenario.max_power) if cap < np.inf]
    if scenario.edge_cycles < np.inf:
        constraints.append(scenario.cycles_per_bit @ bits / 1e9 <= scenario.edge_cycles / 1e9)
    return cp.Problem(cp.Minimize(local_costs @ (1 - x) ** 3 + snr_costs @ q), constraints)
