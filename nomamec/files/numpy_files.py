"""NumPy's .npy and .npz files. Each header is checked before NumPy reads the data behind it."""

import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO

import numpy as np
from numpy.lib import format as npy

from .contents import NUMBERS, Node, Unread, Unusable, as_numbers, holds_numbers
from .reading import Budget, FileError, parsing

LONGEST_HEADER = 10_000  # NumPy's own limit, which it applies only after reading the header


def read_npy(open_stream: Callable[[], IO[bytes]], budget: Budget) -> Node:
    """The array in a .npy file."""
    with parsing("NumPy"), open_stream() as stream:
        first_version = npy.read_magic(stream) == (1, 0)
        if int.from_bytes(stream.read(2 if first_version else 4), "little") > LONGEST_HEADER:
            raise ValueError("the header is too long")
        stream.seek(npy.MAGIC_LEN)
        shape, _, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(stream)
        if min(shape, default=0) < 0:
            raise ValueError("the shape is negative")
    if dtype.hasobject:
        return Unusable("pickled Python objects, which are never loaded")
    if not holds_numbers(dtype):
        return Unusable("text" if dtype.kind in "SU" else f"values of type {dtype!s:.60}")

    def read() -> np.ndarray:
        budget.spend_on(shape, dtype.itemsize)
        with parsing("NumPy"), open_stream() as stream:
            return as_numbers(npy.read_array(stream, allow_pickle=False))

    return Unread(read, NUMBERS, shape)


def read_npz(archive: zipfile.ZipFile, budget: Budget) -> dict[str, Node]:
    """The arrays in a .npz file, by name."""
    members = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
    if not members:
        raise FileError("it is a zip file without NumPy arrays: unzip it, or save the sheet as CSV or .xlsx")
    budget.spend(items=len(members))
    return {entry.filename.removesuffix(".npy"): _member(archive, entry, budget) for entry in members}


def _member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, budget: Budget) -> Node:
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # only these unpack a little at a time
        return Unusable("data in a compression that numpy.savez_compressed does not write")
    try:
        return read_npy(partial(archive.open, entry), budget)
    except FileError:
        return Unusable("damaged or unreadable data")
