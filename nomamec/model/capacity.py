"""The Gaussian multiple-access channel. Rates are in bit/s, and a decoding order lists the first decoded first."""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Complexes, Floats, Indices
from .scenario import Scenario
from .subchannels import Subchannels

Order = Sequence[int] | Indices
Rates = TypeVar("Rates", bound=Callable[..., Floats])


def whiten(channels: Complexes, interferer: Complexes, power: float) -> Complexes:
    """The channels (rows) after whitening the noise plus one more interferer.

    The component along the interferer is divided by sqrt(1 + SINR). At high SNR
    this keeps twice as many digits as inverting the covariance would.
    """
    root = (1 + power * np.vdot(interferer, interferer).real) ** 0.5
    overlaps = channels @ interferer.conj()
    return channels - overlaps[:, None] * (power / (root * (1 + root)) * interferer)


def sic_rates(scenario: Scenario, powers: ArrayLike, decoding_order: Order) -> Floats:
    """Each user's rate in bit/s under MMSE-SIC. Users not listed are silent.

    >>> from nomamec import example_scenario
    >>> rates = sic_rates(example_scenario(), [5, 5, 5], decoding_order=[0, 1, 2])
    >>> (rates / 1e6).round(3)
    array([1.493, 0.51 , 0.188])
    """
    power = _per_user("powers", powers, scenario)
    backwards = _last_decoded_first(decoding_order, scenario)
    channels = scenario.normalised_channels[backwards]
    sinrs = np.zeros(scenario.users)
    for user in backwards:
        own = channels[0]  # already whitened against the users decoded later
        sinrs[user] = power[user] * np.vdot(own, own).real
        channels = whiten(channels[1:], own, power[user])
    return scenario.bandwidth / np.log(2) * np.log1p(sinrs)


def _also_on_tones(on_one_tone: Rates) -> Rates:
    """Extend :func:`sic_rates` from outside, so that the source which the book prints stays that of one tone."""

    @wraps(on_one_tone)
    def rates(scenario: Scenario, powers: ArrayLike, decoding_order: Order) -> Floats:
        if scenario.tones == 1:
            return on_one_tone(scenario, powers, decoding_order)
        tones = Subchannels(scenario.normalised_channels[:, None], np.ones(1)).received(densities(scenario, powers, 1))
        return (
            scenario.bandwidth / np.log(2) * tones.vertex(np.array(_last_decoded_first(decoding_order, scenario), int))
        )

    tones_note = "With tones, ``powers`` is W on each, shape (users, tones), or a total per user, spread evenly."
    rates.__doc__ = (rates.__doc__ or "").replace("\n\n", f"\n\n    {tones_note}\n\n", 1)
    return cast(Rates, rates)


sic_rates = _also_on_tones(sic_rates)


def least_powers(scenario: Scenario, rates: ArrayLike, decoding_order: Order) -> Floats:
    """The powers at which this decoding order gives exactly these rates: the inverse of :func:`sic_rates`."""
    if scenario.tones > 1:
        raise ValueError("least_powers cannot handle tones: the method full-offloading finds the powers on each")
    sinr = np.expm1(_per_user("rates", rates, scenario) * np.log(2) / scenario.bandwidth)
    powers = np.zeros(scenario.users)
    order = [user for user in _last_decoded_first(decoding_order, scenario) if sinr[user] > 0]
    channels = scenario.normalised_channels[order]
    for user in order:
        own = channels[0]
        if not own.any():
            raise ValueError(f"rates of user {user} must be 0, as its channel is blocked")
        powers[user] = sinr[user] / np.vdot(own, own).real
        channels = whiten(channels[1:], own, powers[user])
    return powers


def capacity(scenario: Scenario, powers: ArrayLike, users: Iterable[int] | None = None) -> float:
    r"""The sum capacity of these users (default: all): the rank function of the capacity region.

    It is :math:`B \log_2 \det(I + \sum_k p_k h_k h_k^H)`, with the sum over ``users``. With tones it is the
    sum of their capacities, and ``powers`` is as in :func:`sic_rates`.
    """
    chosen = _last_decoded_first(range(scenario.users) if users is None else users, scenario)
    if scenario.tones > 1:
        return float(sic_rates(scenario, powers, chosen).sum())
    received = scenario.normalised_channels[chosen] * np.sqrt(_per_user("powers", powers, scenario)[chosen])[:, None]
    singular_values = np.linalg.svd(received, compute_uv=False)
    return float(scenario.bandwidth / np.log(2) * np.log1p(singular_values**2).sum())


def decoding_order_for(prices: ArrayLike) -> tuple[int, ...]:
    """The order of the vertex rule: the lowest price first, the highest last.

    >>> decoding_order_for([2.0, 3.0, 1.0])
    (2, 0, 1)
    """
    return tuple(np.argsort(prices, kind="stable").tolist())


def best_vertex(scenario: Scenario, powers: ArrayLike, prices: ArrayLike) -> Floats:
    """The rates in the capacity region that maximise ``prices @ rates``."""
    order = decoding_order_for(_per_user("prices", prices, scenario))
    return sic_rates(scenario, powers, order)


def densities(scenario: Scenario, powers: ArrayLike, phases: int) -> Floats:
    """The powers of :class:`Subchannels`, from W per user, per (user, tone) or per (user, phase, tone)."""
    users, tones, array = scenario.users, scenario.tones, np.asarray(powers)
    if array.ndim < 2:
        return _per_user("powers", powers, scenario)[:, None, None] * np.ones((phases, tones))
    if array.shape not in ((users, tones), (users, phases, tones)):
        raise ValueError(f"powers has shape {array.shape}, but there are {users} users and {tones} tones")
    for extremes in (array.reshape(users, -1).min(axis=1), array.reshape(users, -1).max(axis=1)):
        _per_user("powers", extremes, scenario)
    return tones * array.reshape(users, -1, tones) * np.ones((phases, 1))


def within_max_power(scenario: Scenario, powers: Floats) -> Floats:
    """W by user, or by user, phase and tone, scaled down wherever they exceed ``max_power``."""
    if powers.ndim == 1:
        return np.minimum(powers, scenario.max_power)
    totals, limits = powers.sum(axis=2, keepdims=True), scenario.max_power[:, None, None]
    return powers * np.divide(limits, totals, out=np.ones_like(totals), where=totals > limits)


def _per_user(name: str, values: ArrayLike, scenario: Scenario) -> Floats:
    return validation.per_user(name, values, scenario.users, "amount")


def _last_decoded_first(users: Iterable[int] | Indices, scenario: Scenario) -> list[int]:
    try:
        listed = list(users)[::-1]
        order = [int(user) for user in listed]
    except (TypeError, ValueError, OverflowError):
        order = None
    if order is None or order != listed or (order and isinstance(listed[0], bool | np.bool_)):
        raise ValueError(f"users must be listed by their numbers, not as {users!r:.60}")
    if len(set(order)) < len(order) or not all(0 <= user < scenario.users for user in order):
        raise ValueError(f"users must be listed at most once, from 0 to {scenario.users - 1}, not as {order[::-1]}")
    return order
