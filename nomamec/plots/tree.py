"""The tree of a branch-and-bound search, from the trace of a plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..algorithms.search import Node
from ..model.cloud import CLOUD, EITHER
from ..model.scenario import Scenario
from .style import ROLE_COLORS

Path = tuple[bool, ...]  # the turns from the root: True for the child that offloads more

# Marker and outline differ as well as colour, so that a grey print can be read.
_STYLES = {
    "branched": {"label": "Branched", "marker": "o", "fill": "white", "edge": "0.15", "line": "-"},
    "pruned": {"label": "Pruned", "marker": "v", "fill": "#f3dff0", "edge": ROLE_COLORS["bound"], "line": "--"},
    "leaf": {"label": "Leaf", "marker": "s", "fill": "#dcd8f3", "edge": ROLE_COLORS["optimum"], "line": "-"},
    "open": {"label": "Queued", "marker": "D", "fill": "0.93", "edge": "0.35", "line": ":"},
    "infeasible": {"label": "Infeasible", "marker": "X", "fill": "0.85", "edge": "0.35", "line": "-."},
}


def node_name(scenario: Scenario, node: Node) -> str:
    """One character per user: 0 local, 1 offloads, ? undecided, and ~ for a divisible task.

    With a cloud, E and C stand for a task that has been placed at the edge or in the cloud.

    >>> from nomamec import example_scenario, solve
    >>> scenario = example_scenario(binary=[True, True, False])
    >>> node_name(scenario, solve(scenario, "branch-and-bound", trace=True).trace[0])
    '??~'
    """
    offloads = np.array(["1", "E", "C"])[node.servers.places if node.servers else EITHER]
    return "".join(np.select([~scenario.binary, node.low < node.high, node.low > 0], ["~", "?", offloads], "0"))


def plot_tree(
    axes: Axes, scenario: Scenario, nodes: Sequence[Node], *, labels: bool = True, whole: Sequence[Node] | None = None
) -> None:
    """Draw a search with its root at the top, and the child that offloads less on the left.

    Args:
        axes: Where to draw. Its legend, if you ask for one, names the outcomes.
        scenario: The scenario that was searched.
        nodes: The trace of ``solve(scenario, ..., trace=True)``.
        labels: Whether each node is a box with its name and its bound in J. Switch off for more than about 20 nodes.
        whole: A later trace of the same search. Nodes are put where that tree has them, so that frames line up.

    >>> from matplotlib.figure import Figure
    >>> from nomamec import example_scenario, solve
    >>> scenario = example_scenario(binary=True)
    >>> plot_tree(Figure().subplots(), scenario, solve(scenario, "branch-and-bound", trace=True).trace)
    """
    paths = _paths(nodes)
    across = _spread(paths if whole is None else [*paths, *_paths(whole)])
    for path in paths[1:]:
        axes.plot([across[path[:-1]], across[path]], [len(path) - 1, len(path)], color="0.6", linewidth=1, zorder=1)
    for outcome, style in _STYLES.items():
        chosen = [(path, node) for path, node in zip(paths, nodes, strict=True) if node.outcome == outcome]
        look: dict[str, Any] = {"facecolor": style["fill"], "edgecolor": style["edge"]}
        if labels:
            box = {"boxstyle": "square" if outcome == "leaf" else "round", "linestyle": style["line"], **look}
            for path, node in chosen:
                bound = "no plan" if outcome == "infeasible" else f"{node.bound:#.4g}"
                text = f"{node_name(scenario, node)}\n{bound}"
                axes.text(across[path], len(path), text, ha="center", va="center", fontsize=10, bbox=box)
            if chosen:
                axes.fill([], [], label=style["label"], linestyle=style["line"], **look)
        elif chosen:
            points = np.array([(across[path], len(path)) for path, _ in chosen])
            axes.scatter(points[:, 0], points[:, 1], 30, marker=style["marker"], label=style["label"], **look)
    axes.set(xlim=(-0.6, max(across.values()) + 0.6), ylim=(max(map(len, across)) + 0.45, -0.45))
    axes.set_axis_off()


def _paths(nodes: Sequence[Node]) -> list[Path]:
    if not isinstance(nodes, Sequence) or not nodes or not all(isinstance(node, Node) for node in nodes):
        raise ValueError("nodes must be the trace of a search: solve a scenario with binary tasks, with trace=True")
    paths: list[Path] = []
    for node in nodes:
        if node.parent is None:
            paths.append(())
        else:
            user = nodes[node.parent].branch_user  # None for a branch on the number of tasks offloaded
            more = node.counts[-1].at_least if user is None else node.low[user] > 0
            if user is not None and node.servers and node.servers.places[user] != EITHER:
                more = node.servers.places[user] == CLOUD
            paths.append((*paths[node.parent], bool(more)))
    return paths


def _spread(paths: list[Path]) -> dict[Path, float]:
    """Childless nodes one step apart from left to right, and each parent midway between its children."""
    ends = sorted(set(paths) - {path[:-1] for path in paths if path})
    across = {path: float(place) for place, path in enumerate(ends)}
    for path in sorted(set(paths) - set(ends), key=len, reverse=True):
        across[path] = float(np.mean([across[*path, turn] for turn in (False, True) if (*path, turn) in across]))
    return across
