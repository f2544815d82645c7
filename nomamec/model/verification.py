"""Check a plan from first principles, trusting nothing that its method computed."""

import numpy as np

from .arrays import Flags
from .cloud import ROUNDING, servers_of
from .duality import dual_bound
from .errors import VerificationError
from .plan import Plan, Slot, make_plan, tangent_powers
from .proof import check_proof
from .scenario import Scenario

TOLERANCE = 1e-8  # relative allowance for rounding, on every constraint and claim
_DERIVED = ("cpu_frequencies", "local_energies", "transmit_energies", "powers", "rates")


def verify(scenario: Scenario, plan: Plan) -> None:
    """Replay the schedule and recompute the bound; raise :class:`VerificationError` if either fails.

    Each slot is replayed with its own receiver: MMSE-SIC, linear MMSE, or a band for each user.

    With binary tasks, the prices prove that no plan with the same decisions does better. That no other decisions
    do is shown by the plan's ``proof``. If it has none, only :func:`nomamec.verify` checks that, by searching again.

    >>> from nomamec import example_scenario, solve
    >>> verify(example_scenario(), solve(example_scenario()))
    """
    if not (isinstance(scenario, Scenario) and isinstance(plan, Plan)):
        raise ValueError(f"verify takes a Scenario and a Plan, not {type(scenario).__name__} and {type(plan).__name__}")
    per_user = ("offloaded_bits", "forwarded_bits", "prices", *_DERIVED)
    arrays = {name: np.asarray(getattr(plan, name), float) for name in per_user}
    for name, array in arrays.items():
        _require(array.shape == (scenario.users,), f"{name} is not for {scenario.users} users")
    plan = plan.replace(**arrays)
    _check_split(scenario, plan)
    _check_schedule(scenario, plan)

    replayed = make_plan(
        scenario, plan.offloaded_bits, plan.schedule, method=plan.method, forwarded_bits=plan.forwarded_bits
    )
    other_bits = scenario.min_rate * scenario.offload_duration
    short = plan.offloaded_bits + other_bits - replayed.rates * scenario.offload_duration
    delivered = short <= TOLERANCE * (scenario.task_bits + other_bits)
    _require_each(delivered, f"is {short[delivered.argmin()]:.3g} bits short")
    agrees = abs(plan.energy - replayed.energy) <= TOLERANCE * replayed.energy
    _require(agrees, f"the plan claims {plan.energy:.9g} J but spends {replayed.energy:.9g} J")
    for name in _DERIVED:
        actual = getattr(replayed, name)
        close = np.isclose(getattr(plan, name), actual, rtol=TOLERANCE, atol=1e-12 * actual.max())
        _require_each(close, f"has {name} that the split and the schedule do not give")
    if plan.lower_bound is not None:
        _check_bound(scenario, plan, plan.lower_bound)


def _check_split(scenario: Scenario, plan: Plan) -> None:
    bits, task = plan.offloaded_bits, scenario.task_bits
    _require_each((bits >= 0) & (bits <= task), "offloads bits outside 0 to task_bits")
    _require_each(~scenario.binary | (bits == 0) | (bits == task), "splits a binary task")
    _require_each(bits >= scenario.least_offloaded_bits - TOLERANCE * task, "exceeds max_cpu_frequency")
    forwarded = plan.forwarded_bits
    _require_each((forwarded >= 0) & (forwarded <= bits), "forwards bits outside 0 to offloaded_bits")
    _require_each(~scenario.binary | (forwarded == 0) | (forwarded == bits), "runs a binary task in two places")
    # The bits at the edge are a difference, whose rounding error grows with the bits forwarded.
    cycles = float(scenario.cycles_per_bit @ (bits - forwarded * (1 + ROUNDING)))
    _require(cycles <= scenario.edge_cycles * (1 + TOLERANCE), "the plan exceeds edge_cycles")
    _require(forwarded.sum() <= scenario.backhaul_bits * (1 + TOLERANCE), "the plan exceeds backhaul_bits")


