"""Draw the paper's result figures from the numbers that ``reproduce`` returns."""

from itertools import product
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..experiments.reproduction import Reproduction
from ..experiments.reproduction.convergence import LAST_ERROR, MAX_ITERATIONS, STARTS, TOLERANCE, USERS
from ..experiments.reproduction.regions import ANTENNAS
from ..experiments.reproduction.sweeps import SWEEPS
from .style import ROLE_COLORS, method_style

_X_AXES = {"task_bits": ("Task size (kbit)", 1e-3), "block_duration": ("Deadline (s)", 1), "users": ("Users", 1)}
_WIDTH, _PANEL_HEIGHT, _LEGEND_HEIGHT = 5.2, 2.3, 0.8  # inches, so that a phone shows the text at a readable size
_HIDDEN = 0.05  # a curve that stays within this share of the optimum's would be hidden under it


def paper_figure(*results: Reproduction) -> Figure:
    """Draw one of the paper's figures. Several results for the same figure are stacked.

    In Figs. 6 to 11, a curve that would be hidden under the optimum's is named instead of drawn. For a single
    result, a second panel shows how far each method is above the optimum.

    >>> from nomamec import reproduce
    >>> both = [reproduce("fig6", preset, draws=2, progress=False) for preset in ("paper", "calibrated")]
    >>> [axes.get_title() for axes in paper_figure(*both).axes]
    ['paper, 2 draws', 'calibrated, 2 draws']
    """
    if not results or not all(isinstance(result, Reproduction) for result in results):
        raise ValueError("paper_figure takes one or more results of reproduce")
    name = results[0].figure
    if any(result.figure != name for result in results):
        raise ValueError(f"the results must be for one figure, not {', '.join(result.figure for result in results)}")
    layouts = {"fig3": (_convergence, 2, 1), "fig5": (_regions, 2, 2), "fig12": (_times, 3, 1)}
    draw, rows, columns = layouts.get(name, (_sweep, 2 if len(results) == 1 else 1, 1))
    figure = Figure(figsize=(_WIDTH, _LEGEND_HEIGHT + _PANEL_HEIGHT * rows * len(results)), layout="constrained")
    grid = figure.subplots(rows * len(results), columns, squeeze=False).reshape(len(results), -1)
    for panels, result in zip(grid, results, strict=True):
        draw(list(panels), result)
    legend: dict[str, Any] = {}
    for axes in figure.axes:
        for line, label in zip(*axes.get_legend_handles_labels(), strict=True):
            legend.setdefault(label, line)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=2)
    return figure


def _title(result: Reproduction) -> str:
    return f"{result.preset}, {result.draws} draw{'s' * (result.draws > 1)}"


def _columns(rows: list[dict[str, Any]], *names: str) -> np.ndarray:
    return np.array([[row[name] for row in rows] for name in names], float)


def _sweep(panels: list[Axes], result: Reproduction) -> None:
    axes, setting = panels[0], SWEEPS[result.figure]
    label, scale = _X_AXES[setting.field]
    [optimum] = _columns(result.select(method="exact"), "mean_energy")
    hidden = []
    for method in setting.methods:
        x, mean, width = _columns(result.select(method=method), "x", "mean_energy", "ci95")
        style: dict[str, Any] = method_style(method) | {"linewidth": 1.5, "markersize": 4.5}
        if method == "exact":  # a large hollow marker lets a nearby curve show inside it
            style |= {"markersize": 9, "fillstyle": "none", "label": "NOMA optimum"}
        elif (mean <= (1 + _HIDDEN) * optimum).all():
            hidden.append(style["label"] if method == "tdma" else style["label"].lower())
            continue
        axes.semilogy(x * scale, mean, **style)
        axes.fill_between(x * scale, np.maximum(mean - width, mean / 10), mean + width, color=style["color"], alpha=0.2)
    low, high = axes.get_ylim()
    if hidden:
        note = fill(f"Within {_HIDDEN:.0%} of the optimum, and not drawn: {', '.join(hidden)}", 46)
        axes.text(0.02, 0.98, note, transform=axes.transAxes, va="top", fontsize=10)
        axes.set_ylim(top=high * (high / low) ** 0.3)
    axes.set(ylabel="Mean energy (J)", title=_title(result))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 200 * low else (1,)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    if len(panels) > 1:
        _excess(panels[1], result, optimum)
    for panel in panels:
        panel.set_xlabel(label)
    if setting.field == "users":
        axes.set_xticks(setting.values)


