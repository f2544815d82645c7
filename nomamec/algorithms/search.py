"""Branch and bound over binary decisions, for any way of bounding a node."""

import heapq
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..model.arrays import Flags, Floats
from ..model.cloud import Servers
from ..model.errors import ConvergenceError, InfeasibleError
from ..model.plan import Plan, tangent_powers
from ..model.proof import Count, Multipliers, ProofNode, Region
from ..model.scenario import Scenario
from .feasibility import servers_too_small
from .progress import report_progress

SEARCH_GAP = 5e-7  # half of the gap that counts as proven, which leaves the other half to the convex solver


@dataclass
class Node:
    """The plans whose offloaded bits lie between ``low`` and ``high``. A binary user is decided where they meet.

    A search's trace is the list of its nodes, in the order visited; ``parent`` is a position in that list.
    ``outcome`` is "branched", "pruned", "leaf" (every user decided), "infeasible" or "open". A node that branched
    with no ``branch_user`` did so on the number of tasks offloaded: its children have one more entry in ``counts``.
    With a cloud, a branch on a user who already offloads decides its place, which ``servers`` holds.
    """

    low: Floats
    high: Floats
    parent: int | None = None
    bound: float = 0.0
    best_energy: float = np.inf  # of the whole search, once this node was visited
    branch_user: int | None = None
    outcome: str = "open"
    start: object = field(default=None, repr=False)
    counts: tuple[Count, ...] = ()
    evidence: ProofNode = field(default=ProofNode(), repr=False)
    children: Sequence["Node"] = field(default=(), repr=False)
    servers: Servers | None = field(default=None, repr=False)

    @property
    def region(self) -> Region:
        """The decisions, counts and places that define the node."""
        return Region(self.low, self.high, self.counts, self.servers)


@dataclass
class Relaxed:
    """The result of bounding a node: a bound in J, and the offloaded bits of its relaxation.

    Attributes:
        penalties: The reduced costs, if known. The bound rises by a positive one if that user offloads, and by the
            size of a negative one if that user stays local.
        start: A warm start for the node's children.
        multipliers: What proves the bound.
        rounded: Decisions to try as the incumbent. By default, the paper's rounding.
    """

    bound: float
    offloaded_bits: Floats
    penalties: Floats | None = None
    start: object = None
    multipliers: Multipliers | None = None
    rounded: Floats | None = None

    @classmethod
    def from_plan(cls, scenario: Scenario, plan: Plan) -> "Relaxed":
        """The bound that a convex problem's solution proves, which is 0 if it claims none."""
        if plan.lower_bound is None:
            return cls(0.0, plan.offloaded_bits)
        powers = tangent_powers(scenario, plan)
        multipliers = Multipliers(plan.prices, powers, plan.edge_price, backhaul_price=plan.backhaul_price)
        return cls(plan.lower_bound, plan.offloaded_bits, multipliers=multipliers)


def round_decisions(scenario: Scenario, offloaded_bits: Floats) -> Floats:
    """The paper's rounding (25): offload a whole task if the relaxation offloads at least half."""
    return np.where(offloaded_bits >= scenario.task_bits / 2, scenario.task_bits, 0.0)


def fix_decisions(scenario: Scenario, decisions: Floats) -> tuple[Floats, Floats]:
    """Bounds on the offloaded bits that hold binary users to ``decisions`` and leave the others free."""
    return (
        np.where(scenario.binary, decisions, scenario.least_offloaded_bits),
        np.where(scenario.binary, decisions, scenario.task_bits),
    )


def most_undecided(scenario: Scenario, offloaded_bits: Floats, undecided: Flags) -> int:
    """The paper's branching rule (26): the undecided user whose offloaded fraction is nearest one half."""
    users = np.flatnonzero(undecided)
    return int(users[np.abs(offloaded_bits[users] / scenario.task_bits[users] - 0.5).argmin()])


def most_divided(scenario: Scenario, region: Region, offloaded_bits: Floats) -> int:
    """With a cloud: the binary user, undecided or unplaced, whose largest share in one of three places is least."""
    assert region.servers is not None
    forwarded = region.servers.forwarded_bits(offloaded_bits)
    largest = np.max([scenario.task_bits - offloaded_bits, offloaded_bits - forwarded, forwarded], axis=0)
    users = np.flatnonzero(scenario.binary & (region.low < region.high) | region.unplaced(scenario))
    return int(users[(largest[users] / scenario.task_bits[users]).argmin()])


