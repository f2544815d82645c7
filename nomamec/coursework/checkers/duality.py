"""Checkers for duality: the closed form, the certificate, the ellipsoid's cut, and optimal prices."""

import numpy as np

from ...algorithms.exact.convex import solve_convex
from ...algorithms.paper.reference.formulation import subsets
from ...model.arrays import Floats
from ...model.duality import best_offloaded_bits, dual_bound
from ...model.energy import local_energy
from ..judging import Answer, checker, close, numbers, one_antenna, parts, random_scenario, require


@checker("closed-form")
def closed_form(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario, prices)`` returns the bits that each user offloads at these prices, in J per bit."""
    scenario = random_scenario(rng, users=4)
    task = scenario.task_bits
    threshold = 3 * scenario.weights * local_energy(scenario) / task
    prices = threshold * rng.permutation([0, rng.uniform(0.05, 0.3), rng.uniform(0.3, 0.9), rng.uniform(1.5, 4)])
    bits = numbers(function(scenario, prices), (4,), "the offloaded bits")

    def as_if(other_prices: Floats) -> bool:
        return close(bits, best_offloaded_bits(scenario, other_prices), atol=1)

    deadline, duration = scenario.block_duration, scenario.offload_duration
    require(
        not as_if(prices / deadline) and not as_if(prices * duration / deadline),
        "That is the paper's (19) as printed, with T under the root. It is a misprint: differentiate the local "
        "energy yourself, and T**2 appears.",
    )
    require(not as_if(prices / duration), "These prices are in J per bit already: do not divide by offload_duration.")
    require(not as_if(prices * scenario.weights), "The weights multiply the local energy, so they belong in the root.")
    require(not close(task - bits, best_offloaded_bits(scenario, prices), atol=1), "Those are the bits kept.")
    require((bits >= 0) & (bits <= task), "Bits must lie between 0 and task_bits. What happens at a high price?")
    saving = threshold * (1 - bits / task) ** 2
    require(
        close(saving / threshold, np.minimum(prices / threshold, 1), atol=1e-7),
        "The KKT conditions fail: one more offloaded bit must save exactly the price, unless nothing is offloaded.",
    )


@checker("certificate", trials=6)
def certificate(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario, prices, powers)`` returns the lower bound in J that these prices and powers prove."""
    scenario = random_scenario(rng)
    best = solve_convex(scenario)
    for factor in (1.0, rng.uniform(1.5, 3), rng.uniform(0.5, 0.9)):
        prices, powers = best.prices * factor, best.powers * min(factor, 1 / factor) ** 0.2
        bound = numbers(function(scenario, prices, powers), (), "the bound")
        require(bound <= best.energy * (1 + 1e-6), "Your bound exceeds the optimum. Did you scale the prices?")
        require(
            bound >= dual_bound(scenario, prices, powers) - 1e-6 * best.energy,
            "Your bound is valid but weak. Subtract only the tangent's intercept, and scale no more than you must.",
        )


@checker("ellipsoid-cut")
def ellipsoid_cut(function: Answer, rng: np.random.Generator) -> None:
    """``function(centre, A, chi)`` returns the centre and axes of the next ellipsoid, in any dimension."""
    for size in (int(rng.integers(2, 6)), 1):
        centre, direction = rng.normal(size=(2, size))
        axes = rng.normal(size=(size, size)) + 3 * np.eye(size)
        answer = parts(function(centre, axes, direction), "the centre", "the axes")
        new_centre, new_axes = numbers(answer[0], (size,), "the centre"), numbers(answer[1], (size, size), "the axes")
        require(direction @ (new_centre - centre) > 0, "The centre must move the way that chi points.")
        ratio = abs(np.linalg.det(new_axes) / np.linalg.det(axes))
        least = size / (size + 1) * (size**2 / max(size**2 - 1, 1)) ** ((size - 1) / 2)
        require(ratio <= least * (1 + 1e-9), "The new ellipsoid is larger than it need be. Check both scale factors.")
        lost = "Part of the half to keep lies outside. Express chi in the ball's coordinates, and normalise."
        require(ratio >= least * (1 - 1e-9), lost)
        rim = rng.normal(size=(500, size))
        offsets = rim / np.linalg.norm(rim, axis=1, keepdims=True) @ axes.T
        kept = centre + offsets * np.sign(offsets @ direction)[:, None]
        require(np.linalg.norm(np.linalg.solve(new_axes, (kept - new_centre).T), axis=0) <= 1 + 1e-7, lost)


@checker("clearing-price", trials=20)
def clearing_price(function: Answer, rng: np.random.Generator) -> None:
    """``function(R, w, c)`` returns the optimal fractions and the price, for one antenna and one w."""
    users = int(rng.integers(1, 6))
    nats, costs, snr_cost = rng.uniform(0.3, 2, users), 10 ** rng.uniform(-1, 1.5, users), 10 ** rng.uniform(-0.5, 1)
    first, second = parts(function(nats, snr_cost, costs), "the fractions", "the price")
    x, price = numbers(first, (users,), "the fractions"), numbers(second, (), "the price")
    require((x > -1e-9) & (x <= 1), "Each fraction must lie from 0 to 1. What does a user do at a very high price?")
    savings = 3 * costs * (1 - x) ** 2 / nats
    require(close(savings, np.minimum(price, 3 * costs / nats), rtol=1e-4), "A user would choose another fraction.")
    require(close(price, snr_cost * np.exp(nats @ x), rtol=1e-4), "The price is not the marginal energy of sending.")


@checker("cheapest-snrs", trials=8)
def cheapest_snrs(function: Answer, rng: np.random.Generator) -> None:
    """``function(R, w)`` returns the cheapest SNRs for the rates R at one antenna, and each user's price."""
    users = int(rng.integers(2, 5))
    nats, snr_costs = rng.uniform(0.2, 1, users), rng.permutation(rng.uniform(1.2, 3, users).cumprod())
    first, second = parts(function(nats, snr_costs), "the SNRs", "the prices")
    snrs, prices = numbers(first, (users,), "the SNRs"), numbers(second, (users,), "the prices")
    for J in subsets(users):
        require(nats[J].sum() <= np.log1p(snrs[J].sum()) + 1e-6, f"The set {J} exceeds its sum capacity.")
    best = solve_convex(one_antenna(nats, snr_costs, np.ones(users)), nats, nats)
    require(close(snr_costs @ snrs, best.energy, rtol=1e-5), "Feasible, but not optimal. Who should be decoded last?")
    require(close(prices, best.prices, rtol=1e-3), "A price is wrong. A higher rate also affects earlier users.")
