"""The proof of a lower bound over all binary decisions: a branch-and-bound tree that is checked with no solver."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from . import validation
from .arrays import Flags, Floats, Indices
from .capacity import capacity, densities
from .cloud import EITHER, Servers, servers_for_search
from .duality import lagrangian_terms, least_computing_cost
from .energy import local_energy
from .errors import VerificationError
from .scenario import Scenario

ROUNDING = 1e-15  # of the terms of a bound: taken off it, so that huge multipliers cannot prove things by rounding
POWER_SLACK = 1e-9  # a task that needs max_power exactly must stay possible in floating point
CAPACITY_SLACK = 1e-12  # and so must a demand that is exactly the capacity of parallel channels


class Count(NamedTuple):
    """The constraint that at most, or at least, ``limit`` of these binary users offload."""

    users: tuple[int, ...]
    limit: int
    at_least: bool = False


class Multipliers(NamedTuple):
    """The arguments of :func:`~nomamec.dual_bound`, and a price in J per task for each count from the root down."""

    prices: Floats
    powers: Floats
    edge_price: float = 0.0
    count_prices: tuple[float, ...] = ()
    backhaul_price: float = 0.0


class ProofNode(NamedTuple):
    """One node of a proof, which lists its tree depth first.

    A node that names ``users`` has two children: at most ``limit`` of those users offload in the first, and more in
    the second. With ``place`` set it names one user who offloads, whose task runs at the edge in the first child and
    in the cloud in the second. ``multipliers`` bound the node's energy. The ``overloaded`` users show that it holds
    no plan; on parallel channels they need the prices and powers of ``multipliers`` for that.
    """

    users: tuple[int, ...] = ()
    limit: int = 0
    multipliers: Multipliers | None = None
    overloaded: tuple[int, ...] = ()
    place: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The fields that are set, as plain JSON types."""
        fields: dict[str, Any] = {"users": self.users, "limit": self.limit} if self.users else {}
        fields |= self.multipliers._asdict() if self.multipliers else {}
        fields |= {"overloaded": self.overloaded, "place": self.place}
        optional = ("overloaded", "place", "backhaul_price")
        return {name: np.asarray(value).tolist() for name, value in fields.items() if name not in optional or value}

    def within(self, chosen: Flags, priced: Flags, phases: Indices) -> ProofNode:
        """This node of a proof about the ``chosen`` users, renumbered for all. Only the ``priced`` keep a price.

        ``phases`` says in which phase of the chosen users each phase of all users lies.
        """
        numbers, multipliers = np.flatnonzero(chosen).tolist(), self.multipliers
        if multipliers:
            own = multipliers.powers
            own = own if own.ndim == 1 else own.take(phases, axis=1, mode="clip")
            prices, powers = np.zeros(len(chosen)), np.zeros((len(chosen), *own.shape[1:]))
            prices[chosen], powers[chosen] = multipliers.prices, own
            prices[~priced] = powers[~priced] = 0
            multipliers = multipliers._replace(prices=prices, powers=powers)
        users, overloaded = (tuple(numbers[user] for user in group) for group in (self.users, self.overloaded))
        return ProofNode(users, self.limit, multipliers, overloaded, self.place)