def search(
    scenario: Scenario,
    relax: Callable[[Node, float], Relaxed],
    complete: Callable[..., Plan | Relaxed | None],
    *,
    high: Floats | None = None,
    servers: Servers | None = None,
    choose_count: Callable[[Region, Relaxed], Count | None] | None = None,
    tolerance: float = SEARCH_GAP,
    target: float | None = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    trace: bool = False,
) -> Plan:
    """The best plan over all binary decisions, visiting the node with the least bound first.

    The plan has a proof if ``relax`` gives multipliers.

    Args:
        scenario: Its binary users are the ones to decide.
        relax: Bounds a node. It may stop early once the bound passes its second argument.
        complete: The best plan between ``low`` and ``high`` bits, with every binary user decided. If that costs more
            than its third argument, it may return only a bound, or None. Both functions may raise ``InfeasibleError``.
        high: The most that each user may offload; by default its task.
        servers: With a cloud, its budgets. ``complete`` then gets them as a fourth argument, with every task placed.
        choose_count: Given a region and its relaxation, a count to branch on, or None to branch on one user.
        tolerance: The relative gap at which the search ends.
        target: If given, the search ends instead once it has a plan below this energy, or a bound that reaches it.
        time_limit: Seconds, checked between nodes. This limit, the next, or Ctrl-C returns the best plan so far.
        node_limit: The most nodes to visit.
        trace: Whether the plan carries the list of nodes.
    """
    for name, limit in (("time_limit", time_limit), ("node_limit", node_limit), ("tolerance", tolerance)):
        if limit is not None and not limit >= 0:
            raise ValueError(f"{name} must be at least 0, not {limit}")
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
    root = Node(scenario.least_offloaded_bits, scenario.task_bits if high is None else high, servers=servers)
    tree = _Tree(scenario, relax, complete, choose_count, tolerance, target, root)
    stopped = None
    try:
        while not (stopped or tree.finished):
            if time.monotonic() >= deadline:
                stopped = "time limit"
            elif node_limit is not None and len(tree.visited) >= node_limit:
                stopped = "node limit"
            else:
                tree.visit_next()
    except KeyboardInterrupt:
        stopped = "interrupt"
    return tree.result(stopped, trace)


