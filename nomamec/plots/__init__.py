"""Pictures and other notebook output. This is the only part of the package that loads Matplotlib."""

from .explorer import explore
from .paper import paper_figure
from .pictures import show
from .style import COLORS, ROLE_COLORS, method_style, use_style
from .text import show_source, show_table

__all__ = [
    "COLORS",
    "ROLE_COLORS",
    "explore",
    "method_style",
    "paper_figure",
    "show",
    "show_source",
    "show_table",
    "use_style",
]
