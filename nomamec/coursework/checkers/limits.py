"""Checkers for limited resources: feasibility, the multiplier of a power limit, and shares of band and time."""

import numpy as np

from ...algorithms.feasibility import check_feasible
from ...algorithms.methods import solve
from ...model.capacity import capacity
from ...model.errors import InfeasibleError
from ...model.scenario import Scenario
from ..judging import Answer, checker, close, numbers, random_scenario, require, user_set


@checker("overloaded-users", trials=40)
def overloaded_users(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario)`` lists users whose required rates exceed their sum capacity at full power, or none."""
    scenario = _near_the_limit(rng)
    if group := user_set(function(scenario), scenario.users):
        needed, carried = _required_rates(scenario)[group].sum(), capacity(scenario, scenario.max_power, group)
        require(
            needed > carried,
            f"The set {group} is not overloaded: it needs {needed / 1e6:.4g} Mbit/s and can send {carried / 1e6:.4g}. "
            "A user must send only the bits that its CPU cannot finish, and its other traffic.",
        )
        return
    try:
        check_feasible(scenario)
    except InfeasibleError as error:
        require(False, f"You found no overloaded set, but {error}. Try every set, and count the other traffic.")


def _required_rates(scenario: Scenario) -> np.ndarray:
    return scenario.least_offloaded_bits / scenario.offload_duration + scenario.min_rate


def _near_the_limit(rng: np.random.Generator) -> Scenario:
    """Alone, each user can send 0.9 to 2.5 times its required rate, so that any set may be overloaded."""
    users = int(rng.integers(3, 5))
    limits = {"max_cpu_frequency": rng.uniform(2e9, 9e9, users), "min_rate": rng.uniform(3e5, 1e6, users)}
    scenario = random_scenario(rng, users, int(rng.integers(1, 3)), **limits)
    rates = _required_rates(scenario) * rng.uniform(0.9, 2.5, users)
    return scenario.replace(max_power=(2 ** (rates / scenario.bandwidth) - 1) / scenario.gains)


@checker("power-prices", trials=6)
def power_prices(function: Answer, rng: np.random.Generator) -> None:
    """``function(scenario, plan)`` returns the joules saved per extra watt of each user's ``max_power``."""
    free = random_scenario(rng)
    wanted = solve(free).powers
    factors = rng.permutation(np.resize([0.5, 3.0], free.users))
    scenario = free.replace(max_power=np.where(wanted > 0, factors * wanted, 1.0))
    plan = solve(scenario)
    prices = numbers(function(scenario, plan), (scenario.users,), "the prices")
    slack = 1e-3 * scenario.weights * scenario.offload_duration
    require(prices >= -slack, "A higher limit cannot cost energy, so no multiplier is negative.")
    for user, step in enumerate(np.diag(1e-2 * scenario.max_power)):
        less, more = (solve(scenario.replace(max_power=scenario.max_power + sign * step)).energy for sign in (-1, 1))
        # The least energy is convex in the limit, so its slope lies between those of the two chords.
        least, most = (plan.energy - more) / step[user], (less - plan.energy) / step[user]
        require(
            least - slack[user] <= prices[user] <= most + slack[user],
            f"Solving again shows that a watt saves user {user} about {abs(least + most) / 2:.3g} J, not "
            f"{prices[user]:.3g}. Take the gradient of F, less the weighted cost of a watt over the offloading phase.",
        )


@checker("band-share")
def band_share(function: Answer, rng: np.random.Generator) -> None:
    """``function(nats, snr)`` returns the least share of the band for the rate ``nats``; more than 1 if none does.

    ``snr`` is the user's signal-to-noise ratio at full power over the whole band.
    """
    snr, share = 10 ** rng.uniform(-1, 2), rng.uniform(0.02, 0.98)
    answer = numbers(function(float(share * np.log1p(snr / share)), snr), (), "the share")
    require(
        close(answer, share, rtol=1e-5),
        f"The share should be {share:.5g}, not {answer:.5g}. A narrower band holds less noise, so the SNR in it rises.",
    )
    require(function(0.0, snr) == 0, "A user with nothing to send needs no band.")
    require(function(1.5 * float(np.log1p(snr)), snr) > 1, "Return more than 1 when the whole band is not enough.")


@checker("time-shares")
def time_shares(function: Answer, rng: np.random.Generator) -> None:
    """``function(R, w)`` returns the shares of time with which TDMA delivers the rates R for the least energy."""
    users = int(rng.integers(2, 6))
    sizes, snr_costs = rng.uniform(0.2, 1, users), 10 ** rng.uniform(-1, 1, users)
    shares = numbers(function(sizes, snr_costs), (users,), "the shares")
    require(shares > 0, "Everyone has something to send, so every share must be positive.")
    require(close(shares.sum(), 1), f"The shares add up to {shares.sum():.6g}, not 1. Adjust the price of time.")
    efficiencies = np.minimum(sizes / shares, 300)
    savings = snr_costs * ((efficiencies - 1) * np.exp(efficiencies) + 1)
    require(
        close(savings, savings.mean(), rtol=1e-3),
        f"A little more time would save user {savings.argmax()} more than it would cost user {savings.argmin()}. "
        "At the optimum, the marginal savings are equal.",
    )
