"""From the fairest bits and powers to a plan, checked before it is returned."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Floats
from ....model.cloud import refuse_cloud
from ....model.errors import ConvergenceError, VerificationError, name_users
from ....model.plan import Plan, make_plan
from ....model.scenario import Scenario
from ....model.verification import verify
from ...minimum_norm import nearest_schedule
from ...progress import showing_progress
from .balancing import weighted_energies
from .decisions import fairest_decisions


@dataclass(frozen=True, eq=False, repr=False)
class FairestPlan:
    """A plan whose worst-off user spends at most 1e-6 more than it must.

    Attributes:
        plan: The split and the schedule. Its ``energy`` is the weighted sum, for which it claims nothing.
        energies: Each user's joules, times its weight.
        lower_bound: J that some user's weighted energy reaches in every plan.
        emphasis: The multipliers of the constraints that bound each user's energy. They add up to 1. With the
            weights multiplied by them, the least weighted sum is ``lower_bound`` to 1e-6. With binary tasks that
            holds for the plan's own decisions, and the search has ruled out the others.
    """

    plan: Plan
    energies: Floats
    lower_bound: float
    emphasis: Floats

    @property
    def worst_energy(self) -> float:
        """The largest of ``energies``, in J."""
        return float(self.energies.max())

    @property
    def gap(self) -> float:
        """The largest share of ``worst_energy`` that a fairer plan could save."""
        return 1 - self.lower_bound / self.worst_energy if self.worst_energy > 0 else 0.0

    def __repr__(self) -> str:
        return f"Least energy for the worst-off user: {self.worst_energy:.6g} J, proven to 1e-6\n{self.plan}"


def fairest_plan(scenario: Scenario, *, progress: bool = True) -> FairestPlan:
    """The plan in which the largest of the users' weighted energies is least.

    Many plans may reach that level. The one returned keeps the other users' total energy low, but need not be
    fair among them. The work grows quickly with the number of users at the level, and can double with each
    binary user who has other traffic. ``progress`` is as in :func:`solve`.

    Raises:
        ValueError: A weight is 0, or there is a cloud, whose energy belongs to no user.
        InfeasibleError: No plan meets the limits.
        ConvergenceError: The answer could not be proven to 1e-6.

    >>> from nomamec import example_scenario
    >>> fairest_plan(example_scenario()).energies.round(1)
    array([ 2.1,  5.4, 10.4])
    """
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, not {type(scenario).__name__}")
    refuse_cloud(scenario, "fairest_plan")
    scenario = scenario.as_input_to("fairest_plan")
    if not scenario.weights.all():
        raise ValueError(
            f"weights is 0 for {name_users(np.flatnonzero(scenario.weights == 0))}, whose energy would then have "
            "no bound in a fair plan: set a small positive weight"
        )
    with showing_progress("fairest plan", progress):
        best = fairest_decisions(scenario)
    rates = best.offloaded_bits / scenario.offload_duration + scenario.min_rate
    plan = make_plan(scenario, best.offloaded_bits, nearest_schedule(scenario, best.powers, rates), method="fairest")
    try:
        verify(scenario, plan)
    except VerificationError as error:
        raise ConvergenceError(f"rounding error made the fairest plan invalid: {error}") from error
    energies = weighted_energies(scenario, plan.offloaded_bits, plan.powers)
    return FairestPlan(plan, energies, min(best.bound, float(energies.max())), best.multipliers)
