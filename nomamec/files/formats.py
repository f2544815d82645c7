"""Recognise the format of a file of channels by its first bytes."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from .contents import Node, Unusable, cells
from .documents import parse_document
from .matlab import HEADER_BYTES, is_level_4, read_level_4, read_matlab
from .numerals import parse_number
from .numpy_files import read_npy, read_npz
from .reading import MAX_DEPTH, MAX_FILE_BYTES, MAX_TABLE_BYTES, Budget, FileError, check_file, parsing, read_text
from .table import read_table
from .workbooks import read_workbook

_REFUSED = {
    rb"\x80[\x02-\x05]": "it is a Python pickle, which is never loaded: save the array with numpy.save",
    rb"\x1f\x8b|BZh\d|\xfd7zXZ": "it is a compressed archive: unpack it first (in Octave, use save -v7, not -zip)",
    rb"\xd0\xcf\x11\xe0": "it is an old or encrypted Excel workbook: save it as .xlsx or CSV",
    rb"Octave-1-[LB]": "it is in Octave's binary format: save it with save -v7",
    rb"# Created by Octave|# name: .*\s+# type: ": "it is in Octave's text format: save it with save -v7",
    rb"%YAML|(---\s+)?(\w+:\s+)+(- +)+[-\[\d]|(---\s+)?\w+: *\[|- [-\[]": "it is YAML: save it as JSON or CSV",
    rb"version \S*git-lfs": "it is a Git LFS pointer, not the data: run git lfs pull",
    rb"(?i)\s*<(!doctype|html)": "it is a web page, not the data: download the raw file",
}


@contextmanager
def open_contents(path: Path) -> Iterator[Node]:
    """What a file holds. Its parts can be unpacked until the context ends."""
    check_file(path, MAX_FILE_BYTES)
    with open(path, "rb") as stream:
        start = stream.read(512)
        stream.seek(0)
        if start.startswith(b"\x93NUMPY"):
            yield read_npy(lambda: path.open("rb"), Budget())
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with parsing("zip"):
                archive = zipfile.ZipFile(stream)
            yield read_workbook(archive) if "xl/workbook.xml" in archive.namelist() else read_npz(archive, Budget())
        elif start[HEADER_BYTES - 4 : HEADER_BYTES] in (b"\x00\x01IM", b"\x01\x00MI"):
            yield read_matlab(stream, Budget())
        elif _is_hdf5(stream):
            import h5py

            from .hdf5 import read_hdf5

            with parsing("HDF5"):
                file = h5py.File(stream, "r")
            with file:
                yield read_hdf5(file, start.startswith(b"MATLAB"), Budget())
        elif is_level_4(start):
            yield read_level_4(stream, Budget())
        else:
            for pattern, reason in _REFUSED.items():
                if re.match(pattern, start):
                    raise FileError(reason)
            text = read_text(path, MAX_TABLE_BYTES)
            is_json = path.suffix.lower() == ".json" and "[" in text
            is_json = is_json or bool(re.match(r'\s*(\{\s*"|\[\s*[\[{"]|\[[-+\d\s.,eE]*\]\s*$)', text))
            yield _from_json(parse_document(text, is_json=True), Budget()) if is_json else read_table(text)


def _is_hdf5(stream: IO[bytes]) -> bool:
    """The signature is at the start, or after a user block of 512, 1024, 2048, ... bytes."""
    for offset in (0, *(2**power for power in range(9, MAX_FILE_BYTES.bit_length()))):
        stream.seek(offset)
        if stream.read(8) == b"\x89HDF\r\n\x1a\n":
            return True
    return False


def _from_json(value: Any, budget: Budget, depth: int = 0) -> Node:
    """Lists of equal shape become an array, and an object of a real and an imaginary part becomes complex."""
    if depth > MAX_DEPTH:
        raise FileError(f"its lists or objects are nested more than {MAX_DEPTH} deep")
    if isinstance(value, list) and all(type(item) is float for item in value):
        return np.array(value)
    budget.spend(items=1)
    if not isinstance(value, list | dict):
        number = parse_number(str(value)) if "," not in str(value) else None
        return Unusable(f"{value!r:.20}") if number is None else np.array(number)
    nodes = [_from_json(item, budget, depth + 1) for item in (value.values() if isinstance(value, dict) else value)]
    alike = all(
        isinstance(node, np.ndarray) and node.dtype != object and node.shape == nodes[0].shape for node in nodes
    )
    if isinstance(value, list):
        return np.array(nodes) if alike else cells(nodes, (len(nodes),))
    members = dict(zip(value, nodes, strict=True))
    if alike and set(members) in ({"real", "imag"}, {"re", "im"}):
        return members[max(members)] + 1j * members[min(members)]
    return members
