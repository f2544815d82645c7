"""The shortest deadline that a scenario's limits allow, by a bracketing search on feasibility."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ...model.capacity import capacity
from ...model.cloud import refuse_cloud, servers_of
from ...model.errors import ConvergenceError, InfeasibleError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..feasibility import BLOCKED_GAIN, ROUNDING, check_feasible
from ..methods import solve
from ..progress import showing_progress

TOLERANCE = 5e-7  # half of what is promised, which leaves the other half for rounding error
NARROW_BRACKET = 1.02  # in a bracket this narrow, the overloaded set is nearly the one that decides the answer
ROOT_TOLERANCE = 1e-3 * TOLERANCE  # on the deadline that one overloaded set can meet: far below TRIAL_OFFSET
TRIAL_OFFSET = 0.4 * TOLERANCE  # trials this far either side of that deadline close the bracket
LEAST_PROGRESS = 0.1 * TOLERANCE  # a trial nearer than this to an end of the bracket would hardly narrow it
DECADES = 30  # how far from the scenario's own deadline the answer is looked for


@dataclass(frozen=True, eq=False, repr=False)
class ShortestDeadline:
    """A deadline that can be met, and one at most 1e-6 shorter that cannot.

    Attributes:
        scenario: The given scenario, with the shortest deadline.
        plan: The plan of least energy for that scenario.
        lower_bound: A deadline, in s, that no plan can meet.
        obstacle: Why not: the users, the limit at fault and the numbers.
    """

    scenario: Scenario
    plan: Plan
    lower_bound: float
    obstacle: InfeasibleError

    @property
    def deadline(self) -> float:
        """The shortest deadline, in s."""
        return self.scenario.block_duration

    @property
    def gap(self) -> float:
        """The largest share of ``deadline`` that could still be saved."""
        return 1 - self.lower_bound / self.deadline

    def __repr__(self) -> str:
        return f"Shortest deadline: {self.deadline:.6g} s, proven to 1e-6. Just below it, {self.obstacle}\n{self.plan}"


def shortest_deadline(scenario: Scenario, *, progress: bool = True) -> ShortestDeadline:
    """The shortest ``block_duration`` that any plan can meet, and the cheapest plan that meets it.

    The offloading phase keeps its share of the block. ``edge_cycles`` and ``backhaul_bits`` stay as they are.
    ``progress`` is as in :func:`solve`.

    Raises:
        ValueError: The limits allow every deadline, so none is the shortest. Or there are binary tasks and a cloud.
        InfeasibleError: They allow none.

    >>> from nomamec import example_scenario
    >>> fastest = shortest_deadline(example_scenario(max_power=10, max_cpu_frequency=2e9))
    >>> print(f"{fastest.deadline:.3f} s, held up by users {fastest.obstacle.users}")
    0.724 s, held up by users (2,)
    """
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, not {type(scenario).__name__}")
    if scenario.binary.any():  # each trial would need a search over the places of the tasks
        refuse_cloud(scenario, "shortest_deadline with binary tasks")
    scenario = scenario.as_input_to("shortest_deadline")
    with showing_progress("shortest deadline", progress):
        short, obstacle, long = _bracket(scenario)
        fastest = with_deadline(scenario, long)
        try:
            return ShortestDeadline(fastest, solve(fastest, progress=progress), short, obstacle)
        except ConvergenceError as error:
            raise ConvergenceError(f"the shortest deadline is {long:.6g} s, but for it {error}") from error


def _bracket(scenario: Scenario) -> tuple[float, InfeasibleError, float]:
    """A deadline that is too short, the reason, and one within the tolerance of it that is long enough."""
    long = _long_enough(scenario)
    short, obstacle = _too_short(scenario, long)
    while short < long * (1 - TOLERANCE):
        trial = _next_trial(scenario, obstacle, short, long)
        if found := _obstacle(scenario, trial):
            short, obstacle = trial, found
        else:
            long = trial
    return short, obstacle, long


def with_deadline(scenario: Scenario, deadline: float) -> Scenario:
    """The scenario with another ``block_duration``, of which the offloading phase keeps its share.

    >>> from nomamec import example_scenario
    >>> round(with_deadline(example_scenario(), 2.0).offload_duration, 9)
    1.8
    """
    share = scenario.offload_duration / scenario.block_duration
    return scenario.replace(block_duration=deadline, offload_duration=share * deadline)


def _next_trial(scenario: Scenario, obstacle: InfeasibleError, short: float, long: float) -> float:
    """A deadline just either side of the one that the overloaded set can meet, or else the middle of the bracket.

    A test near the answer is slow with many users. Bisection alone would need twenty of them, and this needs two.
    """
    if obstacle.limit == "max_power" and long < NARROW_BRACKET * short:
        users = scenario.select(obstacle.users)
        carried = capacity(users, users.max_power)

        def excess(deadline: float) -> float:
            trial = with_deadline(users, deadline)
            return float((trial.least_offloaded_bits / trial.offload_duration + trial.min_rate).sum() - carried)

        if excess(short) > 0 > excess(long):
            root = brentq(excess, short, long, xtol=ROOT_TOLERANCE * short, disp=False)
            for trial in (root * (1 + TRIAL_OFFSET), root * (1 - TRIAL_OFFSET)):
                if short * (1 + LEAST_PROGRESS) < trial < long * (1 - LEAST_PROGRESS):
                    return trial
    return (short * long) ** 0.5


def _obstacle(scenario: Scenario, deadline: float) -> InfeasibleError | None:
    try:
        check_feasible(with_deadline(scenario, deadline))
    except InfeasibleError as error:
        return error
    return None


def _long_enough(scenario: Scenario) -> float:
    for decade in range(DECADES):
        deadline = scenario.block_duration * 10.0**decade
        obstacle = _obstacle(scenario, deadline)
        if obstacle is None:
            return deadline
    assert obstacle is not None
    raise InfeasibleError(f"no deadline can be met: however long it is, {obstacle}", obstacle.users, obstacle.limit)


def _too_short(scenario: Scenario, feasible: float) -> tuple[float, InfeasibleError]:
    # As the deadline shrinks, a user with a CPU limit must offload nearly all of its task, ever faster.
    slow = np.isfinite(scenario.max_cpu_frequency) & (scenario.task_bits > 0)
    if not slow.any():
        raise ValueError("every deadline can be met, by computing fast enough: set max_cpu_frequency for a task")
    limited = np.isfinite(scenario.max_power) | (scenario.gains < BLOCKED_GAIN)
    cycles = scenario.cycles_per_bit[slow] @ scenario.task_bits[slow]
    servers = servers_of(scenario)
    fits = servers.can_run(scenario.task_bits * slow) if servers else cycles <= scenario.edge_cycles * (1 + ROUNDING)
    if fits and not (slow & limited).any():
        smaller = "lower edge_cycles and backhaul_bits" if servers else f"edge_cycles below {cycles:.6g}"
        raise ValueError(
            "every deadline can be met, by sending at a high enough power: set max_power for a user who has "
            f"max_cpu_frequency, or {smaller}"
        )
    for decade in range(1, 2 * DECADES):
        if obstacle := _obstacle(scenario, feasible / 10.0**decade):
            return feasible / 10.0**decade, obstacle
    raise ValueError("max_cpu_frequency is so high that every deadline tried can be met: lower it")
