"""Families of random scenarios. Each is a function of a random generator."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nomamec import PRESETS, Scenario, draw_scenario, sic_rates, solve

Family = Callable[[np.random.Generator], Scenario]


def ordinary(rng: np.random.Generator, most_users: int = 30) -> Scenario:
    """Up to 30 users and 16 antennas, either preset, unequal tasks and weights, sometimes duplicated users."""
    users = int(rng.integers(1, most_users + 1))
    scenario = draw_scenario(
        users,
        int(rng.integers(1, 17)),
        str(rng.choice(["paper", "calibrated"])),
        int(rng.integers(2**32)),
        block_duration=rng.uniform(0.1, 0.5),
    )
    if rng.random() < 0.7:
        scenario = scenario.replace(
            task_bits=rng.uniform(1e5, 1e6, users),
            cycles_per_bit=rng.uniform(1e3, 8e3, users),
            weights=10 ** rng.uniform(-1, 1, users),
        )
    return scenario.select(rng.integers(users, size=users)) if rng.random() < 0.3 else scenario


def awkward(rng: np.random.Generator) -> Scenario:
    """Users from 2 m to 4 km, tasks over four decades, any scale, blocked users, empty tasks and zero weights."""
    scenario = ordinary(rng, 12)
    users, scale = scenario.users, 10 ** rng.uniform(-12, 12)

    def some(chance: float) -> np.ndarray:
        return rng.random(users) < chance * rng.integers(2)

    distances = np.where(some(0.7), 2 * 2000 ** rng.random(users), 250)
    channels = scenario.channels * ((distances / 250) ** -1.75 * ~some(0.2) * scale)[:, None]
    return scenario.replace(
        channels=channels,
        noise_power=scenario.noise_power * scale**2,
        task_bits=scenario.task_bits * np.where(some(0.7), 10 ** rng.uniform(-3, 1, users), 1) * ~some(0.2),
        weights=scenario.weights * np.where(some(0.5), 10 ** rng.uniform(-3, 3, users), 1) * ~some(0.3),
        binary=some(0.6),
    )


def limited(rng: np.random.Generator) -> Scenario:
    """Any combination of the four limits and of binary tasks, sized so that they often bind or cannot be met."""
    scenario = ordinary(rng, int(rng.choice([4, 12])))
    users, cycles = scenario.users, scenario.cycles_per_bit * scenario.task_bits
    nats = scenario.task_bits * np.log(2) / (scenario.bandwidth * scenario.offload_duration)

    def for_some(values: np.ndarray, otherwise: float) -> np.ndarray:
        return np.where(rng.random(users) < rng.choice([0, 0.5, 1]), values, otherwise)

    scenario = scenario.replace(
        max_power=for_some(np.expm1(nats) / scenario.gains * 10 ** rng.uniform(-0.7, 1, users), np.inf),
        max_cpu_frequency=for_some(cycles / scenario.block_duration * rng.uniform(0.3, 1.5, users), np.inf),
        min_rate=for_some(rng.uniform(0, 1e6, users), 0),
        edge_cycles=cycles.sum() * rng.uniform(0.2, 1) if rng.random() < 0.5 else np.inf,
        binary=for_some(np.ones(users), 0),
    )
    if rng.random() < 0.2:  # identical users under the same limits
        return scenario.select(rng.integers(users, size=users))
    return scenario


def _gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.standard_normal((*shape, 2)) @ np.array([1, 1j]) / np.sqrt(2)


def _steering(angles: np.ndarray, antennas: int) -> np.ndarray:
    """The response of a linear array with half-wavelength spacing, along a new last axis."""
    return np.exp(1j * np.pi * np.sin(angles)[..., None] * np.arange(antennas))


def line_of_sight(rng: np.random.Generator, users: int, antennas: int) -> np.ndarray:
    """Plane waves from a sector that may be very narrow, alone or with weak scattering (Rician fading)."""
    direct = _steering(rng.uniform(-1, 1, users) * rng.choice([0.01, 0.2, 1.5]), antennas)
    return direct + rng.choice([0, 0.03, 0.3]) * _gaussian(rng, users, antennas)


def correlated(rng: np.random.Generator, users: int, antennas: int) -> np.ndarray:
    """Rayleigh fading with a correlation of 0.5 to 0.9999 between neighbouring antennas."""
    correlation = (1 - 10 ** rng.uniform(-4, -0.3)) ** np.abs(np.arange(antennas)[:, None] - np.arange(antennas))
    return _gaussian(rng, users, antennas) @ np.linalg.cholesky(correlation).T


def keyhole(rng: np.random.Generator, users: int, antennas: int) -> np.ndarray:
    """Every signal passes through the same one or two paths."""
    paths = int(rng.integers(1, 3))
    return _gaussian(rng, users, paths) @ _gaussian(rng, paths, antennas)


def clustered(rng: np.random.Generator, users: int, antennas: int, paths: int = 12, spread: float = 0.2) -> np.ndarray:
    """As in 3GPP's models: paths of decaying power around each user's bearing, and 8 dB of shadowing."""
    angles = rng.uniform(-1, 1, (users, 1)) + spread * rng.standard_normal((users, paths))
    amplitudes = _gaussian(rng, users, paths) * 0.7 ** np.arange(1, paths + 1)
    shadowing = 10 ** (0.4 * rng.standard_normal((users, 1)))
    return shadowing * (amplitudes[:, :, None] * _steering(angles, antennas)).sum(axis=1)


def signs(rng: np.random.Generator, users: int, antennas: int) -> np.ndarray:
    """Every gain is +1 or -1."""
    return rng.choice([-1.0, 1.0], (users, antennas))


def dft_grid(rng: np.random.Generator, users: int, antennas: int) -> np.ndarray:
    """Beams of a discrete Fourier transform, which may be oversampled."""
    beams = antennas * int(rng.choice([1, 2, 4]))
    return np.exp(2j * np.pi * np.outer(rng.integers(beams, size=users), np.arange(antennas)) / beams)


def unit_norm(rng: np.random.Generator, users: int, antennas: int) -> np.ndarray:
    """Random directions of exactly equal gain."""
    fading = _gaussian(rng, users, antennas)
    return fading * np.sqrt(antennas) / np.linalg.norm(fading, axis=1, keepdims=True)


def real_valued(rng: np.random.Generator, users: int, antennas: int) -> np.ndarray:
    """Gaussian gains with no imaginary part."""
    return rng.standard_normal((users, antennas))


def structured(
    rng: np.random.Generator,
    fading: Callable[[np.random.Generator, int, int], np.ndarray],
    antennas: tuple[int, ...] = (1, 2, 2, 4, 4, 8),
    one_distance: float = 0.2,
    **fields: float,
) -> Scenario:
    """Up to 12 users with this fading. With probability ``one_distance`` they are equally far away."""
    users, size = int(rng.integers(2, rng.choice([5, 9, 13]))), int(rng.choice(antennas))
    preset = str(rng.choice(["paper", "calibrated"]))
    distances = rng.uniform(100, 400, 1 if rng.random() < one_distance else users)
    channels = np.sqrt(PRESETS[preset].path_gain(distances))[:, None] * fading(rng, users, size)
    scale = 10 ** rng.uniform(-1, 0.3) * (rng.uniform(0.3, 1.7, users) if rng.random() < 0.3 else 1)
    return draw_scenario(
        users, size, preset, channels=channels, **fields | {"task_bits": scale * fields.get("task_bits", 6e5)}
    )


def nearly_symmetric(rng: np.random.Generator) -> Scenario:
    """Symmetric users whose weights differ by 1e-12 to 1e-3, so that the optimum is almost flat."""
    scenario = structured(rng, (signs, dft_grid)[rng.integers(2)], antennas=(1, 2, 4), one_distance=1)
    weights = 1 + 10 ** rng.uniform(-12, -3) * rng.standard_normal(scenario.users)
    return scenario.replace(weights=weights, max_cpu_frequency=0 if rng.random() < 0.3 else np.inf)


def barely_feasible(rng: np.random.Generator) -> Scenario:
    """Forced rates just inside the capacity region at the power limits, sometimes with a nearly full server."""
    scenario = structured(rng, (correlated, keyhole, line_of_sight, unit_norm)[rng.integers(4)])
    users, duration = scenario.users, scenario.offload_duration
    powers = 10 ** rng.uniform(-1, 2, users) / scenario.gains
    vertices = [sic_rates(scenario, powers, rng.permutation(users)) for _ in range(rng.integers(1, 4))]
    rates = np.mean(vertices, axis=0) * (1 - 10 ** rng.uniform(-9, -2))
    forced = np.minimum(rates * duration * rng.choice([0, 0.5, 1]), 0.9 * scenario.task_bits)
    cycles = scenario.cycles_per_bit @ forced * (1 + 10 ** rng.uniform(-9, 0))
    return scenario.replace(
        max_power=powers,
        max_cpu_frequency=(scenario.task_bits - forced) * scenario.cycles_per_bit / scenario.block_duration,
        min_rate=np.maximum(rates - forced / duration, 0),
        edge_cycles=cycles if rng.random() < 0.3 else np.inf,
    )


def binary_under_limits(rng: np.random.Generator) -> Scenario:
    """Binary tasks, a server with room for only some of them, and often power limits and other traffic."""
    scenario = structured(rng, (clustered, signs, dft_grid, correlated)[rng.integers(4)])
    users, nats = scenario.users, scenario.task_bits * np.log(2) / (scenario.bandwidth * scenario.offload_duration)
    powers = np.expm1(nats) / scenario.gains * 10 ** rng.uniform(-0.2, 1, users)
    return scenario.replace(
        binary=True,
        edge_cycles=scenario.cycles_per_bit @ scenario.task_bits * rng.uniform(0.2, 1.2),
        max_power=powers if rng.random() < 0.5 else np.inf,
        min_rate=rng.uniform(0, 1e5, users) * (rng.random() < 0.2),
    )


def with_cloud(rng: np.random.Generator) -> Scenario:
    """A small server and a cloud, from free to never worth using, behind any limits, binary tasks and zero weights."""
    scenario = (limited, awkward, partial(ordinary, most_users=12))[rng.integers(3)](rng)
    bits, cycles = scenario.task_bits.sum(), scenario.cycles_per_bit @ scenario.task_bits
    return scenario.replace(
        weights=scenario.weights * (rng.random(scenario.users) > rng.choice([0, 0, 0.4])),
        edge_cycles=cycles * rng.choice([0, 0.3, 0.3, 1]) * rng.random(),
        backhaul_bits=bits * rng.choice([1e-4, 0.3, 1, 1]) * rng.random() if rng.random() < 0.8 else np.inf,
        backhaul_energy=10 ** rng.uniform(-8, -3) * (rng.random() < 0.7),
    )


def parallel(rng: np.random.Generator, narrow: Family) -> Scenario:
    """Up to 8 users of another family, on tones (flat, fading or partly blocked), with unequal deadlines, or both."""
    scenario = narrow(rng)
    scenario = scenario.select(np.arange(min(scenario.users, 8)))
    users, tones = scenario.users, int(rng.choice([1, 2, 5, 16]))
    fading = _gaussian(rng, users, tones, rng.choice([1, scenario.antennas])) if rng.random() < 0.7 else 1
    heard = (rng.random((users, tones, 1)) > rng.choice([0, 0, 0.5])) | (np.arange(tones) == 0)[:, None]
    shares = rng.choice(rng.uniform(0.4, 1, rng.choice([2, 8])), users) if tones == 1 or rng.random() < 0.4 else 1
    return scenario.replace(
        channels=scenario.channels[:, None] * fading * heard,
        block_duration=scenario.block_duration * shares,
        offload_duration=scenario.offload_duration * shares,
    )


def barely_feasible_on_tones(rng: np.random.Generator) -> Scenario:
    """Other traffic just within what an uneven spread of the power limits over the tones carries."""
    users, tones = int(rng.integers(1, 6)), int(rng.choice([2, 8]))
    scenario = draw_scenario(users, int(rng.integers(1, 4)), "calibrated", int(rng.integers(2**32)), tones=tones)
    best = solve(scenario, "full-offloading")  # its rates are on the boundary of what its powers can carry
    return scenario.replace(max_power=best.powers, min_rate=best.rates * (1 - 10 ** rng.uniform(-8, -1)))


_MMWAVE = {"bandwidth": 1e8, "block_duration": 0.01, "task_bits": 5e5, "cycles_per_bit": 200.0}
_IOT = {"bandwidth": 1.8e5, "block_duration": 1.0, "task_bits": 2e4, "cycles_per_bit": 1e4}

# Each family, and how many of every 200 scenarios come from it. The slow families have the fewest.
FAMILIES: dict[str, tuple[Family, int]] = {
    "ordinary": (ordinary, 2),
    "awkward": (awkward, 4),
    "limits": (limited, 2),
    "line-of-sight": (partial(structured, fading=line_of_sight), 18),
    "correlated": (partial(structured, fading=correlated), 18),
    "keyhole": (partial(structured, fading=keyhole), 18),
    "3gpp-like": (partial(structured, fading=clustered), 22),
    "mmwave": (partial(structured, fading=partial(clustered, paths=2, spread=0.5), antennas=(16, 64), **_MMWAVE), 24),
    "iot": (partial(structured, fading=clustered, antennas=(1, 2), **_IOT), 20),
    "signs": (partial(structured, fading=signs, antennas=(2, 4), one_distance=0.8), 11),
    "dft-grid": (partial(structured, fading=dft_grid, antennas=(2, 4), one_distance=0.8), 11),
    "nearly-symmetric": (nearly_symmetric, 6),
    "equal-gains": (partial(structured, fading=unit_norm, one_distance=1), 12),
    "real-valued": (partial(structured, fading=real_valued), 18),
    "barely-feasible": (barely_feasible, 4),
    "binary-under-limits": (binary_under_limits, 2),
    "cloud": (with_cloud, 2),
    "parallel": (partial(parallel, narrow=ordinary), 1),
    "parallel-awkward": (partial(parallel, narrow=awkward), 1),
    "parallel-symmetric": (partial(parallel, narrow=nearly_symmetric), 1),
    "parallel-limits": (partial(parallel, narrow=limited), 1),
    "parallel-cloud": (partial(parallel, narrow=with_cloud), 1),
    "barely-feasible-on-tones": (barely_feasible_on_tones, 1),
}


def draw(family: str, seed: int, index: int) -> Scenario:
    """The scenario that the soak reports under this family and index."""
    return FAMILIES[family][0](np.random.default_rng([seed, index]))
