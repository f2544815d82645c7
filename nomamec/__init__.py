"""Energy-optimal computation offloading over multi-antenna NOMA.

>>> import nomamec as nm
>>> scenario = nm.draw_scenario(users=4, antennas=4, preset="calibrated", seed=0)
>>> plan = nm.solve(scenario)
>>> nm.verify(scenario, plan)
>>> plan.proven
True
"""

from . import _aliases
from .algorithms.methods import METHODS, solve
from .algorithms.objectives.deadline import ShortestDeadline, shortest_deadline
from .algorithms.objectives.fairness import FairestPlan, fairest_plan
from .algorithms.verification import verify
from .experiments.reproduction import Reproduction, reproduce
from .experiments.sweep import sweep
from .experiments.sweeping.result import SweepResult, load_sweep
from .files.channels import load_channels, load_draws
from .files.plans import load_plan, save_plan
from .files.scenarios import load_scenario, save_scenario
from .model.capacity import best_vertex, capacity, decoding_order_for, least_powers, sic_rates
from .model.duality import best_offloaded_bits, dual_bound, max_weighted_sum_rate
from .model.energy import cpu_frequency, local_energy, transmit_energy
from .model.errors import ConvergenceError, InfeasibleError, VerificationError
from .model.plan import Plan, Slot, make_plan
from .model.presets import PRESETS, draw_scenario, example_scenario
from .model.scenario import Scenario
from .model.units import dbm_to_watts, noise_power, watts_to_dbm
from .model.version import __version__ as __version__

__all__ = [
    "METHODS",
    "PRESETS",
    "ConvergenceError",
    "FairestPlan",
    "InfeasibleError",
    "Plan",
    "Reproduction",
    "Scenario",
    "ShortestDeadline",
    "Slot",
    "SweepResult",
    "VerificationError",
    "best_offloaded_bits",
    "best_vertex",
    "capacity",
    "cpu_frequency",
    "dbm_to_watts",
    "decoding_order_for",
    "draw_scenario",
    "dual_bound",
    "example_scenario",
    "fairest_plan",
    "least_powers",
    "load_channels",
    "load_draws",
    "load_plan",
    "load_scenario",
    "load_sweep",
    "local_energy",
    "make_plan",
    "max_weighted_sum_rate",
    "noise_power",
    "reproduce",
    "save_plan",
    "save_scenario",
    "shortest_deadline",
    "sic_rates",
    "solve",
    "sweep",
    "transmit_energy",
    "verify",
    "watts_to_dbm",
]

_aliases.install()
