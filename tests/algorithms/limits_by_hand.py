"""The limits worked out the slow way, from the scenario's fields alone, for the tests to compare with."""

from itertools import combinations

import numpy as np

import nomamec as nm


def sets(users):
    return [list(group) for size in range(1, users + 1) for group in combinations(range(users), size)]


def carried(scenario, group):
    """The bit/s that these users can send together at full power."""
    if np.isinf(scenario.max_power[group]).any():
        return np.inf
    signals = scenario.channels[group] * np.sqrt(scenario.max_power[group] / scenario.noise_power)[:, None]
    return scenario.bandwidth * np.linalg.slogdet(np.eye(len(group)) + signals @ signals.conj().T)[1] / np.log(2)


def forced_bits(scenario):
    excess = scenario.task_bits - scenario.max_cpu_frequency * scenario.block_duration / scenario.cycles_per_bit
    return np.where(excess > 0, np.where(scenario.binary, scenario.task_bits, excess), 0)


def least_rates(scenario):
    return forced_bits(scenario) / scenario.offload_duration + scenario.min_rate


def load(scenario):
    """The largest ratio of demand to capacity, over all sets of users."""
    return max(least_rates(scenario)[group].sum() / carried(scenario, group) for group in sets(scenario.users))


def feasible(scenario):
    return load(scenario) <= 1 and scenario.cycles_per_bit @ forced_bits(scenario) <= scenario.edge_cycles


def assert_within_limits(scenario, plan):
    nm.verify(scenario, plan)
    room = 1 + 1e-8
    assert (plan.cpu_frequencies <= scenario.max_cpu_frequency * room).all()
    assert all((slot.powers <= scenario.max_power * room).all() for slot in plan.schedule)
    assert (plan.offloaded_bits / scenario.offload_duration + scenario.min_rate <= plan.rates * room).all()
    assert scenario.cycles_per_bit @ plan.offloaded_bits <= scenario.edge_cycles * room


def random_limits(seed, users, antennas):
    """Unequal handsets, some of them binary, with other traffic and a finite server. About half have no plan."""
    rng = np.random.default_rng(seed)
    return nm.draw_scenario(
        users,
        antennas,
        "handset",
        seed,
        distances=rng.uniform(100, 250, users),
        task_bits=rng.uniform(2e5, 6e5, users),
        cycles_per_bit=rng.uniform(300, 700, users),
        weights=rng.uniform(0.5, 2, users),
        binary=rng.random(users) < 0.3,
        min_rate=rng.uniform(0, 3e6, users) * (rng.random(users) < 0.6),
        edge_cycles=rng.uniform(0.3e8, 2e8) * users,
    )
