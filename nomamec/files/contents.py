"""One picture of what any file holds, and its description for a message.

A node is an array of numbers, an array of nodes (a cell or struct array), a dict of nodes (a struct, a group or the
file itself), something :class:`Unusable`, or something still :class:`Unread`.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

Node = Any
NUMBERS, CELLS, STRUCT = "numbers", "cell array", "struct"
MOST_LISTED = 20


@dataclass(frozen=True)
class Unusable:
    """Something that cannot hold channels, such as text."""

    kind: str


@dataclass(frozen=True)
class Unread:
    """A part of a file that is unpacked only if it is chosen."""

    read: Callable[[], Node]
    kind: str = STRUCT
    shape: tuple[int, ...] = ()

    @cached_property
    def node(self) -> Node:
        """The part, which is read only once."""
        return self.read()


def unpack(node: Node) -> Node:
    """The node itself, read from the file if need be."""
    while isinstance(node, Unread):
        node = node.node
    return node


def cells(items: Iterable[Node], shape: tuple[int, ...]) -> np.ndarray:
    """An array of nodes."""
    return np.fromiter(items, dtype=object).reshape(shape)


def is_cells(node: Node) -> bool:
    """Whether the node is an array of nodes."""
    return isinstance(node, np.ndarray) and node.dtype == object


def holds_numbers(dtype: np.dtype) -> bool:
    """Whether these are numbers, or records of a real and an imaginary part."""
    if dtype.names:
        paired = set(dtype.names) in ({"real", "imag"}, {"re", "im"}, {"r", "i"})
        return paired and all(dtype[name].kind in "iuf" for name in dtype.names)
    return dtype.kind in "iufc"


def as_numbers(array: np.ndarray) -> np.ndarray:
    """The array, with records of a real and an imaginary part joined."""
    if not array.dtype.names:
        return array
    imaginary, real = sorted(array.dtype.names)
    joined = np.empty(array.shape, complex)
    joined.real, joined.imag = array[real], array[imaginary]
    return joined


def describe(node: Node) -> str:
    """A few words such as ``3 x 2 numbers``."""
    if isinstance(node, Unusable):
        return node.kind
    if isinstance(node, dict):
        return STRUCT
    kind = node.kind if isinstance(node, Unread) else CELLS if is_cells(node) else NUMBERS
    if kind == NUMBERS and all(length == 1 for length in node.shape):
        return "one number"
    return f"{' x '.join(map(str, node.shape))} {kind}".strip()


def listing(members: dict[str, Node]) -> str:
    """The names and shapes of variables or fields."""
    shown = [f"{name:.64} ({describe(members[name])})" for name in list(members)[:MOST_LISTED]]
    rest = [f"and {len(members) - MOST_LISTED} more"] if len(members) > MOST_LISTED else []
    return ", ".join(shown + rest) or "nothing"


def candidates(members: dict[str, Node]) -> list[str]:
    """The names that might hold channels. A lone number counts only if there is nothing else."""
    usable = [name for name, node in members.items() if not isinstance(node, Unusable)]
    return [name for name in usable if describe(members[name]) != "one number"] or usable


def member(place: str, name: str) -> str:
    """How to write a variable, or a field of ``place``."""
    if not re.fullmatch(r"\w+", name):
        return f"{place}['{name}']"
    return f"{place}.{name}" if place else name
