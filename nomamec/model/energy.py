"""The energy of local computing and of transmission. All results are per user and unweighted."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .scenario import Scenario


def cpu_frequency(scenario: Scenario, offloaded_bits: ArrayLike) -> Floats:
    """The slowest constant clock, in Hz, that finishes the bits kept by the deadline."""
    kept_bits = scenario.task_bits - np.asarray(offloaded_bits, float)
    return scenario.cycles_per_bit * kept_bits / scenario.block_duration


def local_energy(scenario: Scenario, offloaded_bits: ArrayLike = 0.0) -> Floats:
    r"""Joules spent computing the bits kept: :math:`\zeta C^3 (L - \ell)^3 / T^2`.

    >>> from nomamec import example_scenario
    >>> local_energy(example_scenario(), [0, 3e5, 6e5]).round(2)
    array([15.36,  1.92,  0.  ])
    """
    kept_bits = scenario.task_bits - np.asarray(offloaded_bits, float)
    cycles = scenario.cycles_per_bit * kept_bits
    return scenario.capacitance * cycles**3 / scenario.block_duration**2


def transmit_energy(scenario: Scenario, powers: ArrayLike) -> Floats:
    r"""Joules spent transmitting at these average powers: :math:`p \tilde T`."""
    return np.asarray(powers, float) * scenario.offload_duration
