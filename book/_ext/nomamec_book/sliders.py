"""A slider for the website: a true scale with ticks, and frames that are fetched when the reader reaches for it."""

import base64
import hashlib
import json
import math
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

STORED = "explorer"  # the attribute of a container that holds what explore() stored
LOG_SCALE_RATIO = 50  # positive values that span this factor would crowd at one end of a linear scale
SCALE_CHARACTERS = 40  # characters of tick labels that fit along the slider on a phone


def positions(names: list[str]) -> list[float]:
    """Where each value lies, from 0 to 1. Words, and numbers that are not in order, are spaced evenly."""
    values = _numbers(names) or list(range(len(names)))
    gaps = [after - before for before, after in pairwise(values)]
    if min(values) > 0 and max(values) >= LOG_SCALE_RATIO * min(values) and not math.isclose(min(gaps), max(gaps)):
        values = [math.log(value) for value in values]
    return [round(abs((value - values[0]) / (values[-1] - values[0])), 6) for value in values]


def _numbers(names: list[str]) -> list[float]:
    """The names as numbers, if they are finite and strictly rise or fall. Otherwise an empty list."""
    try:
        values = [float(name) for name in names]
    except ValueError:
        return []
    in_order = sorted(set(values)) in (values, values[::-1])
    return values if in_order and all(map(math.isfinite, values)) else []


def ticks(names: list[str]) -> str:
    """A tick for every value. Numbers are labelled, the last first, wherever they clear the labels so far."""
    places = positions(names)
    labelled: list[int] = []
    for index in [len(names) - 1, *range(len(names) - 1)] if _numbers(names) else []:
        room = {other: abs(places[index] - places[other]) * SCALE_CHARACTERS for other in labelled}
        if all(gap >= 1 + (len(names[index]) + len(names[other])) / 2 for other, gap in room.items()):
            labelled.append(index)
    return "".join(
        f'<span style="left: {place:.2%}">{escape(names[index]) if index in labelled else ""}</span>'
        for index, place in enumerate(places)
    )


def control(picture: dict[str, Any], frames: list[str]) -> str:
    """A range input and the addresses of its frames, which ``book.js`` joins to the picture."""
    names, start, label = picture["names"], picture["start"], escape(picture["label"])
    places = positions(names)
    data = json.dumps({"names": names, "places": places, "frames": frames}).replace("<", r"\u003c")
    return (
        f'<label class="tex2jax_ignore mathjax_ignore"><span>{label}</span><output>{escape(names[start])}</output>'
        f'<input type="range" min="0" max="1" step="any" value="{places[start]}" autocomplete="off" '
        f'aria-label="{label}" aria-valuetext="{escape(names[start])}">'
        f'<span class="ticks" aria-hidden="true">{ticks(names)}</span></label>'
        f'<script type="application/json">{data}</script>'
    )


def add_sliders(app: Sphinx, tree: nodes.document, docname: str) -> None:
    if app.builder.format != "html":
        return
    folder = Path(app.outdir, app.builder.imagedir)
    folder.mkdir(exist_ok=True)
    for explorer in tree.findall(lambda node: isinstance(node, nodes.container) and STORED in node):
        frames = []
        for frame in map(base64.b64decode, explorer[STORED]["frames"]):
            name = f"{hashlib.sha256(frame).hexdigest()[:16]}.webp"
            (folder / name).write_bytes(frame)
            frames.append(f"{'../' * docname.count('/')}{folder.name}/{name}")
        explorer += nodes.raw("", control(explorer[STORED], frames), format="html")