class Region(NamedTuple):
    """The plans whose offloaded bits lie between ``low`` and ``high``, and which meet the ``counts``.

    With a cloud, ``servers`` holds the places of the tasks that have one.
    """

    low: Floats
    high: Floats
    counts: tuple[Count, ...] = ()
    servers: Servers | None = None

    def unplaced(self, scenario: Scenario) -> Flags:
        """The binary users who offload, but have yet to be given the edge or the cloud."""
        return scenario.binary & (self.low > 0) & (self.servers is not None and self.servers.places == EITHER)

    def split_by_place(self, user: int) -> tuple[Region, ...]:
        """The plans in which this user's task runs at the edge, and those in which it runs in the cloud."""
        assert self.servers is not None  # or nobody would be unplaced
        task = np.arange(len(self.low)) == user
        return tuple(self._replace(servers=self.servers.placing(task, bits)) for bits in (0 * self.low, self.low))

    def split(self, scenario: Scenario, users: tuple[int, ...], limit: int) -> tuple[Region, Region]:
        """The plans in which at most ``limit`` of the users offload, and those in which more do."""
        if len(users) > 1:
            fewer, more = Count(users, limit), Count(users, limit + 1, at_least=True)
            return self._replace(counts=(*self.counts, fewer)), self._replace(counts=(*self.counts, more))
        low, high = self.low.copy(), self.high.copy()
        low[users], high[users] = scenario.task_bits[users], 0
        return self._replace(high=high), self._replace(low=low)

    def fix(self, users: Flags, reduced_costs: Floats) -> Region:
        """The region in which these users take the decision that their reduced cost favours."""
        high = np.where(users & (reduced_costs > 0), 0.0, self.high)
        return self._replace(low=np.where(users & (reduced_costs < 0), high, self.low), high=high)

    def count_rows(self) -> tuple[Floats, Floats]:
        """The counts as ``rows @ x <= limits``, where x is 1 for a user who offloads and 0 for one who does not."""
        rows, limits = np.zeros((len(self.counts), len(self.low))), np.zeros(len(self.counts))
        for row, count in enumerate(self.counts):
            sign = -1 if count.at_least else 1
            rows[row, count.users], limits[row] = sign, sign * count.limit
        return rows, limits

    def is_empty(self) -> bool:
        """Whether the decisions made contradict each other or one of the counts."""
        rows, limits = self.count_rows()
        least = np.minimum(rows * (self.low > 0), rows * (self.high > 0)).sum(axis=1)
        return bool((self.low > self.high).any() or (least > limits).any())


def never_offloads(scenario: Scenario) -> Flags:
    """Binary users for whom sending the task would save nothing, or be impossible, even with no interference."""
    nats = scenario.task_bits * np.log(2) / (scenario.bandwidth * scenario.offload_duration)
    with np.errstate(all="ignore"):
        power = np.expm1(nats) / scenario.peak_gains
        saves = (power * scenario.offload_duration < local_energy(scenario)) & (scenario.weights > 0)
    possible = power <= scenario.max_power * (1 + POWER_SLACK)
    return scenario.binary & (scenario.least_offloaded_bits == 0) & ~(saves & possible)


def check_proof(scenario: Scenario, proof: tuple[ProofNode, ...], claimed: float) -> None:
    """Raise :class:`VerificationError` unless the proof shows that every plan spends at least ``claimed`` joules.

    Each node's region is derived here from the branches above it, so the leaves of a whole tree cover all decisions.
    """
    if not isinstance(proof, tuple | list):
        raise VerificationError(f"proof must be a tuple of nodes, not {type(proof).__name__}")
    high = np.where(never_offloads(scenario), 0.0, scenario.task_bits)
    root = Region(scenario.least_offloaded_bits, high, servers=servers_for_search(scenario))
    waiting: list[Region | None] = [root]  # None stands for a region with nothing left to prove
    for number, node in enumerate(proof):
        try:
            if not waiting:
                raise ValueError("the tree has ended before it")
            waiting += _check_node(scenario, node, waiting.pop(), claimed)[::-1]
        except ValueError as error:
            raise VerificationError(f"node {number} of the proof fails: {error}") from None
    if waiting:
        raise VerificationError("the proof does not cover every decision: a node is missing")


def _check_node(scenario: Scenario, node: ProofNode, region: Region | None, claimed: float) -> list[Region | None]:
    """The regions that a node leaves for its children to prove."""
    _check_form(scenario, node)
    closed: list[Region | None] = [None, None] if node.users else []
    if region is None or region.is_empty() or _is_overloaded(scenario, region, node):
        return closed
    bound = 0.0
    if node.multipliers:
        bound, reduced_costs = _lagrangian_bound(scenario, region, node.multipliers)
        undecided = scenario.binary & (region.low < region.high)
        region = region.fix(undecided & (bound + np.abs(reduced_costs) >= claimed), reduced_costs)
    if bound >= claimed:
        return closed
    if not node.users:
        raise ValueError(f"lower_bound is {claimed:.9g} J, but this leaf proves only {bound:.9g} J")
    if not node.place:
        return list(region.split(scenario, node.users, node.limit))
    user = node.users[0]
    if len(node.users) > 1 or not region.unplaced(scenario)[user]:
        raise ValueError("a branch on the place needs a cloud, and one user who offloads and has no place yet")
    return list(region.split_by_place(user))


