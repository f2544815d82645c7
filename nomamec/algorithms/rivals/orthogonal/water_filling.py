"""One user alone on several tones: water-filling relates its mean SNR to its spectral efficiency."""

import numpy as np

from ....model.arrays import Floats

LEAST_GAIN = 1e-150  # relative to the best tone: no SNR that is allowed raises the water level to such a tone


class WaterFilling:
    r"""At the water level :math:`\nu`, a tone of gain g gets the power :math:`(\nu - 1/g)^+`.

    Suppose that a share a of the tones is in use, with geometric mean gain G. They act as one channel of gain G and
    spectral efficiency :math:`\ln \nu G`, apart from a power that unequal gains save. Gains are relative to each
    user's best, and every method takes and returns one number for each user.
    """

    def __init__(self, gains: Floats) -> None:
        self.gains = np.maximum(gains, LEAST_GAIN)
        ranked, counts = -np.sort(-self.gains), np.arange(1, gains.shape[1] + 1)
        shares, means = counts / counts[-1] * np.ones_like(gains), np.exp(np.log(ranked).cumsum(axis=1) / counts)
        savings = np.maximum((1 / ranked).cumsum(axis=1) / counts - 1 / means, 0)
        self.table = np.array([shares, means, savings])  # by the number of tones in use
        # The efficiency, SNR and price of time at which each tone comes into use.
        self.efficiencies = shares * np.log(means / ranked)
        self.snrs = shares * (1 / ranked - 1 / means - savings)
        self.prices = self.efficiencies / ranked - self.snrs

    def _in_use(self, thresholds: Floats, values: Floats) -> Floats:
        return self.table[:, np.arange(len(values)), (thresholds[:, 1:] <= values[:, None]).sum(axis=1)]

    def snr(self, efficiencies: Floats) -> Floats:
        """The least mean SNR that gives these nat/s/Hz."""
        share, mean, saving = self._in_use(self.efficiencies, efficiencies)
        return share * (np.expm1(efficiencies / share) / mean - saving)

    def efficiency(self, snrs: Floats) -> Floats:
        """The inverse of :meth:`snr`."""
        share, mean, saving = self._in_use(self.snrs, snrs)
        return share * np.log1p(mean * (snrs / share + saving))

    def as_one_channel(self, relative_prices: Floats) -> tuple[Floats, Floats]:
        """At this price of time: the share of the tones in use, and the price for the one channel that they act as."""
        relative_prices = np.minimum(relative_prices, 0.1 / LEAST_GAIN)
        share, mean, saving = self._in_use(self.prices, relative_prices)
        return share, np.maximum(mean * (relative_prices / share - saving), LEAST_GAIN)

    def spread(self, efficiencies: Floats) -> Floats:
        """The part of the mean SNR that goes to each tone."""
        share, mean, _ = self._in_use(self.efficiencies, efficiencies)[..., None]
        levels = np.expm1(efficiencies[:, None] / share) / mean + (1 / mean - 1 / self.gains)
        return np.maximum(levels, 0) / self.gains.shape[1]
