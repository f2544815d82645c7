"""The rates, in bit/s, of the two receivers that cancel nobody: a linear MMSE filter, and a band for each user."""

import numpy as np

from .arrays import Floats
from .scenario import Scenario


def linear_mmse_rates(scenario: Scenario, powers: Floats) -> Floats:
    """Each user's rate when its MMSE filter treats all the other users as noise."""
    senders, sinrs = powers > 0, np.zeros(scenario.users)
    if senders.any():
        received = scenario.normalised_channels[senders] * np.sqrt(powers[senders])[:, None]
        left, singular_values, _ = np.linalg.svd(received)
        snrs = np.pad(singular_values**2, (0, len(left) - len(singular_values)))
        # SINR = (1 - MSE) / MSE. Both are sums of positive terms here, so no digits cancel at any SNR.
        parts = np.abs(left) ** 2 / (1 + snrs)
        sinrs[senders] = parts @ snrs / parts.sum(axis=1)
    return scenario.bandwidth / np.log(2) * np.log1p(sinrs)


def fdma_rates(scenario: Scenario, powers: Floats, band_shares: Floats) -> Floats:
    """Each user's rate in its own share of the band, which holds that share of the noise, with a matched filter."""
    snrs = np.divide(scenario.gains * powers, band_shares, out=np.zeros(scenario.users), where=band_shares > 0)
    return scenario.bandwidth / np.log(2) * band_shares * np.log1p(snrs)
