"""What a checker is written with: its registration, random instances, and ways to reject an answer."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Floats
from ..model.capacity import sic_rates
from ..model.presets import draw_scenario
from ..model.scenario import Scenario

Answer = Callable[..., Any]
Trial = Callable[[Answer, np.random.Generator], None]


class CheckFailed(AssertionError):
    """An answer is wrong. The message is a hint for its author."""


class NotAttempted(CheckFailed):
    """The function is still a stub."""


class Checker(NamedTuple):
    """``trial(function, rng)`` draws one instance, calls the function on it and judges what comes back."""

    trial: Trial
    trials: int


CHECKERS: dict[str, Checker] = {}


def checker(name: str, trials: int = 10) -> Callable[[Trial], Trial]:
    """Register a trial under an exercise's name. Its docstring tells the student what to write."""

    def register(trial: Trial) -> Trial:
        if name in CHECKERS and CHECKERS[name].trial.__module__ != trial.__module__:
            raise ValueError(f"{CHECKERS[name].trial.__module__} already has a checker named {name!r}")
        CHECKERS[name] = Checker(trial, trials)
        return trial

    return register


def random_scenario(
    rng: np.random.Generator, users: int | None = None, antennas: int | None = None, **overrides: Any
) -> Scenario:
    """A ``calibrated`` scenario in which every field varies, so that forgetting one gives a wrong answer.

    It has 2 to 4 users and 1 to 3 antennas unless told otherwise. Any field may be overridden.
    """
    users = int(rng.integers(2, 5)) if users is None else users
    antennas = int(rng.integers(1, 4)) if antennas is None else antennas
    block_duration = overrides.get("block_duration", rng.uniform(0.2, 0.4))
    fields = {
        "bandwidth": rng.uniform(1.5e6, 3e6),
        "block_duration": block_duration,
        "offload_duration": rng.uniform(0.6, 0.9) * block_duration,
        "task_bits": rng.uniform(3e5, 7e5, users),
        "cycles_per_bit": rng.uniform(3e3, 5e3, users),
        "capacitance": rng.uniform(0.5e-28, 2e-28, users),
        "weights": rng.uniform(0.5, 2, users),
    }
    return draw_scenario(users, antennas, "calibrated", int(rng.integers(2**32)), **(fields | overrides))


def interfering(rng: np.random.Generator, users: int | None, antennas: int | None = None) -> tuple[Scenario, Floats]:
    """A scenario, and powers high enough for the users to interfere with one another."""
    scenario = random_scenario(rng, users, antennas)
    return scenario, rng.uniform(1, 10, scenario.users) / scenario.gains


def one_antenna(R: Floats, w: Floats, c: Floats) -> Scenario:
    """The scenario with one antenna and these normalised data, in which a bit is one nat/s/Hz."""
    units = {"bandwidth": np.log(2), "block_duration": 1.0, "offload_duration": 1.0, "cycles_per_bit": 1.0}
    return Scenario(channels=w[:, None] ** -0.5, task_bits=R, capacitance=c / R**3, **units)


def all_vertices(scenario: Scenario, powers: Floats) -> Floats:
    """The rates of every decoding order, one order to a row."""
    return np.array([sic_rates(scenario, powers, order) for order in itertools.permutations(range(scenario.users))])


def binary_vectors(users: int) -> Floats:
    """All rows of zeros and ones: every set of users, or every vector of decisions. The first is all zeros."""
    return np.array(list(itertools.product([0.0, 1.0], repeat=users)))


def require(condition: object, hint: str) -> None:
    """Reject the answer with this hint unless the condition holds (everywhere, if it is an array)."""
    if not np.all(np.asarray(condition)):
        raise CheckFailed(hint)


def close(answer: ArrayLike, target: ArrayLike, rtol: float = 1e-6, atol: float = 0.0) -> bool:
    """Whether the two agree. Unlike NumPy's, the default has no absolute slack: prices are about 1e-5."""
    return bool(np.allclose(answer, target, rtol=rtol, atol=atol))


def numbers(answer: object, shape: tuple[int | None, ...] = (), what: str = "the answer") -> Floats:
    """The answer as finite real numbers of this shape, or a hint on why it is not. ``None`` allows any length."""
    try:
        array = np.asarray(answer)
    except (TypeError, ValueError):
        raise CheckFailed(f"Expected {what} to be an array of numbers, but its parts differ in size.") from None
    require(array.dtype.kind in "biufc", f"Expected {what} to be made of numbers, but got {type(answer).__name__}.")
    fits = array.ndim == len(shape) and all(want in (None, got) for want, got in zip(shape, array.shape, strict=True))
    expected = f"have shape {shape}".replace("None", "any") if shape else "be a single number"
    require(fits, f"Expected {what} to {expected}, but got shape {array.shape}.")
    require(np.isfinite(array), f"There is a NaN or an infinity in {what}. Look for a division by 0, or a bad root.")
    require(array.dtype.kind != "c", f"Expected {what} to be real, not complex. Take .real or abs() where it applies.")
    return array.astype(float)


def parts(answer: object, *names: str) -> tuple[Any, ...]:
    """The answer as a tuple with one entry per name, for functions that return several things."""
    if not isinstance(answer, tuple | list) or len(answer) != len(names):
        raise CheckFailed(f"Return {len(names)} things: {', '.join(names)}.")
    return tuple(answer)


def user_set(answer: object, users: int) -> list[int]:
    """The answer as a list of distinct users."""
    listed = numbers(list(answer) if isinstance(answer, set) else answer, (None,), "the list of users")
    known = np.isin(listed, range(users)).all() and len(set(listed)) == len(listed)
    require(known, f"List each user at most once, by its number from 0 to {users - 1}.")
    return listed.astype(int).tolist()


def permutation(answer: object, users: int, what: str = "the decoding order") -> tuple[int, ...]:
    """The answer as an ordering of all the users."""
    order = numbers(answer, (users,), what)
    require(np.sort(order) == np.arange(users), f"Expected {what} to list each user from 0 to {users - 1} once.")
    return tuple(order.astype(int).tolist())