def _check_schedule(scenario: Scenario, plan: Plan) -> None:
    deadlines, clock = np.unique(scenario.offload_duration), 0.0
    each = " for each offload_duration" if len(deadlines) > 1 else ""
    _require(len(plan.schedule) <= scenario.users * len(deadlines), f"the schedule has more slots than users{each}")
    total = sum(slot.duration for slot in plan.schedule)
    _require(total <= deadlines[-1] * (1 + TOLERANCE), "the schedule is longer than offload_duration")
    for slot in plan.schedule:
        _require(slot.duration >= 0, "a slot has a negative duration")
        _require(np.shape(slot.powers) == (scenario.users,), "a slot does not have one power per user")
        _require_each(np.isfinite(slot.powers) & (slot.powers >= 0), "has a power that is negative or not finite")
        _require_each(slot.powers <= scenario.max_power * (1 + TOLERANCE), "exceeds max_power")
        clock += slot.duration
        in_time = clock <= scenario.offload_duration * (1 + TOLERANCE)
        _require_each(in_time | (slot.powers == 0), "transmits after its offload_duration")
        _check_tones(scenario, slot)
        decoded = np.isin(np.arange(scenario.users), slot.decoding_order)
        _require(decoded.sum() == len(slot.decoding_order), "a decoding order repeats a user or names an unknown one")
        _require_each(decoded | (slot.powers == 0), "transmits but is not in the decoding order")
        if (shares := slot.band_shares) is not None:
            _require(shares.shape == (scenario.users,), "a slot does not have one of its band_shares per user")
            _require_each(shares >= 0, "has a share of the band that is negative or not a number")
            _require(shares.sum() <= 1 + TOLERANCE, "the band_shares of a slot add up to more than 1")


def _check_tones(scenario: Scenario, slot: Slot) -> None:
    shape = (scenario.users, scenario.tones)
    _require(slot.by_tone.shape == shape, f"a slot does not have tone_powers for {shape[0]} users on {shape[1]} tones")
    adds_up = np.abs(slot.by_tone.sum(axis=1) - slot.powers) <= 1e-12 * slot.powers
    _require_each(adds_up & (slot.by_tone >= 0).all(axis=1), "has tone_powers that are negative or do not add up")
    _require(shape[1] == 1 or (slot.cancels and slot.band_shares is None), "with tones, every slot must use MMSE-SIC")


def bound_from_prices(scenario: Scenario, plan: Plan) -> float:
    """The lower bound that a plan's prices and powers prove, with its binary decisions held fixed."""
    low = np.where(scenario.binary, plan.offloaded_bits, scenario.least_offloaded_bits)
    high = np.where(scenario.binary, plan.offloaded_bits, scenario.task_bits)
    if servers := servers_of(scenario):
        servers = servers.placing(scenario.binary, plan.forwarded_bits)
    powers = tangent_powers(scenario, plan)
    bound = dual_bound(scenario, plan.prices, powers, plan.edge_price, low, high, plan.backhaul_price, servers)
    return max(0.0, bound)


def _check_bound(scenario: Scenario, plan: Plan, claimed: float) -> None:
    _require_each(np.isfinite(plan.prices) & (plan.prices >= 0), "has a price that is negative or not finite")
    for name in ("edge_price", "backhaul_price"):
        _require(0 <= getattr(plan, name) < np.inf, f"{name} is negative or not finite")
    proved = bound_from_prices(scenario, plan)
    holds = claimed <= proved + TOLERANCE * plan.energy
    _require(holds, f"lower_bound is {claimed:.9g} J, but the prices prove only {proved:.9g} J")
    if plan.proof is not None:
        check_proof(scenario, plan.proof, claimed - TOLERANCE * plan.energy)


def _require(holds: bool | np.bool_, message: str) -> None:
    if not holds:
        raise VerificationError(message)


def _require_each(holds: Flags, message: str) -> None:
    _require(holds.all(), f"user {holds.argmin()} {message}")
