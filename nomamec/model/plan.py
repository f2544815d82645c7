"""The answer: who offloads how much, at what power, decoded in which order."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import tables, validation
from .arrays import Floats
from .capacity import sic_rates
from .energy import cpu_frequency, local_energy, transmit_energy
from .proof import ProofNode
from .receivers import fdma_rates, linear_mmse_rates
from .scenario import Scenario

PROVEN_GAP = 1e-6
CLOUD_KEYS = ("forwarded_bits", "backhaul_price")


@dataclass(frozen=True, eq=False)
class Slot:
    """A stretch of ``duration`` seconds with fixed ``powers`` (W, one per user) and one ``decoding_order``.

    The order lists the first decoded first, and may leave out users who are silent. Two fields describe receivers
    other than MMSE-SIC, for which the order only lists the users. ``band_shares`` gives each user its own share of
    the band (FDMA). ``cancels`` is False if the receiver subtracts nobody, so that all users interfere.

    With tones, ``tone_powers`` holds the W on each, shape (users, tones), and ``powers`` is its row sums.
    """

    duration: float
    powers: Floats
    decoding_order: tuple[int, ...]
    band_shares: Floats | None = None
    cancels: bool = True
    tone_powers: Floats | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.powers, np.ndarray):
            object.__setattr__(self, "powers", np.array(self.powers, float))
        for name in ("band_shares", "tone_powers"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, np.asarray(getattr(self, name), float))

    @classmethod
    def on_tones(cls, duration: float, tone_powers: Floats, decoding_order: tuple[int, ...]) -> Slot:
        """The slot with these W for each user on each tone, of which there may be just one."""
        kept = tone_powers if tone_powers.shape[1] > 1 else None
        return cls(float(duration), tone_powers.sum(axis=1), decoding_order, tone_powers=kept)

    @property
    def by_tone(self) -> Floats:
        """W for each user on each tone, also where there is just one."""
        return self.powers[:, None] if self.tone_powers is None else self.tone_powers

    def describe(self, users: Sequence[int]) -> str:
        """These users as a table lists them: in FDMA, each with its share of the band."""
        if self.band_shares is not None:
            return ", ".join(f"{user} ({100 * self.band_shares[user]:.3g}%)" for user in users)
        return ", ".join(map(str, users))

    @property
    def heading(self) -> str:
        """What the list of :meth:`describe` is."""
        if self.band_shares is not None:
            return "users (share of the band)"
        return "decoding order" if self.cancels else "users (none cancelled)"

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types. The optional fields appear only where they differ from their defaults."""
        order = [int(user) for user in self.decoding_order]
        plain = {"duration": float(self.duration), "powers": self.powers.tolist(), "decoding_order": order}
        for name in ("band_shares", "tone_powers"):
            if getattr(self, name) is not None:
                plain[name] = getattr(self, name).tolist()
        return plain if self.cancels else plain | {"cancels": False}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """What every method returns. It prints as a table; arrays hold one entry per user.

    Attributes:
        method: The method that made it.
        energy: The weighted sum in J, of the schedule as returned, plus the backhaul's energy.
        lower_bound: J that no plan can beat, or None where the method proves nothing.
        offloaded_bits: For a binary task, exactly 0 or all of it.
        cpu_frequencies: Hz.
        local_energies: J, unweighted.
        transmit_energies: J, unweighted.
        powers: W, averaged over the user's ``offload_duration``.
        rates: bit/s, averaged likewise.
        prices: J per offloaded bit. For binary tasks, those of the problem with the decisions fixed.
        edge_price: J per server cycle; 0 without a budget.
        forwarded_bits: The part of ``offloaded_bits`` that goes on to the cloud.
        backhaul_price: J per bit of ``backhaul_bits``; 0 without a cloud.
        schedule: In order of time, at most one :class:`Slot` per user for each distinct ``offload_duration``.
        proof: For binary tasks, the search tree with which :func:`verify` confirms ``lower_bound`` over all
            decisions; otherwise None.
        convex_solves: How many convex problems the method solved.
        stopped: Why a search ended early ("time limit", "node limit" or "interrupt"), or None.
        trace: The method's iterates or search tree, if ``trace=True`` asked for them.
    """

    method: str
    energy: float
    lower_bound: float | None
    offloaded_bits: Floats
    cpu_frequencies: Floats
    local_energies: Floats
    transmit_energies: Floats
    powers: Floats
    rates: Floats
    prices: Floats
    edge_price: float = 0.0
    forwarded_bits: Floats = dataclasses.field(default_factory=lambda: np.zeros(0))
    backhaul_price: float = 0.0
    schedule: tuple[Slot, ...]
    proof: tuple[ProofNode, ...] | None = None
    convex_solves: int = 1
    stopped: str | None = None
    trace: Any = None

    def __post_init__(self) -> None:
        if not np.size(self.forwarded_bits):
            object.__setattr__(self, "forwarded_bits", np.zeros(np.shape(self.offloaded_bits)))

    @property
    def gap(self) -> float | None:
        """The largest share of ``energy`` that a better plan could save, or None without a bound."""
        if self.lower_bound is None:
            return None
        return max(0.0, float(1 - self.lower_bound / self.energy)) if self.energy > 0 else 0.0

    @property
    def proven(self) -> bool:
        """Whether the bound shows this plan to be within 1e-6 of the optimum."""
        return self.gap is not None and self.gap <= PROVEN_GAP

    def replace(self, **changes: Any) -> Plan:
        """A copy with some attributes changed."""
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the trace, as plain JSON types under the same names.

        ``proof`` appears if there is one, and ``forwarded_bits`` and ``backhaul_price`` unless both are 0.
        """
        apart = (
            "schedule",
            "proof",
            "trace",
            *(() if self.forwarded_bits.any() or self.backhaul_price else CLOUD_KEYS),
        )
        plain = {k: np.asarray(v).tolist() for k, v in vars(self).items() if k not in apart}
        plain["schedule"] = [slot.to_dict() for slot in self.schedule]
        plain |= {"gap": self.gap, "proven": self.proven}
        return plain if self.proof is None else plain | {"proof": [node.to_dict() for node in self.proof]}

    def __repr__(self) -> str:
        return tables.as_text(self._headline(), self._tables())

    def _repr_html_(self) -> str:
        return tables.as_html(self._headline(), self._tables())

    def _headline(self) -> str:
        if self.proven:
            verdict = "proven optimal to 1e-6"
        elif self.gap is None:
            verdict = "no claim of optimality"
        else:
            verdict = f"not proven optimal: gap {self.gap:.1e}"
        early = f" (stopped by {self.stopped})" if self.stopped else ""
        return f"Plan ({self.method}): {self.energy:.6g} J, {verdict}{early}"

    def _tables(self) -> list[tables.Table]:
        columns = {
            "offloads (kbit)": self.offloaded_bits / 1e3,
            **({"to cloud (kbit)": self.forwarded_bits.round() / 1e3} if self.forwarded_bits.any() else {}),
            "CPU (GHz)": self.cpu_frequencies / 1e9,
            "power (W)": self.powers,
            "computing (J)": self.local_energies,
            "sending (J)": self.transmit_energies,
        }
        users = [[str(k), *(f"{column[k]:.4g}" for column in columns.values())] for k in range(len(self.powers))]
        slots = [
            [str(i), f"{slot.duration * 1e3:.4g}", slot.describe(slot.decoding_order)]
            for i, slot in enumerate(self.schedule)
        ]
        schedule = [[["slot", "duration (ms)", self.schedule[0].heading], *slots]] if slots else []
        return [[["user", *columns], *users], *schedule]


def make_plan(
    scenario: Scenario,
    offloaded_bits: ArrayLike,
    schedule: Sequence[Slot],
    *,
    method: str,
    prices: Floats | None = None,
    lower_bound: float | None = None,
    rates: Floats | None = None,
    forwarded_bits: ArrayLike | None = None,
    **details: Any,
) -> Plan:
    """Cost a split and a schedule. The average ``rates`` come from replaying it, unless they are already known."""
    bits, powers = np.array(offloaded_bits, float), np.zeros(scenario.users)
    if bits.shape != powers.shape:
        bits = validation.per_user("offloaded_bits", bits, scenario.users, "amount")
    for slot in schedule:
        if slot.powers.shape != powers.shape:
            raise ValueError(f"a slot's powers have shape {slot.powers.shape}, but there are {scenario.users} users")
        powers += slot.duration / scenario.offload_duration * slot.powers
    local, transmit = local_energy(scenario, bits), transmit_energy(scenario, powers)
    energy = float(scenario.weights @ (local + transmit))
    if forwarded_bits is not None:
        details["forwarded_bits"] = validation.per_user("forwarded_bits", forwarded_bits, scenario.users, "amount")
        energy += scenario.backhaul_energy * float(details["forwarded_bits"].sum())
    return Plan(
        method=method,
        energy=energy,
        lower_bound=None if lower_bound is None else min(float(lower_bound), energy),
        offloaded_bits=bits,
        cpu_frequencies=cpu_frequency(scenario, bits),
        local_energies=local,
        transmit_energies=transmit,
        powers=powers,
        rates=average_rates(scenario, schedule) if rates is None else rates,
        prices=np.zeros(scenario.users) if prices is None else prices,
        schedule=tuple(schedule),
        **details,
    )


def tangent_powers(scenario: Scenario, plan: Plan) -> Floats:
    """The powers at which a plan's prices prove its bound: its mean powers, by phase and tone where there are any."""
    if not (scenario.parallel and plan.schedule):
        return plan.powers
    ends, edges = scenario.subchannels.ends, np.cumsum([0, *(slot.duration for slot in plan.schedule)])
    overlaps = np.diff(np.clip(edges, (ends - scenario.subchannels.durations)[:, None], ends[:, None]))
    overlaps *= overlaps > 1e-14 * ends[-1]  # rounding in the edges must not leak into a very short phase
    weights = overlaps / np.maximum(overlaps.sum(axis=1, keepdims=True), 1e-300)
    return np.einsum("ps,skt->kpt", weights, [slot.by_tone for slot in plan.schedule])


def average_rates(scenario: Scenario, schedule: Sequence[Slot]) -> Floats:
    """The bit/s that a schedule delivers for each user, averaged over the offloading phase."""
    rates = np.zeros(scenario.users)
    for slot in schedule:
        rates += slot.duration / scenario.offload_duration * slot_rates(scenario, slot)
    return rates


def slot_rates(scenario: Scenario, slot: Slot) -> Floats:
    """Each user's bit/s during one slot, with the receiver that the slot names."""
    if scenario.tones > 1:
        if slot.band_shares is not None or not slot.cancels:
            raise ValueError("a slot with band_shares, or that cancels nobody, cannot handle tones")
        return sic_rates(scenario, slot.powers if slot.tone_powers is None else slot.tone_powers, slot.decoding_order)
    if slot.band_shares is not None:
        return fdma_rates(scenario, slot.powers, slot.band_shares)
    if not slot.cancels:
        return linear_mmse_rates(scenario, slot.powers)
    return sic_rates(scenario, slot.powers, slot.decoding_order)
