"""Ready-made scenarios: random ones from the paper's Rayleigh model, and the book's running example."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import units, validation
from .arrays import Floats
from .scenario import Scenario

OFFLOAD_SHARE = 0.9
NOISE_DENSITY_DBM_PER_HZ = -174.0
DELAY_PROFILE = (8.0, 4.0, 2.0, 1.0)  # four taps, each 3 dB below the last
MAX_TAPS = 256


@dataclass(frozen=True)
class Preset:
    """A radio environment and a workload. ``fields`` are passed on to :class:`Scenario`."""

    gain_at_one_metre_db: float
    path_loss_exponent: float = 3.5
    distance_range: tuple[float, float] = (100.0, 400.0)
    noise_figure_db: float = 0.0
    fields: dict[str, float] = field(default_factory=dict)

    def path_gain(self, distances: ArrayLike) -> Floats:
        """Mean power gain per antenna at these distances in metres."""
        return units.from_db(self.gain_at_one_metre_db) * np.asarray(distances, float) ** -self.path_loss_exponent


_PAPER_FIELDS = {"bandwidth": 2e6, "block_duration": 0.3, "task_bits": 6e5, "cycles_per_bit": 4e3, "capacitance": 1e-28}

PRESETS = {
    "paper": Preset(gain_at_one_metre_db=-40.0, fields=_PAPER_FIELDS),
    # 36 dB more loss puts the crossover of local computing and full offloading where the paper reports it.
    "calibrated": Preset(gain_at_one_metre_db=-76.0, fields=_PAPER_FIELDS),
    # Phones indoors in a city cell. The chapter "Real limits" gives the sources; the rest is our own assumption.
    "handset": Preset(
        gain_at_one_metre_db=-35.3,  # a customary 128.1 + 37.6 log10(d / km) dB, and an assumed 20 dB for walls
        path_loss_exponent=3.76,
        noise_figure_db=5.0,  # ns-3's default for an LTE base station
        fields={
            "bandwidth": 5e6,
            "block_duration": 0.1,
            "task_bits": 4e5,
            "cycles_per_bit": 400.0,  # so that the whole task needs 1.6 GHz, and computing it locally is an option
            "capacitance": 1.7e-28,  # Linux's model of a Cortex-A72: 436 pJ per cycle and V^2, 1.25 V at 2.016 GHz
            "max_cpu_frequency": 2e9,
            "max_power": float(units.dbm_to_watts(23)),  # 3GPP's power class 3
        },
    ),
}


def draw_scenario(
    users: int = 4,
    antennas: int = 4,
    preset: str = "paper",
    seed: int | Sequence[int] | None = 0,
    *,
    distances: ArrayLike | None = None,
    tones: int = 1,
    delay_profile: ArrayLike = DELAY_PROFILE,
    **overrides: Any,
) -> Scenario:
    """Draw users at uniform distances, with Rayleigh fading. Any field of :class:`Scenario` may be overridden.

    The presets are ``paper`` (as printed), ``calibrated`` (36 dB more loss) and ``handset`` (23 dBm and 2 GHz at
    most). Unless they are given, ``offload_duration`` is 0.9 of ``block_duration`` and ``noise_power`` follows
    ``bandwidth``. With the same seed and antennas, a larger scenario starts with the users of a smaller one.

    With several ``tones``, a channel is the Fourier transform of independent Rayleigh taps, 1 / ``bandwidth`` apart.
    ``delay_profile`` holds their relative powers, so ``[1]`` is a flat channel. Its tones repeat the draw with
    one tone, which ignores the profile. The taps do not depend on the number of tones.

    >>> draw_scenario(users=3, antennas=2, preset="calibrated", seed=1, binary=True)
    <Scenario: 3 users (3 binary), 2 antennas>
    """
    if preset not in PRESETS:
        raise ValueError(f"preset must be one of {', '.join(PRESETS)}, not {preset!r}")
    _check_names(overrides)
    validation.check_size(users, antennas, tones)
    profile = _tap_powers(delay_profile)
    setting = PRESETS[preset]
    try:
        placing, fading = np.random.default_rng(seed).spawn(2)
    except (TypeError, ValueError):
        raise ValueError(f"seed must be a whole number from 0, or a list of them, not {seed!r}") from None
    if distances is None:
        distances = placing.uniform(*setting.distance_range, users)
    gains = setting.path_gain(validation.per_user("distances", distances, users, "positive"))
    rayleigh = fading.standard_normal((users, antennas, 2)) @ np.array([1, 1j]) / np.sqrt(2)
    channels = np.sqrt(gains)[:, None] * rayleigh
    if tones > 1:
        echoes = fading.spawn(1)[0].standard_normal((users, len(profile) - 1, antennas, 2)) @ np.array([1, 1j])
        taps = np.concatenate([channels[:, None], np.sqrt(gains / 2)[:, None, None] * echoes], axis=1)
        channels = np.exp(-2j * np.pi * np.outer(range(tones), range(len(profile))) / tones) * np.sqrt(profile) @ taps

    fields: dict[str, Any] = {"channels": channels} | setting.fields | overrides
    matrix = validation.channel_matrix(fields["channels"])
    if tones > 1 and matrix.shape[1:-1] != (tones,):
        raise ValueError(f"tones is {tones}, but channels is given, with shape {matrix.shape}: leave tones out")
    block_duration = validation.one_or_each("block_duration", fields["block_duration"], len(matrix))
    bandwidth = validation.number("bandwidth", fields["bandwidth"], "positive")
    fields.setdefault("offload_duration", OFFLOAD_SHARE * block_duration)
    fields.setdefault("noise_power", units.noise_power(NOISE_DENSITY_DBM_PER_HZ + setting.noise_figure_db, bandwidth))
    return Scenario(**fields)


def _tap_powers(delay_profile: ArrayLike) -> Floats:
    """The profile, scaled to add up to 1."""
    try:
        powers = np.array(delay_profile, float)
    except (TypeError, ValueError):
        powers = np.zeros(0)
    if powers.ndim != 1 or not (0 < powers.sum() < np.inf and powers.min() >= 0 and len(powers) <= MAX_TAPS):
        raise ValueError(
            f"delay_profile must list 1 to {MAX_TAPS} powers from 0 up, not all 0, not {delay_profile!r:.60}"
        )
    return powers / powers.sum()


def _check_names(names: Iterable[str]) -> None:
    known = [entry.name for entry in dataclasses.fields(Scenario)]
    validation.check_fields(
        names, known, ("users", "antennas", "preset", "seed", "distances", "tones", "delay_profile")
    )


def example_scenario(**overrides: Any) -> Scenario:
    """The book's running example: three users at 150, 220 and 300 m from two antennas, without fading.

    Each signal reaches the second antenna with a phase shift: 0, 70 and 160 degrees. The rest is the
    ``calibrated`` preset.

    >>> example_scenario()
    <Scenario: 3 users (0 binary), 2 antennas>
    """
    amplitudes = np.sqrt(PRESETS["calibrated"].path_gain([150, 220, 300]))
    channels = amplitudes[:, None] * np.exp(1j * np.outer(np.radians([0, 70, 160]), [0, 1]))
    fields: dict[str, Any] = {"channels": channels} | overrides
    return draw_scenario(3, 2, "calibrated", **fields)
