"""The question: who has which task, over which channel, under which limits."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Complexes, Flags, Floats
from .subchannels import Subchannels, phase_ends

CLOUD_FIELDS = ("backhaul_bits", "backhaul_energy")
DURATION_FIELDS = ("block_duration", "offload_duration")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenario:
    """One block of time: K users, their tasks and channels, and any limits. Immutable, in SI units.

    ``task_bits`` to ``min_rate`` take one number for everyone, or one per user, and are stored per user.
    The two durations may be given per user too; one number stays one number.

    A scenario holds at most 1,000 users, 256 antennas and 40,000 channel gains on a tone. With tones or unequal
    values of ``offload_duration`` it holds at most 64 users and 8,192 tones, and users x max(users, antennas) x
    tones x distinct values is at most 4,000,000.

    Args:
        channels: Complex amplitude gains, shape (users, antennas) or (users, tones, antennas). The tones share
            ``bandwidth`` and ``noise_power`` equally. A single tone is stored without its axis.
        noise_power: W per antenna; 1 if the channels are already divided by the noise amplitude.
        bandwidth: Hz.
        block_duration: The deadline, in s.
        offload_duration: The part of the block spent transmitting, in s. Every user starts at time 0.
        task_bits: Size of the task's input.
        cycles_per_bit: CPU cycles needed for one input bit.
        capacitance: One cycle at frequency f costs ``capacitance * f**2`` joules.
        weights: How much each user's energy counts. A user of weight 0 is served after all the others.
        binary: True where a task cannot be split.
        max_power: W in any slot, summed over the tones.
        max_cpu_frequency: Hz.
        min_rate: bit/s of other traffic to be sent during ``offload_duration``.
        edge_cycles: The server's budget of cycles for the block.
        backhaul_bits: Bits per block that the base station can forward to a cloud, where they take none of
            ``edge_cycles``. 0 means no cloud. A binary task runs whole in one place.
        backhaul_energy: J per forwarded bit, added to the energy with weight 1.

    >>> scenario = Scenario(channels=[[1, 1j], [0.5, 0.2]], noise_power=10, bandwidth=2e6, block_duration=0.3,
    ...                     offload_duration=0.27, task_bits=6e5, cycles_per_bit=4e3, capacitance=1e-28)
    >>> scenario.replace(task_bits=[6e5, 2e5]).task_bits
    array([600000., 200000.])
    """

    channels: Complexes
    noise_power: float
    bandwidth: float
    block_duration: Any  # a float, or one for each user
    offload_duration: Any
    task_bits: Floats
    cycles_per_bit: Floats
    capacitance: Floats
    weights: Floats
    binary: Flags
    max_power: Floats
    max_cpu_frequency: Floats
    min_rate: Floats
    edge_cycles: float
    backhaul_bits: float = 0.0
    backhaul_energy: float = 0.0

    def __init__(
        self,
        *,
        channels: ArrayLike,
        noise_power: float = 1.0,
        bandwidth: float,
        block_duration: ArrayLike,
        offload_duration: ArrayLike,
        task_bits: ArrayLike,
        cycles_per_bit: ArrayLike,
        capacitance: ArrayLike,
        weights: ArrayLike = 1.0,
        binary: ArrayLike = False,
        max_power: ArrayLike | None = None,
        max_cpu_frequency: ArrayLike | None = None,
        min_rate: ArrayLike = 0.0,
        edge_cycles: float | None = None,
        backhaul_bits: float | None = 0.0,
        backhaul_energy: float = 0.0,
    ) -> None:
        matrix = validation.channel_matrix(channels)
        users = len(matrix)
        vars(self).update(
            channels=matrix,
            noise_power=validation.number("noise_power", noise_power, "positive"),
            bandwidth=validation.number("bandwidth", bandwidth, "positive"),
            block_duration=validation.one_or_each("block_duration", block_duration, users),
            offload_duration=validation.one_or_each("offload_duration", offload_duration, users),
            task_bits=validation.per_user("task_bits", task_bits, users, "amount"),
            cycles_per_bit=validation.per_user("cycles_per_bit", cycles_per_bit, users, "positive"),
            capacitance=validation.per_user("capacitance", capacitance, users, "positive"),
            weights=validation.per_user("weights", weights, users, "amount"),
            binary=validation.flags("binary", binary, users),
            max_power=validation.per_user("max_power", max_power, users, "limit"),
            max_cpu_frequency=validation.per_user("max_cpu_frequency", max_cpu_frequency, users, "limit"),
            min_rate=validation.per_user("min_rate", min_rate, users, "amount"),
            edge_cycles=validation.number("edge_cycles", edge_cycles, "limit"),
            backhaul_bits=validation.number("backhaul_bits", backhaul_bits, "limit"),
            backhaul_energy=validation.number("backhaul_energy", backhaul_energy, "amount"),
        )
        self._check_durations()
        with np.errstate(all="ignore"):
            validation.representable("channels and noise_power", self.gains)
            cycles = self.cycles_per_bit * self.task_bits
            local = np.maximum(self.weights, 1) * self.capacitance * cycles * (cycles / self.block_duration) ** 2
            validation.representable("task_bits, cycles_per_bit, capacitance and weights", local)

    def _check_durations(self) -> None:
        if np.any(late := self.offload_duration > self.block_duration):
            user = np.argmax(late)
            sending, block = (np.full(self.users, getattr(self, name))[user] for name in DURATION_FIELDS[::-1])
            whose = f" of user {user}" if np.ndim(late) else ""
            raise ValueError(f"offload_duration{whose} ({sending} s) exceeds block_duration ({block} s)")
        if self.parallel:
            validation.check_size(self.users, self.antennas, self.tones, len(phase_ends(self.offload_duration)))

    @property
    def users(self) -> int:
        """K, the number of users."""
        return self.channels.shape[0]

    @property
    def antennas(self) -> int:
        """N, the number of antennas at the base station."""
        return self.channels.shape[-1]

    @property
    def tones(self) -> int:
        """The number of tones into which the band is divided."""
        return self.channels.shape[1] if self.channels.ndim == 3 else 1

    @property
    def parallel(self) -> bool:
        """Whether the uplink is a set of parallel channels: there are tones, or an ``offload_duration`` per user."""
        return self.channels.ndim == 3 or isinstance(self.offload_duration, np.ndarray)

    @property
    def extensions(self) -> tuple[str, ...]:
        """Which of "tones", "unequal block_duration" and "unequal offload_duration" the scenario has."""
        each = [name for name in DURATION_FIELDS if isinstance(getattr(self, name), np.ndarray)]
        return ("tones",) * (self.tones > 1) + tuple(f"unequal {name}" for name in each if np.ptp(getattr(self, name)))

    def as_input_to(self, who: str, handled: Collection[str] = ()) -> Scenario:
        """The scenario with one number for each duration that all users share.

        Raises ``ValueError`` if it has one of the ``extensions`` that are not ``handled``.
        """
        for extension in self.extensions:
            if extension not in handled:
                raise ValueError(f"{who} cannot handle {extension}: for the least energy, use the method exact")
        each = {name: value for name in DURATION_FIELDS if isinstance(value := getattr(self, name), np.ndarray)}
        shared = {name: value[0] for name, value in each.items() if not np.ptp(value)}
        return self.replace(**shared) if shared else self

    @cached_property
    def subchannels(self) -> Subchannels:
        """The uplink as parallel channels: one for each tone, in each phase between two deadlines."""
        ends = phase_ends(self.offload_duration)
        sending = np.arange(len(ends)) <= ends.searchsorted(np.full(self.users, self.offload_duration))[:, None]
        channels = self.normalised_channels.reshape(self.users, 1, self.tones, -1) * sending[..., None, None]
        return Subchannels(validation.frozen(channels), validation.frozen(ends))

    @cached_property
    def normalised_channels(self) -> Complexes:
        """The channels divided by the noise amplitude, so that the noise has unit power."""
        return validation.frozen(self.channels / np.sqrt(self.noise_power))

    @cached_property
    def gains(self) -> Floats:
        """Each user's received signal-to-noise ratio per watt, over all antennas, and averaged over the tones."""
        gains = (np.abs(self.normalised_channels) ** 2).sum(axis=-1)
        return validation.frozen(gains.mean(axis=1) if self.tones > 1 else gains)

    @cached_property
    def peak_gains(self) -> Floats:
        """Each user's gain on its best tone. A flat channel of this gain needs no more power for any rate."""
        return validation.frozen(self.subchannels.gains.max(axis=(1, 2))) if self.parallel else self.gains

    @cached_property
    def least_offloaded_bits(self) -> Floats:
        """The bits that ``max_cpu_frequency`` forces each user to offload: all of a binary task, or none of it."""
        excess = self.task_bits - self.max_cpu_frequency * self.block_duration / self.cycles_per_bit
        forced = excess > 1e-12 * self.task_bits  # a CPU that is exactly fast enough must survive rounding
        return validation.frozen(np.where(forced, np.where(self.binary, self.task_bits, excess), 0.0))

    @property
    def limits(self) -> tuple[str, ...]:
        """The names of the limits that are set."""
        is_set = {
            "max_power": np.isfinite(self.max_power).any(),
            "max_cpu_frequency": np.isfinite(self.max_cpu_frequency).any(),
            "min_rate": self.min_rate.any(),
            "edge_cycles": np.isfinite(self.edge_cycles),
            "backhaul_bits": self.backhaul_bits > 0,
        }
        return tuple(name for name in is_set if is_set[name])

    def fields(self) -> dict[str, Any]:
        """The keyword arguments that make this scenario."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def stored_fields(self) -> dict[str, Any]:
        """:meth:`fields` without those of the cloud that are 0, so that files and digests hold them only if used."""
        return {name: value for name, value in self.fields().items() if name not in CLOUD_FIELDS or value}

    def replace(self, **changes: Any) -> Scenario:
        """A copy with some fields changed, validated afresh."""
        fields = self.fields()
        validation.check_fields(changes, fields)
        return Scenario(**(fields | changes))

    def select(self, users: ArrayLike) -> Scenario:
        """The scenario of these users alone, in this order. One True or False per user selects as well."""
        try:
            chosen = np.arange(self.users)[np.asarray(users)]
        except (IndexError, ValueError):
            chosen = np.arange(0)
        if chosen.ndim != 1 or not chosen.size:
            raise ValueError(f"users must list at least one user, from 0 to {self.users - 1}, not {users!r:.60}")
        return self.replace(**{name: value[chosen] for name, value in self.fields().items() if np.ndim(value)})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and all(
            np.array_equal(value, getattr(other, name)) for name, value in self.fields().items()
        )

    def __hash__(self) -> int:
        return hash((self.channels.shape, *self.task_bits.tolist(), *self.gains.tolist()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Copying and pickling would otherwise hand back writable arrays.
        vars(self).update({k: validation.frozen(v) if isinstance(v, np.ndarray) else v for k, v in state.items()})

    def __repr__(self) -> str:
        limits = f", limits: {', '.join(self.limits)}" if self.limits else ""
        tones = f", {self.tones} tones" if self.tones > 1 else ""
        deadlines = ", unequal deadlines" if set(self.extensions) - {"tones"} else ""
        users = "1 user" if self.users == 1 else f"{self.users} users"
        antennas = "1 antenna" if self.antennas == 1 else f"{self.antennas} antennas"
        return f"<Scenario: {users} ({self.binary.sum()} binary), {antennas}{tones}{deadlines}{limits}>"