@dataclass
class _Tree:
    """The state of a search: the nodes seen and waiting, the incumbent, and the least bound of all that was pruned."""

    scenario: Scenario
    relax: Callable[[Node, float], Relaxed]
    complete: Callable[..., Plan | Relaxed | None]
    choose_count: Callable[[Region, Relaxed], Count | None] | None
    tolerance: float
    target: float | None
    root: Node

    def __post_init__(self) -> None:
        self.waiting: list[tuple[float, int, Node]] = [(0.0, 0, self.root)]
        self.visited: list[Node] = []
        self.tried: dict[bytes, tuple[float, ProofNode]] = {}
        self.best: Plan | None = None
        self.pruned_bound = np.inf
        self.solves = 0
        self.provable = True

    @property
    def best_energy(self) -> float:
        return np.inf if self.best is None else self.best.energy

    @property
    def cutoff(self) -> float:
        if self.best is None and self.root.servers:  # with a cloud, only the search itself is sure to find a first plan
            return np.inf
        return self.best_energy * (1 - self.tolerance) if self.target is None else self.target

    @property
    def finished(self) -> bool:
        target_beaten = self.target is not None and self.best_energy < self.target
        return target_beaten or not self.waiting or self.waiting[0][0] >= self.cutoff

    def visit_next(self) -> None:
        """Bound the most promising node, round it to a plan, and prune it or branch."""
        least, _, node = self.waiting[0]  # it stays in the queue until done, so that Ctrl-C cannot lose its bound
        node.children = self._expand(node)
        node.best_energy, node.start = self.best_energy, None
        self.visited.append(node)
        for side, child in enumerate(node.children):
            heapq.heappush(self.waiting, (child.bound, 2 * len(self.visited) + side, child))
        heapq.heappop(self.waiting)
        gap = 1 - least / self.best_energy if self.best_energy else 0.0
        report_progress(f"{len(self.visited)} nodes, best {self.best_energy:.8g} J, gap {gap:.1e}")

    def _expand(self, node: Node) -> list[Node]:
        if node.counts and node.region.is_empty():
            node.outcome, node.bound = "infeasible", np.inf
            return []
        unplaced = node.servers and node.region.unplaced(self.scenario).any()
        if not (unplaced or (self.scenario.binary & (node.low < node.high)).any()):
            bound, node.evidence = self._try(node.low, node.servers)
            node.bound = max(node.bound, bound)
            node.outcome = "leaf" if node.bound < np.inf else "infeasible"
            return []
        try:
            self.solves += 1
            relaxed = self.relax(node, self.cutoff)
        except InfeasibleError as error:
            if node is self.root:
                raise
            node.outcome, node.bound, node.evidence = "infeasible", np.inf, _refutation(error)
            return []
        self.provable &= relaxed.multipliers is not None
        node.bound, node.evidence = max(node.bound, relaxed.bound), ProofNode(multipliers=relaxed.multipliers)
        if node.bound < self.cutoff:
            nearest = np.clip(round_decisions(self.scenario, relaxed.offloaded_bits), node.low, node.high)
            decisions = nearest if relaxed.rounded is None else relaxed.rounded
            self._try(np.where(self.scenario.binary, decisions, relaxed.offloaded_bits), node.servers)
        if node.bound >= self.cutoff:
            node.outcome, self.pruned_bound = "pruned", min(self.pruned_bound, node.bound)
            return []
        return self._branch(node, relaxed)

    def _branch(self, node: Node, relaxed: Relaxed) -> list[Node]:
        """Fix the users whose reduced cost rules out one decision, and split the remaining plans in two."""
        scenario, region = self.scenario, node.region
        undecided = scenario.binary & (node.low < node.high)
        if region.servers:
            user = most_divided(scenario, region, relaxed.offloaded_bits)
        else:
            user = most_undecided(scenario, relaxed.offloaded_bits, undecided)
        if relaxed.penalties is not None:
            contrary = relaxed.bound + np.abs(relaxed.penalties)
            fixed = undecided & (contrary >= self.cutoff) & (np.arange(scenario.users) != user)
            region = region.fix(fixed, relaxed.penalties)
            self.pruned_bound = min(self.pruned_bound, contrary[fixed].min(initial=np.inf))
        count = self.choose_count(region, relaxed) if self.choose_count else None
        users, limit = (count.users, count.limit) if count else ((user,), 0)
        node.outcome, node.branch_user = "branched", None if count else user
        place = not (count or undecided[user])
        node.evidence = ProofNode(users, limit, relaxed.multipliers, place=place)
        children = region.split_by_place(user) if place else region.split(scenario, users, limit)
        return [
            Node(low, high, len(self.visited), node.bound, start=relaxed.start, counts=counts, servers=servers)
            for low, high, counts, servers in children
        ]

    def _try(self, decisions: Floats, servers: Servers | None) -> tuple[float, ProofNode]:
        """Keep the plan with these decisions if it is the best so far. Return a bound on its energy, with its proof."""
        low, high = fix_decisions(self.scenario, decisions)
        placed = [servers.placing_whole(self.scenario.binary, decisions)] if servers else []
        key = low.tobytes() + (placed[0].places.tobytes() if placed else b"")
        if key not in self.tried:
            self.solves += 1
            try:
                bound, evidence = self._consider(self.complete(low, high, self.best_energy, *placed))
            except InfeasibleError as error:
                bound, evidence = np.inf, _refutation(error)
            self.pruned_bound, self.tried[key] = min(self.pruned_bound, bound), (bound, evidence)
        return self.tried[key]

    def _consider(self, found: Plan | Relaxed | None) -> tuple[float, ProofNode]:
        """Update the incumbent with what ``complete`` found, and return its bound and proof."""
        if isinstance(found, Plan):
            self.best = found if found.energy < self.best_energy else self.best
            bound = found.energy if found.lower_bound is None else found.lower_bound
            multipliers = Relaxed.from_plan(self.scenario, found).multipliers
        else:
            bound, multipliers = (found.bound, found.multipliers) if found else (self.best_energy, None)
        self.provable &= multipliers is not None
        return bound, ProofNode(multipliers=multipliers)

    def result(self, stopped: str | None, trace: bool) -> Plan:
        """The best plan, with the least bound over everything pruned or still waiting."""
        if self.best is None and self.root.servers:
            if not self.waiting:
                raise servers_too_small(self.scenario, self.root.low)
            self._try(self.root.low, self.root.servers)  # its placement may fail where another would not
        elif self.best is None:  # no plan was found in time: offload only what must be
            self._consider(self.complete(*fix_decisions(self.scenario, self.root.low), np.inf))
            self.solves += 1
        if self.best is None:
            raise ConvergenceError("the search ended without a plan")
        least = min(self.pruned_bound, self.best.energy)
        for bound, _, node in sorted(self.waiting):
            least = min(least, bound)
            node.outcome = "pruned" if bound >= self.cutoff else "open"
            node.best_energy = self.best.energy
            self.visited.append(node)
        return self.best.replace(
            lower_bound=float(least),
            proof=self._proof(least) if self.provable else None,
            convex_solves=self.solves,
            stopped=stopped,
            trace=self.visited if trace else None,
        )

    def _proof(self, claimed: float) -> tuple[ProofNode, ...]:
        """The tree in depth-first order, cut off below each node whose own bound reaches the claim."""
        proof, waiting = [], [self.root]
        while waiting:
            node = waiting.pop()
            if node.children and node.bound < claimed:
                proof.append(node.evidence)
                waiting += node.children[::-1]
            else:
                proof.append(node.evidence._replace(users=(), limit=0, place=False))
        return tuple(proof)


def _refutation(error: InfeasibleError) -> ProofNode:
    return ProofNode(multipliers=error.witness, overloaded=error.users)
