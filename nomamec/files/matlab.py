"""MATLAB's level 5 files (-v6 and -v7), and the plain matrices of level 4 (-v4).

SciPy reads the data, but it believes every size that a file declares. So the chosen variable is first unpacked under a
limit, and its sizes are added up. The file is a chain of elements, each a type, a length and that many bytes.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import IO

import numpy as np

from .contents import CELLS, NUMBERS, STRUCT, Node, Unread, Unusable, cells
from .reading import MAX_DEPTH, MAX_UNPACKED_BYTES, Budget, FileError, parsing

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15
NUMBER_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}  # by type of element
KINDS = {1: CELLS, 2: STRUCT, 4: "text", 5: "a sparse matrix"} | dict.fromkeys(range(6, 16), NUMBERS)  # by class
LOGICAL, COMPLEX = 0x200, 0x800
OBJECT = "a MATLAB object"


def read_matlab(stream: IO[bytes], budget: Budget) -> dict[str, Node]:
    """The variables in a file, by name."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    header = stream.read(HEADER_BYTES)
    order = "<" if header.endswith(b"IM") else ">"
    variables: dict[str, Node] = {}
    with parsing("MATLAB"):
        while tag := stream.read(8):
            budget.spend(items=1)
            start = stream.tell() - 8
            _, kind, shape, name = _heading(
                _elements(memoryview(_inflate(stream, start, order, 1024))[8:], order), order
            )
            if name and kind in (NUMBERS, CELLS, STRUCT):
                variables[name] = Unread(partial(_read, stream, start, header, order, name, shape, budget), kind, shape)
            elif name:
                variables[name] = Unusable(kind)
            if stream.seek(start + 8 + struct.unpack(order + "II", tag)[1]) > size:
                raise ValueError("its last variable is incomplete")
    return variables


def is_level_4(start: bytes) -> bool:
    """Such a file has no signature. It starts with a type, two lengths, a flag for complex, and a name's length."""
    headers = [struct.unpack(order + "5I", start[:20].ljust(20)) for order in "<>"]
    return any(kind % 1000 < 53 and kind < 2000 and flag < 2 and 1 < name < 256 for kind, _, _, flag, name in headers)


def read_level_4(stream: IO[bytes], budget: Budget) -> dict[str, Node]:
    """The variables in a -v4 file, by name."""
    from scipy.io import loadmat, whosmat

    def read(name: str, shape: tuple[int, ...]) -> Node:
        budget.spend_on(shape)
        with parsing("MATLAB"):
            return loadmat(stream, variable_names=[name])[name]

    with parsing("MATLAB"):
        return {
            name: Unread(partial(read, name, shape), NUMBERS, shape) if kind == "double" else Unusable(f"{kind} data")
            for name, shape, kind in whosmat(stream)
        }


def _inflate(stream: IO[bytes], start: int, order: str, most: int) -> bytearray:
    """The element at ``start``, uncompressed and with its tag, cut off after ``most`` bytes."""
    stream.seek(start)
    tag = stream.read(8)
    element, left = struct.unpack(order + "II", tag)
    inflater, data = zlib.decompressobj(), bytearray(b"" if element == COMPRESSED else tag)
    while len(data) < most and (piece := stream.read(min(left, 4096))):
        left -= len(piece)
        data += inflater.decompress(piece, most - len(data)) if element == COMPRESSED else piece
    return data


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        element, length = struct.unpack_from(order + "II", data, position)
        if element >> 16:  # up to four bytes share the tag with their type and length
            yield element & 0xFFFF, data[position + 4 : position + 4 + min(element >> 16, 4)]
            position += 8
        else:
            yield element, data[position + 8 : position + 8 + length]
            position += 8 + length + -length % 8


def _heading(parts: Iterator[tuple[int, memoryview]], order: str) -> tuple[int, str, tuple[int, ...], str]:
    """The flags, kind, shape and name that start every array."""
    flags, _ = struct.unpack(order + "II", next(parts)[1])
    lengths = b"" if flags & 0xFF == 17 else next(parts)[1][:128]  # tables, strings and their like have no shape
    shape = struct.unpack(f"{order}{len(lengths) // 4}I", lengths)
    kind = "logical values" if flags & LOGICAL else KINDS.get(flags & 0xFF, OBJECT)
    return flags, kind, shape, bytes(next(parts)[1][:256]).decode("latin-1")


def _read(stream: IO[bytes], start: int, header: bytes, order: str, name: str, shape: tuple, budget: Budget) -> Node:
    from scipy.io import loadmat

    with parsing("MATLAB"):
        length = struct.unpack_from(order + "II", _inflate(stream, start, order, 8))[1]
        if length > MAX_UNPACKED_BYTES:
            raise FileError(
                f"{name} ({' x '.join(map(str, shape))}) unpacks to {length:,} bytes, and the limit is "
                f"{MAX_UNPACKED_BYTES // 10**6} MB: save the part you need in its own file"
            )
        data = _inflate(stream, start, order, length + 16)  # past its end, so that zlib reaches the checksum
        if len(data) != 8 + length:
            raise ValueError(f"{name} does not have the length that it declares")
        _check(memoryview(data)[8:], order, budget, depth=0)
        checked = io.BytesIO(header + data)
        del data
        return _as_node(loadmat(checked, variable_names=[name], chars_as_strings=False)[name])


def _check(array: memoryview, order: str, budget: Budget, depth: int) -> None:
    """Pay for an array and all within it. What cannot be channels is marked as blank text, so SciPy never parses it."""
    if depth > MAX_DEPTH:
        raise FileError(f"its cells or structs are nested more than {MAX_DEPTH} deep")
    if not array:
        return
    parts = _elements(array, order)
    flags, kind, shape, _ = _heading(parts, order)
    count = math.prod(shape)
    if kind == NUMBERS:
        budget.spend_on(shape)
        sizes = [len(data) / NUMBER_BYTES[element] for element, data in islice(parts, 3)]
        if sizes != [count] * (2 if flags & COMPLEX else 1):
            raise ValueError("an array does not have the size that it declares")
    elif kind in (CELLS, STRUCT):
        fields = 1
        if kind == STRUCT:
            (name_length,) = struct.unpack(order + "I", next(parts)[1])
            fields = len(next(parts)[1]) // max(name_length, 1)
        budget.spend(items=max(count, 1) * max(fields, 1))
        children = list(islice(parts, count * fields + 1))
        if [element for element, _ in children] != [MATRIX] * (count * fields):
            raise ValueError("a cell array or struct does not have the size that it declares")
        for _, child in children:
            _check(child, order, budget, depth + 1)
    else:
        _blank(array, order)


def _blank(array: memoryview, order: str) -> None:
    """Overwrite an array with an empty text of the same length in bytes, most of them spent on its name."""
    name_length = len(array) - 48
    if name_length < 0 or name_length % 8:
        raise ValueError("an array is too short")
    struct.pack_into(order + "10I", array, 0, 6, 8, 4, 0, 5, 8, 0, 0, 1, name_length)
    struct.pack_into(order + "2I", array, len(array) - 8, 2, 0)


def _as_node(value: np.ndarray | None) -> Node:
    if value is None:  # a struct without fields
        return {}
    if value.dtype.names:
        records = [{name: _as_node(record[name]) for name in value.dtype.names} for record in value.flat]
        return records[0] if len(records) == 1 else cells(records, value.shape)
    if value.dtype == object:
        return cells(map(_as_node, value.flat), value.shape)
    return value if value.dtype.kind in "iufc" else Unusable("text, logical values, a sparse matrix or an object")
