"""One look for every figure."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from ..files.atomic import write_atomically

#: Colours that stay apart for colour-blind readers. User ``k`` has ``COLORS[k]``.
COLORS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#666666", "#882255", "#999933"]

#: Colours of what is not a user. None is among the first six users' colours, so that a colour has one meaning.
ROLE_COLORS = {
    "optimum": "#332288",
    "bound": "#AA4499",
    "computing": "#666666",
    "sending": "#8C510A",
    "neutral": "#000000",
    "faint": "#BBBBBB",
}

# Marker and line differ as well as colour, so that a grey print can be read.
_METHOD_STYLES = {
    "exact": (ROLE_COLORS["optimum"], "o", "-", "Exact"),
    "ellipsoid": ("#8877DD", "P", "--", "Ellipsoid"),
    "cvxpy": ("#224455", "*", ":", "CVXPY"),
    "branch-and-bound": ("#6633CC", "D", "-", "Branch and bound"),
    "greedy": ("#225522", "^", "--", "Greedy"),
    "relax-and-round": ("#882255", "v", "-.", "Relax and round"),
    "local-only": (ROLE_COLORS["computing"], "x", ":", "Local only"),
    "full-offloading": (ROLE_COLORS["sending"], ">", "-.", "Full offloading"),
    "tdma": ("#999933", "s", "--", "TDMA"),
    "fdma": ("#66AA00", "d", ":", "FDMA"),
    "linear-mmse": ("#DD1144", "<", "-.", "Linear MMSE"),
    "fixed-order": ("#7799AA", "X", "--", "Fixed order"),
}


def use_style() -> None:
    """Set Matplotlib's defaults to the book's: opaque white figures with text that a phone can show.

    >>> with mpl.rc_context():
    ...     use_style()
    ...     mpl.rcParams["figure.facecolor"]
    'white'
    """
    mpl.rcParams.update(
        {
            "figure.figsize": (5.2, 3.4),
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "savefig.facecolor": "white",
            "font.size": 11,
            "axes.titlesize": 11,
            "axes.prop_cycle": cycler(color=COLORS),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "grid.color": "#e6e6e6",
            "lines.linewidth": 2,
            "lines.markersize": 5.5,
            "legend.fontsize": 10,
            "legend.edgecolor": "none",
            "legend.framealpha": 0.85,
            "xtick.labelsize": 10,
            "ytick.labelsize": 10,
        }
    )


def save_figure(path: Path, draw: Callable[[], Figure], dpi: int) -> None:
    """Draw a figure in the book's style, and write it completely or not at all, in the format of the path's suffix."""
    picture = io.BytesIO()
    with mpl.rc_context():
        use_style()
        draw().savefig(picture, format=path.suffix[1:].lower(), dpi=dpi)
    write_atomically(path, picture.getvalue())


def method_style(name: str) -> dict[str, Any]:
    """The keywords for ``plot`` that draw a method's curve the same way everywhere.

    >>> method_style("tdma")
    {'color': '#999933', 'marker': 's', 'linestyle': '--', 'label': 'TDMA'}
    """
    if name not in _METHOD_STYLES:
        raise ValueError(f"method must be one of {', '.join(_METHOD_STYLES)}, not {name!r}")
    return dict(zip(("color", "marker", "linestyle", "label"), _METHOD_STYLES[name], strict=True))
