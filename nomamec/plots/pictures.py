"""Turn a figure into a small, opaque picture with a description."""

import base64
import io
from html import escape
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

DOTS_PER_INCH = 150
SCREEN_PIXELS_PER_INCH = 100  # fewer than are drawn, so that pictures stay sharp on dense screens


def render(figure: Figure, *, crop: bool) -> Image.Image:
    """Draw a figure on white and close it."""
    if not isinstance(figure, Figure):
        raise ValueError(f"expected a Matplotlib Figure, not {type(figure).__name__}")
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DOTS_PER_INCH, facecolor="white", bbox_inches="tight" if crop else None)
    plt.close(figure)
    return Image.open(buffer).convert("RGB")


def as_png(picture: Image.Image) -> str:
    """A PNG in base 64. With a palette it is a third of the size."""
    buffer = io.BytesIO()
    picture.quantize(256, dither=Image.Dither.NONE).save(buffer, "PNG", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode("ascii")


def screen_width(picture: Image.Image) -> int:
    """The width at which to show a picture, in CSS pixels."""
    return round(picture.width * SCREEN_PIXELS_PER_INCH / DOTS_PER_INCH)


def publish(picture: Image.Image, alt: str, caption: str, data: dict[str, Any], hint: str = "", **details: Any) -> None:
    """Send a picture to the notebook with further forms of it in ``data``, and ``details`` for the website.

    Only notebooks show the ``hint``.
    """
    if not alt.strip():
        raise ValueError("alt must say what the picture shows")
    metadata = {"image/png": {"alt": alt, "width": screen_width(picture)}, "nomamec": {**details, "caption": caption}}
    display({"image/png": as_png(picture), **data}, metadata=metadata, raw=True)
    # JupyterLab shows neither piece of metadata, so both follow as a second output, which the website leaves out.
    fold = f"<details><summary><small>Description of the figure</small></summary>{escape(alt)}</details>"
    html = "".join(f"<p><small>{escape(line)}</small></p>" for line in (caption, hint) if line) + fold
    display({"text/html": html, "text/plain": caption or alt}, metadata={"nomamec": {"kind": "description"}}, raw=True)


def show(figure: Figure, alt: str, caption: str = "") -> None:
    """Show a figure in a notebook and close it. ``alt`` tells a reader who cannot see it what it says.

    ``caption`` is plain text, which is printed under the figure.

    >>> figure, axes = plt.subplots()
    >>> lines = axes.plot([0, 1, 2], [0, 1, 8])
    >>> show(figure, alt="Energy grows as the cube of the bits.")  # doctest: +ELLIPSIS
    {...}
    {...'text/plain': 'Energy grows as the cube of the bits.'}
    """
    publish(render(figure, crop=True), alt, caption, {"text/plain": "<Figure>"}, kind="figure")
