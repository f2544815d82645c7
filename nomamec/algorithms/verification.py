"""The whole check of a plan: that of the model, and a search for a bound on binary tasks that comes with no proof."""

from functools import partial

from ..model import verification
from ..model.errors import VerificationError
from ..model.plan import Plan
from ..model.scenario import Scenario
from .exact.binary import search_envelope
from .progress import showing_progress
from .zero_weights import solve_in_two_stages


def verify(scenario: Scenario, plan: Plan, *, progress: bool = True) -> None:
    """Replay the schedule and recompute the bound; raise :class:`VerificationError` if either fails.

    With binary tasks, ``lower_bound`` must hold for all decisions. The plan's ``proof`` shows that with no solver.
    A plan that has a bound but no proof is checked by searching again, which can take as long as solving;
    ``progress`` is then as in :func:`solve`.

    >>> from nomamec import example_scenario, solve
    >>> verify(example_scenario(), solve(example_scenario()))
    """
    verification.verify(scenario, plan)
    if plan.proof is not None or plan.lower_bound is None or not scenario.binary.any():
        return
    target = plan.lower_bound - verification.TOLERANCE * plan.energy
    if target <= 0:
        return
    with showing_progress("verify", progress):
        found = solve_in_two_stages(scenario, partial(search_envelope, target=target))
    if found.stopped:  # the search catches Ctrl-C, but an unfinished check must not pass
        raise KeyboardInterrupt
    if found.energy < target:
        raise VerificationError(
            f"lower_bound is {plan.lower_bound:.9g} J, but another plan spends {found.energy:.9g} J"
        )
