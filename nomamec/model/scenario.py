"""The question: who has which task, over which channel, under which limits."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Complexes, Flags, Floats

PER_USER_FIELDS = (
    "task_bits",
    "cycles_per_bit",
    "capacitance",
    "weights",
    "binary",
    "max_power",
    "max_cpu_frequency",
    "min_rate",
)
CLOUD_FIELDS = ("backhaul_bits", "backhaul_energy")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenario:
    """One block of time: K users, their tasks and channels, and any limits. Immutable, in SI units.

    ``task_bits`` to ``min_rate`` take one number for everyone, or one per user, and are stored per user.
    A scenario holds at most 1,000 users, 256 antennas and 40,000 channel gains.

    Args:
        channels: Complex amplitude gains, shape (users, antennas).
        noise_power: W per antenna; 1 if the channels are already divided by the noise amplitude.
        bandwidth: Hz.
        block_duration: The deadline, in s.
        offload_duration: The part of the block spent transmitting, in s.
        task_bits: Size of the task's input.
        cycles_per_bit: CPU cycles needed for one input bit.
        capacitance: One cycle at frequency f costs ``capacitance * f**2`` joules.
        weights: How much each user's energy counts. A user of weight 0 is served after all the others.
        binary: True where a task cannot be split.
        max_power: W in any slot.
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
    block_duration: float
    offload_duration: float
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
        block_duration: float,
        offload_duration: float,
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
            block_duration=validation.number("block_duration", block_duration, "positive"),
            offload_duration=validation.number("offload_duration", offload_duration, "positive"),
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
        if self.offload_duration > self.block_duration:
            raise ValueError(f"offload_duration ({offload_duration} s) exceeds block_duration ({block_duration} s)")
        with np.errstate(all="ignore"):
            validation.representable("channels and noise_power", self.gains)
            cycles = self.cycles_per_bit * self.task_bits
            local = np.maximum(self.weights, 1) * self.capacitance * cycles * (cycles / self.block_duration) ** 2
            validation.representable("task_bits, cycles_per_bit, capacitance and weights", local)

    @property
    def users(self) -> int:
        """K, the number of users."""
        return self.channels.shape[0]

    @property
    def antennas(self) -> int:
        """N, the number of antennas at the base station."""
        return self.channels.shape[1]

    @cached_property
    def normalised_channels(self) -> Complexes:
        """The channels divided by the noise amplitude, so that the noise has unit power."""
        return validation.frozen(self.channels / np.sqrt(self.noise_power))

    @cached_property
    def gains(self) -> Floats:
        """Each user's received signal-to-noise ratio per watt, over all antennas."""
        return validation.frozen((np.abs(self.normalised_channels) ** 2).sum(axis=1))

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
        return self.replace(**{name: getattr(self, name)[chosen] for name in ("channels", *PER_USER_FIELDS)})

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
        users = "1 user" if self.users == 1 else f"{self.users} users"
        antennas = "1 antenna" if self.antennas == 1 else f"{self.antennas} antennas"
        return f"<Scenario: {users} ({self.binary.sum()} binary), {antennas}{limits}>"
