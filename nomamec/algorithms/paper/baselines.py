"""The paper's two simplest baselines. Each is optimal given its split, and claims nothing beyond that."""

import numpy as np

from ...model.energy import cpu_frequency
from ...model.errors import ConvergenceError, InfeasibleError, name_users
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..exact.binary import solve_exact
from ..exact.convex import solve_convex
from ..feasibility import check_feasible


def check_local(scenario: Scenario) -> None:
    """Raise :class:`InfeasibleError` unless every CPU can finish its whole task in time."""
    too_slow = np.flatnonzero(scenario.least_offloaded_bits)
    if too_slow.size:
        user = too_slow[0]
        needed = cpu_frequency(scenario, 0)[user]
        raise InfeasibleError(
            f"{name_users(too_slow)} cannot finish locally: user {user} needs {needed / 1e9:.6g} GHz, "
            f"and max_cpu_frequency allows {scenario.max_cpu_frequency[user] / 1e9:.6g}",
            too_slow,
            "max_cpu_frequency",
        )


def local_only(scenario: Scenario) -> Plan:
    """Nobody offloads. Other traffic is still sent, at the least energy."""
    check_local(scenario)
    nothing = np.zeros(scenario.users)
    plan = solve_convex(scenario, nothing, nothing)
    return plan.replace(method="local-only", lower_bound=None, convex_solves=int(plan.powers.any()))


def full_offloading(scenario: Scenario) -> Plan:
    """Everyone offloads everything, with the best powers, decoding orders, time-sharing and use of any cloud.

    A load above 100 bit/s/Hz for one user, or for each spatial dimension of the channels, is refused at once with
    :class:`ConvergenceError`. It would take a received SNR above 300 dB.
    """
    try:
        if scenario.backhaul_bits and scenario.binary.any():  # placing whole tasks takes a search
            check_feasible(scenario, scenario.task_bits)
            # Users of weight 0 arrive with stopped CPUs, and a copy would lose the others' signals from their noise.
            stopped = scenario.replace(max_cpu_frequency=0) if scenario.max_cpu_frequency.any() else scenario
            plan = solve_exact(stopped)
        else:
            plan = solve_convex(scenario, scenario.task_bits, scenario.task_bits)
    except ConvergenceError as error:
        load = (scenario.task_bits / scenario.offload_duration + scenario.min_rate).sum() / scenario.bandwidth
        raise ConvergenceError(f"offloading every task takes {load:.3g} bit/s/Hz in all, and {error}") from error
    return plan.replace(method="full-offloading", lower_bound=None, proof=None)
