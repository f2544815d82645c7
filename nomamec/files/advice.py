"""Suggest a choice of one matrix from a file, for a message. It keeps the long axes and the imaginary parts."""

from collections.abc import Sequence

import numpy as np

from ..model.validation import MAX_ANTENNAS
from .contents import Node, candidates, is_cells, member, unpack
from .labels import names_gains, part_names
from .reading import MAX_DEPTH, FileError
from .selection import select


def suggestion(root: Node, place: str, node: Node) -> str:
    """Arguments that read one matrix from within this node, such as ``variable="H[:, :, 0]"``."""
    place, node = _first_array(place, node)
    shape: tuple[int, ...] = getattr(node, "shape", ())
    parts = two_parts(root, place)
    if len(shape) > 2 and not parts and is_real(node) and 2 in (shape[0], shape[-1]):
        axis = len(shape) - 1 if shape[-1] == 2 else 0
        real, imag = (place + _one_matrix(shape, {axis: part}) for part in "01")
        return f'variable="{real}", imag="{imag}" if the axis of length 2 holds real and imaginary parts'
    index = _one_matrix(shape, {}) if len(shape) > 2 else "[:, None]" if len(shape) == 1 else ""
    return f'variable="{parts[0]}{index}", imag="{parts[1]}{index}"' if parts else f'variable="{place}{index}"'


def two_parts(root: Node, place: str) -> tuple[str, str] | None:
    """The names of a real and an imaginary part, if the file holds both and ``place`` is one of them."""
    for names in dict.fromkeys(part_names(place)):
        try:
            real, imag = (_first_array(*select(root, name))[1] for name in names)
        except FileError:
            continue
        if is_real(real) and is_real(imag) and real.shape == imag.shape:
            return names
    return None


def is_real(node: Node) -> bool:
    """Whether the node is an array of numbers with no imaginary parts."""
    return isinstance(node, np.ndarray) and not is_cells(node) and not node.imag.any()


def _first_array(place: str, node: Node) -> tuple[str, Node]:
    """Descend to the likeliest array. Cells that each hold a vector are kept together, as the users."""
    together = None
    for _ in range(MAX_DEPTH):
        try:
            node = unpack(node)
            if isinstance(node, dict) and (names := candidates(node)):
                name = max(names[:20], key=lambda name: _promise(name, node[name]))
                place, together, node = member(place, name), together and member(together, name), node[name]
            elif is_cells(node) and node.size:
                in_line = node.size in node.shape
                together = f"{place}[:]" if in_line and node.size > 1 else None
                place, node = f"{place}[{', '.join('0' * (1 if in_line else node.ndim))}]", node.flat[0]
            else:
                break
        except FileError:
            break
    if together and isinstance(node, np.ndarray) and node.size in (1, *node.shape):
        return together, node.reshape(1, -1)
    return place, node


def _promise(name: str, node: Node) -> tuple[bool, bool, bool]:
    """Channels are likely to be complex, to be named as gains, and to be more than a vector, in that order."""
    try:
        node = unpack(node)
    except FileError:
        node = None
    numbers = isinstance(node, np.ndarray) and not is_cells(node)
    return numbers and not is_real(node), names_gains(name), not (numbers and node.size in node.shape)


def _one_matrix(shape: Sequence[int], fixed: dict[int, str]) -> str:
    """An index that keeps two axes: the first that are longer than 1, unless they are too long to be antennas."""
    free = [axis for axis in range(len(shape)) if axis not in fixed]
    kept = sorted(free, key=lambda axis: (shape[axis] == 1, shape[axis] > MAX_ANTENNAS))[:2]
    return f"[{', '.join(':' if axis in kept else fixed.get(axis, '0') for axis in range(len(shape)))}]"
