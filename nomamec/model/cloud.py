"""The edge server and a cloud behind it: where offloaded bits run, and what that costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats, Indices
from .scenario import Scenario

EITHER, EDGE, CLOUD = 0, 1, 2  # where a user's offloaded bits may run
ROUNDING = 1e-12  # a budget that is met exactly must survive floating point


class Servers(NamedTuple):
    """The budgets of the edge and the backhaul. ``places`` holds EITHER, EDGE or CLOUD for each user."""

    cycles_per_bit: Floats
    places: Indices
    edge_cycles: float
    backhaul_bits: float
    backhaul_energy: float

    def take(self, users: Indices) -> Servers:
        """The same budgets for these users alone, in this order."""
        return self._replace(cycles_per_bit=self.cycles_per_bit[users], places=self.places[users])

    def placing(self, tasks: Flags, forwarded_bits: Floats) -> Servers:
        """The same budgets, with each of these ``tasks`` held in the cloud if it is forwarded, or else at the edge."""
        return self._replace(places=np.where(tasks, np.where(forwarded_bits > 0, CLOUD, EDGE), self.places))

    def placing_whole(self, binary: Flags, bits: Floats) -> Servers:
        """The same budgets, with a place for each offloaded ``binary`` task: the edge if it fits there in its turn."""
        return self.placing(binary & (bits > 0), self.forwarded_bits(bits, binary))

    def bit_prices(self, edge_price: float | Floats, cloud_price: float) -> Floats:
        """What running one bit costs each user: the price of its place, or the lesser of the two."""
        at_edge = edge_price * self.cycles_per_bit
        return np.choose(self.places, [np.minimum(at_edge, cloud_price), at_edge, cloud_price])

    def budget_term(self, edge_price: float, backhaul_price: float) -> float:
        """The budgets times their prices, which the Lagrangian subtracts."""
        return edge_price * self.edge_cycles + (backhaul_price and backhaul_price * self.backhaul_bits)

    def pieces(self) -> tuple[Floats, Floats]:
        """The fewest bits to forward are the largest entry of ``rows @ offloaded_bits - slopes * edge_cycles``.

        Returns the rows and the slopes. This is the dual of the linear program that places the bits: each slope is
        the reciprocal of a threshold in cycles per bit, above which bits go to the cloud.
        """
        slopes = np.append(0, 1 / np.unique(self.cycles_per_bit[self.places == EITHER]))
        return self.bit_prices(slopes[:, None], 1.0), slopes

    def fewest_forwarded(self, bits: Floats) -> float:
        """The fewest of these offloaded bits that must go to the cloud."""
        rows, slopes = self.pieces()
        return float((rows @ bits - slopes * self.edge_cycles).max())

    def can_run(self, bits: Floats) -> bool:
        """Whether both budgets suffice, if the users without a place may split their bits."""
        held_fit = (self.cycles_per_bit * bits) @ (self.places == EDGE) <= self.edge_cycles * (1 + ROUNDING)
        return bool(held_fit and self.fewest_forwarded(bits / (1 + ROUNDING)) <= self.backhaul_bits)

    def share_that_fits(self, low: Floats, extra: Floats) -> float:
        """The largest share, up to 1, of the ``extra`` bits that can run on top of ``low``."""
        rows, slopes = self.pieces()
        slack, wanted = np.maximum(self.backhaul_bits + slopes * self.edge_cycles - rows @ low, 0), rows @ extra
        return float(np.min(slack[wanted > slack] / wanted[wanted > slack], initial=1.0))

    def forwarded_bits(self, bits: Floats, whole: Flags | None = None) -> Floats:
        """Fill the edge in increasing order of cycles per bit, and forward the rest. ``whole`` tasks are not split."""
        whole = np.zeros(len(bits), bool) if whole is None else whole
        forwarded, room = np.where(self.places == EDGE, 0.0, bits), self.edge_cycles * (1 + ROUNDING)
        room -= float(self.cycles_per_bit @ (bits - forwarded))
        order = np.lexsort([-bits, ~whole, self.cycles_per_bit])
        for user in order[self.places[order] == EITHER]:
            kept = min(bits[user], max(room, 0) / self.cycles_per_bit[user])
            if kept == bits[user] or not whole[user]:
                forwarded[user], room = bits[user] - kept, room - kept * self.cycles_per_bit[user]
        return forwarded


def servers_of(scenario: Scenario) -> Servers | None:
    """The scenario's budgets, or None if there is no cloud, or no need of one because the edge has no limit."""
    if not scenario.backhaul_bits or scenario.edge_cycles == np.inf:
        return None
    budgets = scenario.edge_cycles, scenario.backhaul_bits, scenario.backhaul_energy
    return Servers(scenario.cycles_per_bit, np.full(scenario.users, EITHER), *budgets)


def servers_for_search(scenario: Scenario) -> Servers | None:
    """:func:`servers_of`, less any part of a budget that whole tasks cannot use.

    Otherwise a relaxation fills that part with a fraction of one equal task after another, and its bound stalls.
    """
    servers = servers_of(scenario)
    # A user of weight 0 who need not offload can stay local in an optimal plan.
    tasks = (scenario.task_bits > 0) & ((scenario.weights > 0) | (scenario.least_offloaded_bits > 0))
    if servers is None or not scenario.binary[tasks].all():
        return servers
    return servers._replace(
        edge_cycles=_usable(servers.edge_cycles, (scenario.cycles_per_bit * scenario.task_bits)[tasks]),
        backhaul_bits=_usable(servers.backhaul_bits, scenario.task_bits[tasks]),
    )


def refuse_cloud(scenario: Scenario, name: str) -> None:
    """Raise ``ValueError`` on behalf of a method that knows only the edge server."""
    if scenario.backhaul_bits:
        raise ValueError(f"{name} cannot honour backhaul_bits: set it to 0, or use the exact method")


def _usable(budget: float, sizes: Floats) -> float:
    """If only the m smallest tasks fit the budget, no choice of tasks uses more of it than the m largest would."""
    ascending = np.sort(sizes[sizes <= budget * (1 + ROUNDING)])
    most = np.count_nonzero(ascending.cumsum() <= budget * (1 + ROUNDING))
    return min(budget, float(ascending[::-1][:most].sum()))
