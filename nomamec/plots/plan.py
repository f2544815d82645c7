"""A plan at a glance: who offloads what, what it costs, and who is decoded when."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..model.arrays import Floats
from ..model.plan import Plan
from ..model.scenario import Scenario
from .style import COLORS

LOCAL_OPACITY = 0.3  # of the bits and joules of local computing
MOST_LABELLED_USERS = 12
MOST_PANELS = 16


def draw_plan(scenario: Scenario, plan: Plan) -> Figure:
    """Draw each user's split of bits, its energy (unweighted), and the decoding order through the block.

    >>> from nomamec import example_scenario, solve
    >>> [axes.get_xlabel() for axes in draw_plan(example_scenario(), solve(example_scenario())).axes]
    ['task (kbit)', 'energy (J)', 'time (ms)']
    """
    _check_fits(scenario, plan)
    figure = Figure(figsize=(5.4, 3.5 + 0.36 * min(scenario.users, MOST_LABELLED_USERS)), layout="constrained")
    panels = figure.subplot_mosaic([["bits", "energy"], ["time", "time"]])
    kept = scenario.task_bits - plan.offloaded_bits
    _draw_shares(panels["bits"], plan.offloaded_bits / 1e3, kept / 1e3, ("offloaded", "kept"))
    _draw_shares(panels["energy"], plan.transmit_energies, plan.local_energies, ("sending", "computing"))
    panels["bits"].set(xlabel="task (kbit)", ylabel="user")
    panels["energy"].set(xlabel="energy (J)")
    draw_schedule(panels["time"], scenario, plan)
    return figure


def draw_powers(scenario: Scenario, plan: Plan) -> Figure:
    """Draw each user's power over tones and time, in one panel for each of at most 16 users.

    A panel is shaded from no power to that user's highest. A dashed line marks the user's ``offload_duration``.

    >>> from nomamec import draw_scenario, solve
    >>> scenario = draw_scenario(users=2, tones=8)
    >>> draw_powers(scenario, solve(scenario)).axes[1].get_xlabel()
    'tone'
    """
    _check_fits(scenario, plan)
    if scenario.users > MOST_PANELS:
        raise ValueError(f"draw_powers is for at most {MOST_PANELS} users, not {scenario.users}")
    figure = Figure(figsize=(5.4, 0.6 + 1.15 * scenario.users), layout="constrained")
    panels = figure.subplots(scenario.users, sharex=True, squeeze=False)[:, 0]
    edges, deadlines = 1e3 * np.cumsum([0, *(slot.duration for slot in plan.schedule)]), 1e3 * scenario.offload_duration
    for user, axes in enumerate(panels):
        watts = np.reshape([slot.by_tone[user] for slot in plan.schedule], (-1, scenario.tones))
        shades = LinearSegmentedColormap.from_list("power", ["white", _colour(user)])
        tones, highest = np.arange(scenario.tones + 1) - 0.5, watts.max(initial=0) or 1
        figure.colorbar(axes.pcolormesh(tones, edges, watts, cmap=shades, vmin=0, vmax=highest), label="W", aspect=8)
        axes.axhline(np.full(scenario.users, deadlines)[user], color="0.3", linestyle="--", linewidth=1)
        axes.set(ylim=(0, 1.05 * np.max(deadlines)), ylabel=f"user {user}\ntime (ms)")
        axes.grid(False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel("tone")
    return figure


def _check_fits(scenario: Scenario, plan: Plan) -> None:
    if len(plan.offloaded_bits) != scenario.users:
        raise ValueError(f"the plan is for {len(plan.offloaded_bits)} users, but the scenario has {scenario.users}")
    if plan.schedule and (tones := plan.schedule[0].by_tone.shape[1]) != scenario.tones:
        raise ValueError(f"the plan is for {tones} tones, but the scenario has {scenario.tones}")


def _colour(user: int) -> str:
    return COLORS[user % len(COLORS)]


def _draw_shares(axes: Axes, sent: Floats, local: Floats, names: tuple[str, str]) -> None:
    users = np.arange(len(sent))
    colours = [_colour(user) for user in range(len(sent))]
    axes.barh(users, sent, height=0.7, color=colours)
    axes.barh(users, local, height=0.7, left=sent, color=colours, alpha=LOCAL_OPACITY)
    axes.set_ylim(len(users) - 0.5, -0.5)
    axes.set_xlim(0, 1.02 * (sent + local).max() or 1)
    axes.yaxis.set_major_locator(MaxNLocator(MOST_LABELLED_USERS, integer=True, min_n_ticks=1))
    axes.grid(False, axis="y")
    keys = [Patch(facecolor="0.25", label=names[0]), Patch(facecolor="0.25", alpha=LOCAL_OPACITY, label=names[1])]
    axes.legend(
        handles=keys,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=2,
        frameon=False,
        borderaxespad=0,
        handlelength=1,
        columnspacing=0.8,
        handletextpad=0.4,
    )


def draw_schedule(axes: Axes, scenario: Scenario, plan: Plan) -> None:
    """Draw one column per slot, with the user who is decoded first on top.

    In FDMA the height of a box is the user's share of the band. Without cancellation there is no order to show.
    """
    block, phase = 1e3 * np.max(scenario.block_duration), 1e3 * np.max(scenario.offload_duration)
    orders = [[user for user in slot.decoding_order if slot.powers[user] > 0] for slot in plan.schedule]
    edges = 1e3 * np.cumsum([0, *(slot.duration for slot in plan.schedule)])
    depth = max([1, *map(len, orders)])
    labelled = depth <= MOST_LABELLED_USERS
    boxes, colours = [], []
    for slot, order, start, end in zip(plan.schedule, orders, edges[:-1], edges[1:], strict=True):
        heights = np.ones(len(order)) if slot.band_shares is None else depth * slot.band_shares[order]
        for user, height, bottom in zip(order, heights, 0.5 + heights.cumsum(), strict=True):
            boxes.append([(start, bottom - height), (end, bottom - height), (end, bottom), (start, bottom)])
            colours.append(_colour(user))
            if labelled and end - start > 0.04 * block and height >= depth / MOST_LABELLED_USERS:
                label = f"user {user}" if end - start > 0.13 * block else str(user)
                middle = (start + end) / 2, bottom - height / 2
                axes.text(*middle, label, ha="center", va="center", color="white", weight="bold")
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="white", linewidths=1.5 * labelled))
    if not boxes:
        axes.text(phase / 2, 1, "no user transmits", ha="center", va="center")
    axes.axvspan(phase, block, color="0.92", linewidth=0)
    if block - phase > 0.04 * block:
        axes.text((phase + block) / 2, (depth + 1) / 2, "server", ha="center", va="center", rotation=90, color="0.3")
    axes.set(xlim=(0, block), ylim=(depth + 0.5, 0.5), xlabel="time (ms)")
    axes.grid(False)
    if any(slot.band_shares is not None for slot in plan.schedule):
        title, meaning = "Each user in its own part of the band", "band (%)"
        axes.set_yticks(0.5 + depth * np.array([1, 0.5, 0]), ["0", "50", "100"])
    elif not all(slot.cancels for slot in plan.schedule):
        title, meaning = "Decoded in parallel, with no cancellation", "no order"
        axes.set_yticks([])
    else:
        title, meaning = "Decoding order in each slot, first decoded on top", "decoding step"
        axes.yaxis.set_major_locator(MaxNLocator(MOST_LABELLED_USERS, integer=True, min_n_ticks=1))
    axes.set_title(title, loc="left")
    axes.set_ylabel(meaning)