def _excess(axes: Axes, result: Reproduction, optimum: np.ndarray) -> None:
    """Each method's excess over the optimum. Markers stand side by side, so that equal values stay visible."""
    field, values, methods, _ = SWEEPS[result.figure]
    for shift, method in zip(np.linspace(-0.3, 0.3, len(methods) - 1), methods[1:], strict=True):
        [gains] = _columns(result.select("pairs", method="exact", rival=method), "gain")
        style: dict[str, Any] = method_style(method) | {"linestyle": "", "clip_on": False}
        axes.plot(np.arange(len(values)) + shift, 100 * gains / optimum, **style)
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.7)
    axes.set(ylabel="Excess over the\noptimum (%)", ylim=(0, 2 * axes.get_ylim()[1]))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_xticks(range(len(values)), [f"{value * _X_AXES[field][1]:g}" for value in values])
    axes.set_xticks(np.arange(len(values) - 1) + 0.5, minor=True)
    axes.grid(False, axis="x")
    axes.grid(True, axis="x", which="minor")


def _convergence(panels: list[Axes], result: Reproduction) -> None:
    looks = [("--", "sending"), ("-.", "bound"), ("-", "optimum")]
    for axes, users in zip(panels, USERS, strict=True):
        for start, (line, role) in zip(STARTS, looks, strict=True):
            points = _columns(result.select(users=users, start=start), "iteration", "median_error")
            axes.loglog(*points, line, color=ROLE_COLORS[role], linewidth=1.5, label=f"Start: {start}")
        axes.axhline(TOLERANCE, color=ROLE_COLORS["neutral"], linestyle=":", linewidth=1)
        axes.set(xlabel="Iterations", ylabel="Median relative error", title=f"{_title(result)}, {users} users")
        axes.set(xlim=(1, MAX_ITERATIONS), ylim=(2 * LAST_ERROR, 1.5))


def _regions(panels: list[Axes], result: Reproduction) -> None:
    everything = _columns(result.rows, "energy_0", "energy_1")
    local = _columns(result.select(method="local-only"), "energy_0", "energy_1")[:, 0]
    limits = (everything.min() / 2, 4 * local.max())
    for axes, antennas in zip(panels, ANTENNAS, strict=True):
        for tasks, (method, name) in product(("partial", "binary"), (("exact", "NOMA"), ("tdma", "TDMA"))):
            line = _columns(result.select(antennas=antennas, tasks=tasks, method=method), "energy_0", "energy_1").T
            line = np.vstack([[line[0, 0], 2 * limits[1]], line, [2 * limits[1], line[-1, 1]]])
            line = np.linspace(line[:-1], line[1:], 12, axis=1).reshape(-1, 2)  # a chord bends on these axes
            look = {"marker": "", "linewidth": 2.6 if tasks == "partial" else 1.1, "label": f"{name}, {tasks}"}
            axes.loglog(*line.T, **method_style(method) | look)
        cross: dict[str, Any] = method_style("local-only") | {"linestyle": "", "markersize": 8}
        axes.plot(*local, **cross)
        axes.set(xlim=limits, ylim=limits, xlabel="Energy of user 0 (J)", ylabel="Energy of user 1 (J)")
        axes.set_title(f"{result.preset}, $N = {antennas}$")


def _times(panels: list[Axes], result: Reproduction) -> None:
    contents = [
        ("ellipsoid", "mean_seconds", "CPU time (s), on the\nellipsoid method"),
        ("exact", "mean_seconds", "CPU time (s), on the\nexact solver"),
        ("exact", "mean_solves", "Convex problems"),
    ]
    for axes, (engine, column, label) in zip(panels, contents, strict=True):
        for method, tasks in dict.fromkeys((row["method"], row["tasks"]) for row in result.select(engine=engine)):
            style = method_style(method)
            if method == "exact":
                style |= {"label": f"Exact, {tasks}", "fillstyle": "none" if tasks == "partial" else "full"}
            points = _columns(result.select(engine=engine, method=method, tasks=tasks), "x", column)
            axes.semilogy(*points, linewidth=1.5, **style)
        axes.set(ylabel=label, xticks=sorted({row["x"] for row in result.rows}))
    if "search" in result.details:
        users = sorted({row["x"] for row in result.select("search")})
        counts = [_columns(result.select("search", x=x), "relative").mean() for x in users]
        look = {"fillstyle": "none", "linestyle": ":", "label": "The paper's search"}
        panels[-1].semilogy(users, counts, linewidth=1.5, **method_style("branch-and-bound") | look)
    panels[0].set_title(_title(result))
    panels[-1].set_xlabel("Users")
