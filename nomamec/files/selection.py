"""Follow a choice such as ``packets[0].csi[:, :, 4]`` or ``packets{1}.csi(:,:,5)``. It is parsed, never evaluated."""

import re
from difflib import get_close_matches

import numpy as np

from .contents import Node, Unusable, candidates, cells, describe, is_cells, listing, member, unpack
from .reading import MAX_DEPTH, FileError

_STEP = re.compile(
    r"""\s*(?:(?:^/?|[./])(?P<name>\w[\w -]*(?<! ))|\[(?P<quoted>'[^']*'|"[^"]*")\]"""
    r"|(?P<index>\[[^][]*\]|\([^()]*\)|\{[^{}]*\}))"
)


def select(root: Node, variable: str | None) -> tuple[str, Node]:
    """The choice written out in full, and the chosen part of a file: all of it, if the choice is open."""
    if variable is not None and (not isinstance(variable, str) or len(variable) > 500):
        raise FileError(f'variable must be a short text such as "H" or "H[:, :, 0]", not {variable!r:.60}')
    variable = (variable or "").strip()
    if isinstance(root, dict) and variable in root:
        return member("", variable), unpack(root[variable])
    steps = _steps(variable)
    if isinstance(root, dict) and (not steps or steps[0]["index"]):
        names = candidates(root)
        if len(names) != 1:
            return "", root
        return _follow(member("", names[0]), root[names[0]], steps)
    if not isinstance(root, dict) and steps and not steps[0]["index"]:
        raise FileError('it holds one unnamed array: leave variable out, or give only an index such as "[0:2, :]"')
    return _follow("", root, steps)


def _steps(variable: str) -> list[re.Match[str]]:
    steps, position = [], 0
    while position < len(variable):
        step = _STEP.match(variable, position)
        if not step:
            raise FileError(
                f"cannot understand {variable[position:]!r} in variable: write names and indices, "
                "as in run.H[:, :, 0] (from 0) or run.H(:,:,1) (from 1)"
            )
        steps.append(step)
        position = step.end()
    return steps


def _follow(place: str, node: Node, steps: list[re.Match[str]]) -> tuple[str, Node]:
    node = unpack(node)
    each = False  # after a range of cells, every further step applies to each of them
    for step in steps:
        name = step["name"] or (step["quoted"] or "")[1:-1]
        if each or (is_cells(node) and not step["index"]):
            node, each = (
                cells((_take(place, unpack(item), step["index"], name) for item in node.flat), node.shape),
                True,
            )
        else:
            node, whole = _take(place, node, step["index"], name), node
            each = is_cells(whole) and is_cells(node) and ":" in step["index"]
        place = place + step["index"] if step["index"] else member(place, name)
    return place, node


def _take(place: str, node: Node, index: str | None, name: str) -> Node:
    if index:
        return unpack(_index(place or "the array", cells([node], (1,)) if isinstance(node, dict) else node, index))
    if not isinstance(node, dict):
        raise FileError(f"{place} ({describe(node)}) has no fields, so no {name!r}")
    if name not in node:
        lower = {known.lower(): known for known in node}
        close = get_close_matches(name.lower(), lower, n=1)
        advice = f"; did you mean {lower[close[0]]!r}?" if close else ""
        raise FileError(f"there is no {name!r} in {place or 'the file'}, which holds {listing(node)}{advice}")
    return unpack(node[name])


def _index(place: str, array: Node, index: str) -> Node:
    what = f"{place} ({describe(array)})"
    if isinstance(array, Unusable):
        raise FileError(f"{what} cannot be indexed")
    matlab = index[0] != "["
    parts = [part.strip() for part in index[1:-1].split(",")]
    if len(parts) == 1 and is_cells(array) and (matlab or array.size in array.shape):
        array = array.ravel(order="F")
    given = sum(part not in ("None", "...") for part in parts)
    if given > array.ndim or (matlab and given < array.ndim):
        raise FileError(f"{what} has {array.ndim} axes, but {index} indexes {given}")
    try:
        if matlab:
            key = [_from_one(part, length) for part, length in zip(parts, array.shape, strict=True)]
        else:
            key = [_from_zero(part) for part in parts]
        chosen = array[tuple(key)]
    except (IndexError, OverflowError):
        counting = "round and curly brackets count from 1" if matlab else "square brackets count from 0"
        raise FileError(f"{index} is outside {what}; {counting}") from None
    except (TypeError, ValueError):
        raise FileError(f"cannot understand {index}: an index is a whole number, a colon or a range like 1:4") from None
    return np.asarray(chosen) if isinstance(chosen, np.generic) else chosen


def _from_zero(part: str) -> Node:
    if part in ("None", "..."):
        return None if part == "None" else Ellipsis
    return slice(*(int(end) if end.strip() else None for end in part.split(":"))) if ":" in part else int(part)


def _from_one(part: str, length: int) -> int | slice:
    if part == ":":
        return slice(None)
    numbers = [length if text.strip() == "end" else int(text) for text in part.split(":")]
    if not (1 <= numbers[0] <= length and 1 <= numbers[-1] <= length):
        raise IndexError
    if len(numbers) == 1:
        return numbers[0] - 1
    first, stride, last = numbers if len(numbers) > 2 else (numbers[0], 1, numbers[1])
    if stride < 1:
        raise ValueError
    return slice(first - 1, last, stride)


def stack(place: str, node: Node, depth: int = 0) -> np.ndarray:
    """The numbers in a node. Cells of one shape are stacked along a new first axis, in MATLAB's order."""
    node = unpack(node)
    if isinstance(node, dict):
        raise FileError(f"{place or 'it'} holds {listing(node)}: say which to read")
    if isinstance(node, Unusable):
        raise FileError(f"{place or 'it'} holds {node.kind}, not channels")
    if not is_cells(node):
        return node
    if not node.size or depth > MAX_DEPTH:
        raise FileError(f"{place} is empty" if not node.size else f"cells are nested more than {MAX_DEPTH} deep")
    layers: list[np.ndarray] = []
    for number, item in enumerate(node.ravel(order="F")):
        layers.append(stack(place if place.endswith(("[:]", "{:}")) else f"{place}[:]", item, depth + 1))
        if layers[-1].shape != layers[0].shape:
            raise FileError(
                f"the cells of {place} differ in shape: cell 0 has {describe(layers[0])}, "
                f"but cell {number} has {describe(layers[-1])}"
            )
    return np.stack(layers)
