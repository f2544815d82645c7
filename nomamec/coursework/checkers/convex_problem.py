"""Checkers for the normalised convex problem."""

import numpy as np

from ...algorithms.exact.convex import solve_convex
from ...algorithms.exact.problem import normalise
from ...algorithms.paper.reference.formulation import subsets
from ...model.capacity import capacity
from ..judging import Answer, checker, close, numbers, parts, random_scenario, require


@checker("least-room", trials=20)
def least_room(function: Answer, rng: np.random.Generator) -> None:
    """``function(directions, snrs, nats)`` returns the least of capacity minus demand, over all non-empty sets."""
    scenario = random_scenario(rng, users=4)
    directions = scenario.normalised_channels / np.sqrt(scenario.gains)[:, None]
    snrs = rng.uniform(1, 10, 4)
    nats = np.log1p(snrs) * rng.uniform(0.1, 1.1, 4)
    room = numbers(function(directions, snrs, nats))
    nats_per_rate = np.log(2) / scenario.bandwidth
    rooms = [capacity(scenario, snrs / scenario.gains, J) * nats_per_rate - nats[J].sum() for J in subsets(4)]
    require(
        any(close(room, other, atol=1e-9) for other in rooms),
        "That is the room of no non-empty set. Use the natural logarithm, and conjugate the second u in u u^H.",
    )
    require(close(room, min(rooms), atol=1e-9), "Another set has less room. Try them all, of every size.")


@checker("one-antenna-problem", trials=4)
def one_antenna_problem(function: Answer, rng: np.random.Generator) -> None:
    """``function(R, w, c)`` returns the optimal fractions x and received SNRs q when there is one antenna."""
    scenario = random_scenario(rng, users=3, antennas=1, distances=rng.uniform(80, 160, 3))
    problem = normalise(scenario, np.zeros(3), scenario.task_bits)
    sizes, snr_costs, local_costs = problem.task_nats, problem.snr_costs, problem.local_costs
    first, second = parts(function(sizes, snr_costs, local_costs), "x", "q")
    x, q = numbers(first, (3,), "x"), numbers(second, (3,), "q")
    require((x > -1e-6) & (x < 1 + 1e-6) & (q > -1e-6), "Each x must lie from 0 to 1, and no q may be negative.")
    for group in subsets(3):
        fits = sizes[group] @ x[group] <= np.log1p(q[group].sum()) + 1e-5
        require(fits, f"The set {group} sends more than its capacity. Every non-empty set needs a constraint.")
    energy = local_costs @ (1 - x) ** 3 + snr_costs @ q
    require(close(energy, solve_convex(scenario).energy, rtol=1e-4), "Feasible, but not optimal. Check the objective.")
