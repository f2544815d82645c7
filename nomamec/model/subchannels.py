"""Tones and unequal deadlines as parallel channels. Time is cut into phases at the deadlines, the band into tones."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .arrays import Complexes, Floats, Indices

SAME_TIME = 1e-10  # deadlines this near each other, relatively, differ only by rounding and end the same phase


def phase_ends(deadlines: Floats | float) -> Floats:
    """The distinct deadlines in increasing order.

    >>> phase_ends(np.array([0.3, 0.1, 0.1 + 0.2]))
    array([0.1, 0.3])
    """
    ends = np.unique(deadlines)
    return ends[np.append(np.diff(ends) > SAME_TIME * ends[1:], True)]


def whiten_subchannels(channels: Complexes, interferer: Complexes, powers: Floats | float) -> tuple[Complexes, Floats]:
    """:func:`nomamec.model.capacity.whiten` on many subchannels at once, with the interferer's own SINR on each."""
    sinrs = powers * np.vecdot(interferer, interferer).real
    root = np.sqrt(1 + sinrs)
    overlaps = np.vecdot(interferer, channels) * (powers / (root * (1 + root)))
    return channels - overlaps[..., None] * interferer, sinrs


class Subchannels(NamedTuple):
    """Multiple-access channels side by side, one for each tone in each phase.

    A power on a subchannel is a density: what the user would send in all if every tone were like this one.
    Rates are in nat/s/Hz, averaged over the band and over all phases. Orders list the last decoded user first.
    """

    channels: Complexes  # (users, phases, tones, antennas), over the noise amplitude; 0 after the user's deadline
    ends: Floats  # of the phases, in s

    @property
    def durations(self) -> Floats:
        """Of the phases, in s."""
        return self.ends - np.concatenate([[0.0], self.ends[:-1]])

    @property
    def shares(self) -> Floats:
        """Each subchannel's share of all time and bandwidth, shape (phases, 1)."""
        return (self.durations / (self.ends[-1] * self.channels.shape[2]))[:, None]

    @property
    def gains(self) -> Floats:
        """The SNR per unit of power, shape (users, phases, tones)."""
        return np.vecdot(self.channels, self.channels).real

    @property
    def best(self) -> Complexes:
        """Each user's channel on the subchannel where its gain is highest."""
        users, *_, antennas = self.channels.shape
        return self.channels.reshape(users, -1, antennas)[
            np.arange(users), self.gains.reshape(users, -1).argmax(axis=1)
        ]

    def mean(self, values: Floats) -> Floats:
        """The average over the subchannels, which are the last two axes."""
        return values.sum(axis=-1) @ self.shares[:, 0]

    def take(self, users: Indices) -> Subchannels:
        """The channels of these users alone, in this order."""
        return Subchannels(self.channels[users], self.ends)

    def received(self, powers: Floats) -> Subchannels:
        """The channels times the amplitudes: the same rates then come from a power of 1."""
        return Subchannels(self.channels * np.sqrt(powers)[..., None], self.ends)

    def behind(self, users: Iterable[int], powers: Floats) -> Subchannels:
        """The channels once these users, at their ``powers``, count as noise."""
        channels = self.channels
        for user in users:
            channels = whiten_subchannels(channels, channels[user], powers[user])[0]
        return Subchannels(channels, self.ends)

    def vertex(self, order: Indices) -> Floats:
        """Each user's rate at a power of 1, when every subchannel is decoded in this one order."""
        sinrs, waiting = np.zeros(self.channels.shape[:3]), self.channels[order]
        for user in order:
            waiting, sinrs[user] = whiten_subchannels(waiting[1:], waiting[0], 1.0)
        return self.mean(np.log1p(sinrs))

    def weighted_sum_rate(self, powers: Floats, prices: Floats) -> tuple[float, Floats]:
        """The maximum of ``prices @ rates``, and its slope in each power, divided by that subchannel's share."""
        order = np.argsort(-prices, kind="stable")
        deltas = prices[order] - np.append(prices[order][1:], 0)
        channels, value, slopes = self.channels[order], 0.0, np.zeros(self.channels.shape[:3])
        for place, user in enumerate(order):
            channels, sinrs = whiten_subchannels(channels, channels[place], powers[user])
            value += prices[user] * self.mean(np.log1p(sinrs))
            slopes[order[: place + 1]] += deltas[place] * np.vecdot(channels[: place + 1], channels[: place + 1]).real
        return float(value), slopes

    def most_carried(self, powers: Floats, prices: Floats, limits: Floats) -> float:
        """An upper bound on ``prices @ rates`` for all powers within the ``limits``, from the tangent at ``powers``."""
        value, slopes = self.weighted_sum_rate(powers, prices)
        steepest = slopes.max(axis=2) @ self.durations / self.ends[-1]
        return float(value - self.mean(slopes * powers).sum() + steepest[prices > 0] @ limits[prices > 0])