def _check_form(scenario: Scenario, node: ProofNode) -> None:
    if not isinstance(node, ProofNode):
        raise ValueError(f"it is a {type(node).__name__}, not a ProofNode")
    for users in (node.users, node.overloaded):
        if len(set(users) & set(range(scenario.users))) != len(users):
            raise ValueError("it repeats a user or names an unknown one")
    if node.users and not (scenario.binary[list(node.users)].all() and node.limit in range(len(node.users))):
        raise ValueError("it must branch on binary users, with a limit from 0 to one less than their number")


def _is_overloaded(scenario: Scenario, region: Region, node: ProofNode) -> bool:
    """Whether the servers cannot run what must be offloaded, or the node's users cannot send it at ``max_power``."""
    if not (users := node.overloaded):
        return False
    servers = region.servers
    if not (servers.can_run(region.low) if servers else scenario.cycles_per_bit @ region.low <= scenario.edge_cycles):
        return True
    if scenario.parallel:
        return exceeds_capacity(scenario, region.low, node.multipliers or Multipliers(*np.zeros((2, scenario.users))))
    listed = np.isin(np.arange(scenario.users), users)
    powers = np.where(listed, scenario.max_power, 0.0)
    demand = (region.low / scenario.offload_duration + scenario.min_rate) @ listed
    return bool(np.isfinite(powers).all() and demand > capacity(scenario, powers, users))


def exceeds_capacity(scenario: Scenario, bits: Floats, witness: Multipliers) -> bool:
    """Whether the witness proves that no powers within ``max_power`` carry these bits over parallel channels.

    It does if the demand, weighted by its prices, is above a bound on the maximum weighted sum rate.
    """
    subchannels, prices = scenario.subchannels, validation.per_user("prices", witness.prices, scenario.users, "amount")
    if np.isinf(scenario.max_power[prices > 0]).any():
        return False
    most = subchannels.most_carried(
        densities(scenario, witness.powers, len(subchannels.ends)), prices, scenario.max_power
    )
    owed = prices @ (bits + scenario.min_rate * scenario.offload_duration)
    return bool(owed * (1 - CAPACITY_SLACK) > most * scenario.bandwidth * subchannels.ends[-1] / np.log(2))


def _lagrangian_bound(scenario: Scenario, region: Region, multipliers: Multipliers) -> tuple[float, Floats]:
    """A bound on the energy in a region, and by how much each user's offloading raises the Lagrangian.

    It is :func:`dual_bound` with two changes: a binary user takes the better of its two decisions, and the counts
    are priced.
    """
    prices, powers, edge_price, count_prices, backhaul_price = multipliers
    if not np.shape(prices) == np.shape(powers)[: 1 if scenario.parallel else None] == (scenario.users,):
        raise ValueError(f"its prices and powers are not for {scenario.users} users")
    if len(count_prices) > len(region.counts) or not all(0 <= price < np.inf for price in count_prices):
        raise ValueError("count_prices must be finite, at least 0, and no more than the counts above the node")
    rows, limits = (part[: len(count_prices)] for part in region.count_rows())
    per_task, count_term = np.dot(count_prices, rows), np.dot(count_prices, limits)
    # A user with power keeps its price even if it must stay local here, or the tangent would suit nobody else.
    priced_bits = np.where(np.reshape(powers, (scenario.users, -1)).any(axis=1), scenario.task_bits, region.high)
    constant, per_bit = lagrangian_terms(
        scenario, prices, powers, edge_price, priced_bits, backhaul_price, region.servers
    )

    local = least_computing_cost(scenario, per_bit, region.low, np.where(scenario.binary, region.low, region.high))
    local += per_task * (region.low > 0)
    offloading = per_bit * region.high + per_task
    undecided = scenario.binary & (region.low < region.high)
    terms = np.append(np.where(undecided, np.minimum(local, offloading), local), [constant, -count_term])
    magnitude = np.abs(terms).sum() + np.dot(count_prices, np.abs(limits))
    return float(terms.sum() - ROUNDING * magnitude), offloading - local
