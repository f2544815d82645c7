"""The outer loop for tones and unequal deadlines: solve with some sets, test the others, and add those violated.

An interior point does not say exactly which constraints are active. So violated sets are added to those in use,
where ``outer_loop`` exchanges one chain for another. The iterates, and all that is done with them, are the same.
"""

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Floats, Indices
from ...model.duality import power_subproblem
from ...model.subchannels import Subchannels
from .certificate import SAFE_SCALING, Certificate, dual_value, first_bit_prices
from .chain import Chain
from .newton import FINAL_STEP, Point
from .outer_loop import MAX_ITERATIONS, NEGLIGIBLE_FRACTION, Iterate, by_price, outer_iterations, who_may_send
from .primal_dual import Relaxation, Sets, State
from .problem import TINY, Problem
from .sharing import tied_groups

ACCURACIES = (3e-2, 1e-4, 1e-7, 1e-12, 1e-14)  # relative errors at which the sets left out are tested
SETTLED = 1e-12  # from this accuracy on, a plan is worth building
NEGLIGIBLE_SNR = 1e-10  # of the user's mean: what the barrier leaves on a subchannel that the user does not use
TIGHT = 1e-10  # a set is decoded after all other users if its slack is below this share of each of their demands


def iterations(problem: Problem, start: Iterate | None = None) -> Iterator[Iterate]:
    """The iterates of whichever outer loop suits the problem."""
    return (
        outer_iterations(problem, start)
        if problem.subchannels is None
        else _add_sets(problem, problem.subchannels, start)
    )


def _add_sets(problem: Problem, subchannels: Subchannels, start: Iterate | None) -> Iterator[Iterate]:
    """Begin with one chain and each user alone, and raise the accuracy whenever no other set is violated."""
    users = by_price(np.flatnonzero(who_may_send(problem)[1]), start.certificate.prices if start else problem.snr_costs)
    if not users.size:
        empty = np.zeros(0)
        nobody = State(empty, np.zeros((*subchannels.channels.shape[1:3], 0)), empty, empty, empty)
        yield _iterate(problem, subchannels, users, nobody, (empty, 0.0, 0.0), SETTLED, 0)
        return
    sets = _prefixes(np.arange(len(users))) + [(user,) for user in range(1, len(users))]
    relaxation = Relaxation(problem.take(users), subchannels.take(users), sets)
    checkpoint, stage = relaxation.start(), 0
    for _ in range(MAX_ITERATIONS):
        state, steps = relaxation.solve(checkpoint, ACCURACIES[stage])
        latest = _iterate(problem, subchannels, users, state, relaxation.prices(state), ACCURACIES[stage], steps)
        yield latest
        places = users.argsort()[np.sort(users).searchsorted(latest.next_order)]
        if new := _missing_sets(relaxation, state, places):  # go back to where the barrier leaves room to meet them
            relaxation = Relaxation(relaxation.problem, relaxation.subchannels, new + relaxation.sets)
            checkpoint = relaxation.extend(checkpoint, len(new))
        elif stage + 1 < len(ACCURACIES):
            checkpoint, stage = state, stage + 1
        else:
            return


def _prefixes(order: Indices) -> Sets:
    return [tuple(order[: count + 1].tolist()) for count in range(len(order))]


def _missing_sets(relaxation: Relaxation, state: State, order: Indices) -> Sets:
    """The nested sets of this order that the relaxation lacks, if the point violates any of them."""
    known = set(map(frozenset, relaxation.sets))
    missing = [members for members in _prefixes(order) if frozenset(members) not in known]
    rates = relaxation.subchannels.received(state.snrs.transpose(2, 0, 1)).vertex(order)
    slacks = (rates - relaxation.problem.demand(state.fractions[:-1]))[order].cumsum()
    return missing if any(slacks[len(members) - 1] < 0 for members in missing) else []


def _iterate(
    problem: Problem,
    subchannels: Subchannels,
    users: Indices,
    state: State,
    all_prices: tuple[Floats, float, float],
    accuracy: float,
    steps: int,
) -> Iterate:
    """Sort the users by price, test that order against the other sets, and prove a bound."""
    (prices, edge_price, backhaul_price), fractions, settled = all_prices, state.fractions[:-1], accuracy <= SETTLED
    sending = who_may_send(problem)[0][users] | (fractions > NEGLIGIBLE_FRACTION * settled)
    snrs = np.zeros(subchannels.channels.shape[:3])
    snrs[users[sending]] = state.snrs.transpose(2, 0, 1)[sending]
    snrs *= (subchannels.gains > 0) & (snrs > NEGLIGIBLE_SNR * subchannels.mean(snrs)[:, None, None])
    places = by_price(np.flatnonzero(sending), prices)
    order, received = users[places], subchannels.received(snrs).take(users[places])
    chained, capacities = problem.take(order), received.vertex(np.arange(len(order))).cumsum()
    demand = chained.demand(fractions[places])
    slacks = capacities - demand.cumsum()
    if settled:
        tight = slacks < TIGHT * np.minimum.accumulate(np.append(demand, 1)[:0:-1])[::-1]
    else:  # of a multiplier and its slack, the larger is the one that will stay
        tight = -np.diff(prices[places], append=0) * np.minimum(capacities, 1) > slacks * prices[places]
    chain = Chain(chained.directions, subchannels.mean(snrs)[order], capacities, np.empty(0, complex), np.empty(0))
    step_size = FINAL_STEP if settled else accuracy ** (1 / 3)
    point = Point(fractions[places], chain, 1.0 * tight, edge_price, step_size, backhaul_price)  # only zeros matter
    groups, next_order, violation = tied_groups(chained, point, order, {}, received), order.copy(), 0.0
    for group in groups:
        if group.violation:
            next_order[group.places] = order[group.places[group.combination.next_order]]
            violation = max(violation, group.violation)
    residual = max(violation, -slacks.min(initial=0)) / min(capacities.max(initial=TINY), 1)
    certificate = _certify(problem, subchannels, point, users, snrs, prices)
    return Iterate(order, point, groups, certificate, next_order, residual, steps, snrs)


def _certify(
    problem: Problem, subchannels: Subchannels, point: Point, users: Indices, snrs: Floats, own: Floats
) -> Certificate:
    """The bound from the ``users``' ``own`` prices. No gain exceeds 1, so any other may be priced at its SNR cost."""
    thresholds = problem.snr_costs.copy()
    prices = np.minimum(first_bit_prices(problem, point), thresholds) * (problem.high > 0)
    prices[users] = thresholds[users] = own
    value, slopes = subchannels.weighted_sum_rate(snrs, prices)
    time, caps = subchannels.durations / subchannels.ends[-1], problem.max_snrs[:, None]
    caps = np.where(caps <= 2 * snrs.mean(axis=2), caps, np.inf)  # a distant limit would magnify rounding
    costs, intercept = np.outer(problem.snr_costs, time), value - subchannels.mean(slopes * snrs).sum()
    radio, scaling = power_subproblem(costs, slopes.max(axis=2) * time, caps, intercept, SAFE_SCALING)
    bound, violations = dual_value(problem, point, scaling * prices, radio), np.zeros(len(prices))
    return Certificate(
        bound, scaling * prices, point.edge_price, scaling * thresholds, violations, point.backhaul_price
    )
