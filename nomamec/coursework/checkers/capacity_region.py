"""Checkers for successive cancellation, the capacity region and time-sharing."""

import itertools

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Floats
from ...model.capacity import best_vertex, capacity, sic_rates
from ..judging import Answer, all_vertices, binary_vectors, checker, close, interfering, numbers, permutation, require


@checker("sic-rates")
def cancellation_rates(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario, powers, order)`` returns each user's MMSE-SIC rate in bit/s; order[0] is decoded first."""
    scenario, powers = interfering(rng, None)
    order = rng.permutation(scenario.users).tolist()
    rates = numbers(function(scenario, powers, order), (scenario.users,), "the rates")
    right, total = sic_rates(scenario, powers, order), capacity(scenario, powers)
    if close(rates, right):
        return
    require(rates.sum() > 1e-9 * total, "The rates are almost 0. Use scenario.normalised_channels: the noise is 1.")
    require(not close(rates * scenario.bandwidth, right), "These are bit/s/Hz. Multiply by the bandwidth.")
    require(not close(rates / np.log(2), right), "These are nat/s. Use the logarithm to base 2.")
    require(not close(rates, sic_rates(scenario, powers, order[::-1])), "The order is reversed: order[0] goes first.")
    require(not close(np.sort(rates), np.sort(right)), "List the rates by user, not by place in the order.")
    last = order[-1]
    require(close(rates[last], right[last]), f"User {last} is decoded last, so only the noise should affect it.")
    require(
        False,
        f"The rates add up to {rates.sum() / total:.4g} times the sum capacity. Each user needs the MMSE filter "
        "against those decoded after it. Check the conjugates, too.",
    )


@checker("least-powers")
def powers_for_rates(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario, rates, order)`` returns the powers in W at which MMSE-SIC gives exactly these rates."""
    scenario, _ = interfering(rng, None)
    rates, order = scenario.bandwidth * rng.uniform(0.3, 2, scenario.users), rng.permutation(scenario.users).tolist()
    powers = numbers(function(scenario, rates, order), (scenario.users,), "the powers")
    require(powers >= 0, "A power cannot be negative.")
    reached = sic_rates(scenario, powers, order)
    for user in reversed(order):
        facing = "only noise, so start with it" if user == order[-1] else "the users decoded after it"
        ratio = reached[user] / rates[user]
        require(close(ratio, 1), f"User {user} gets {ratio:.4g} times its rate. It faces {facing}.")


@checker("vertex-rule")
def vertex_rule(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario, powers, prices)`` returns rates in bit/s, in the region, that maximise prices @ rates."""
    scenario, powers = interfering(rng, None)
    prices = 1e-5 * rng.uniform(0.1, 3, scenario.users)
    if rng.random() < 0.4:
        prices[0] = prices[-1]
    rates = numbers(function(scenario, powers, prices), (scenario.users,), "the rates")
    require(rates >= 0, "A rate cannot be negative.")
    for users in (np.flatnonzero(members).tolist() for members in binary_vectors(scenario.users)[1:]):
        fits = rates[users].sum() <= capacity(scenario, powers, users) * (1 + 1e-6)
        require(fits, f"The set {users} exceeds its sum capacity. A user's rate is a difference of two sum capacities.")
    require(close(rates.sum(), capacity(scenario, powers)), "The sum capacity is not reached. Check units and ties.")
    require(
        close(prices @ rates, prices @ best_vertex(scenario, powers, prices)),
        "Another vertex has a greater weighted sum rate. Decode the highest-priced user last.",
    )


@checker("two-corners", trials=20)
def two_vertices(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario, powers, rates)`` returns a share of time for the order (0, 1), the rest going to (1, 0)."""
    scenario, powers = interfering(rng, users=2)
    vertices = all_vertices(scenario, powers)
    rates = rng.dirichlet([1, 1]) @ vertices * np.where(rng.random(2) < 0.6, 1, rng.uniform(0.1, 1, 2))
    share = float(numbers(function(scenario, powers, rates), (), "the share"))
    require(-1e-9 <= share <= 1 + 1e-9, "A share lies between 0 and 1. The rates may be well inside the region.")
    short = np.array([share, 1 - share]) @ vertices < rates * (1 - 1e-6)
    require(~short, f"User {short.argmax()} is below its rate. Give more time to the order that decodes it last.")


@checker("common-rate")
def common_rate(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario, powers)`` returns the highest rate in bit/s that all users can have at once."""
    scenario, powers = interfering(rng, None, 2)
    rate = numbers(function(scenario, powers), (), "the rate")
    sets = binary_vectors(scenario.users)[1:]
    loads = rate * sets.sum(axis=1) / (all_vertices(scenario, powers) @ sets.T).max(axis=0)
    require(loads <= 1 + 1e-6, f"The users {np.flatnonzero(sets[loads.argmax()]).tolist()} cannot all have that rate.")
    require(loads.max() >= 1 - 1e-6, "Everyone could have more. The unit is bit/s, and time-sharing is allowed.")


@checker("fairest-order", trials=12)
def fairest_order(function: Answer, rng: np.random.Generator) -> None:
    """``function(rates_for, users)`` returns the decoding order with the highest least rate, in few calls.

    ``rates_for(order)`` returns every user's rate when they are decoded in that order, first decoded first.
    """
    scenario, powers = interfering(rng, 5, 2)
    calls = itertools.count(1)

    def rates_for(order: ArrayLike) -> Floats:
        require(next(calls) <= 25, "More than 25 calls for 5 users. Fill the places one at a time.")
        return sic_rates(scenario, powers, permutation(order, 5))

    least = sic_rates(scenario, powers, permutation(function(rates_for, 5), 5)).min()
    best = all_vertices(scenario, powers).min(axis=1).max()
    require(close(least, best), "Another order has a higher least rate. Which user is fastest when decoded first?")


@checker("time-sharing")
def time_sharing(function: Answer, rng: np.random.Generator) -> None:
    """``function(vertices, rates)`` returns a share of the time for each vertex (row), so as to deliver the rates."""
    vertices, shares = _convex_combination(rng)
    rates = shares @ vertices * (1 - 1e-4)
    _require_delivery(function(vertices, rates), vertices, rates)


@checker("fewer-slots")
def fewer_slots(function: Answer, rng: np.random.Generator) -> None:
    """``function(vertices, shares)`` returns shares that give the same rates from at most K of the vertices (rows)."""
    vertices, shares = _convex_combination(rng)
    fewer = _require_delivery(function(vertices, shares), vertices, shares @ vertices)
    used, users = np.count_nonzero(fewer > 1e-12), vertices.shape[1]
    require(used <= users, f"You use {used} vertices for {users} users. All vertices have the same sum of rates.")


def _convex_combination(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """All the vertices of a capacity region, in bit/s, and uneven shares for them."""
    vertices = all_vertices(*interfering(rng, int(rng.integers(3, 5)), 2))
    return vertices, rng.dirichlet(np.full(len(vertices), 0.5))


def _require_delivery(answer: object, vertices: Floats, rates: Floats) -> Floats:
    shares = numbers(answer, (len(vertices),), "the shares")
    require(shares >= -1e-9, "A share is negative, and no slot can last less than no time.")
    require(shares.sum() <= 1 + 1e-6, "The shares add up to more than 1: the slots must fit in the offloading phase.")
    require(shares @ vertices >= rates * (1 - 1e-6), "A user's average rate, shares @ vertices, is below its demand.")
    return shares
