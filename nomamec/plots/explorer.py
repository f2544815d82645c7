"""A picture with a slider: live in a notebook, and drawn ahead for the website."""

import base64
import io
import os
from collections.abc import Callable, Iterable
from html import escape
from numbers import Integral, Real
from typing import Any

import ipywidgets
from matplotlib.figure import Figure
from PIL import Image

from .pictures import as_png, publish, render, screen_width

MAX_VALUES = 25
DRAW_AHEAD = "NOMAMEC_DRAW_AHEAD"  # set in the environment by the tool that stores the book's outputs
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
HINT = "If you see no slider, run the notebook up to this cell."


def explore(
    draw: Callable[[Any], Figure],
    values: Iterable[Any],
    *,
    label: str,
    alt: str,
    start: int = 0,
    caption: str = "",
    scene: str = "",
) -> None:
    """Show ``draw(value)`` with a slider that runs over ``values`` and begins at index ``start``.

    In a live notebook each move of the slider calls ``draw``. When the book's outputs are stored, every
    frame is drawn at once and kept in the output's metadata: the website makes its slider from them, and
    any other viewer shows the starting frame. Give every frame the same figure size and axis limits.
    ``caption`` is printed under the figure. ``scene`` names an interactive scene that replaces it on the website.

    >>> def draw(exponent):
    ...     figure = Figure()
    ...     figure.subplots().plot([x**exponent for x in range(9)])
    ...     return figure
    >>> explore(draw, [1, 2, 3], label="Exponent", alt="The curve steepens.")  # doctest: +ELLIPSIS
    {...'text/plain': '<Slider for Exponent: 1, 2, 3>'...
    """
    values = list(values)
    if not 2 <= len(values) <= MAX_VALUES:
        raise ValueError(f"values must have 2 to {MAX_VALUES} entries, not {len(values)}")
    if not -len(values) <= start < len(values):
        raise ValueError(f"start must be an index into the {len(values)} values, not {start}")
    start %= len(values)
    names = [_name(value) for value in values]

    def frame(index: int) -> Image.Image:
        return render(draw(values[index]), crop=False)  # cropping would make the frames jump

    still = frame(start)
    data: dict[str, Any] = {"text/plain": f"<Slider for {label}: {', '.join(names)}>"}
    frames = []
    if os.environ.get(DRAW_AHEAD):
        frames = [_as_webp(still if index == start else frame(index)) for index in range(len(values))]
    else:
        widget = _live_slider(frame, still, names, label, alt, start)
        data[WIDGET_VIEW] = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    details = {"label": label, "names": names, "start": start, "frames": frames, "scene": scene}
    publish(still, alt, caption, data, HINT, kind="explorer", **details)


def _name(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{float(value) + 0.0:.4g}"  # adding zero turns -0 into 0
    return str(value)


def _as_webp(picture: Image.Image) -> str:
    buffer = io.BytesIO()
    picture.save(buffer, "WEBP", quality=70)
    return base64.b64encode(buffer.getvalue()).decode("ascii")


def _live_slider(
    frame: Callable[[int], Image.Image], still: Image.Image, names: list[str], label: str, alt: str, start: int
) -> ipywidgets.VBox:
    """Plain widgets and a callback: ``interact`` needs an Output widget, on which nbclient can stall."""

    def image(picture: Image.Image, index: int) -> str:
        description = escape(f"{alt} {label}: {names[index]}.")
        source = f"data:image/png;base64,{as_png(picture)}"
        return f'<img src="{source}" alt="{description}" width="{screen_width(picture)}" style="max-width: 100%">'

    def redraw(change: dict[str, Any]) -> None:
        view.value = image(frame(change["new"]), change["new"])

    view = ipywidgets.HTML(image(still, start))
    slider = ipywidgets.SelectionSlider(
        options=[(name, index) for index, name in enumerate(names)],
        value=start,
        description=label,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": f"{screen_width(still)}px", "max_width": "95%"},
    )
    slider.observe(redraw, names="value")
    return ipywidgets.VBox([slider, view])
