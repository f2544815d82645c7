"""MATLAB's -v7.3 files, and plain HDF5. MATLAB stores every array with its axes reversed; this turns them back."""

import math
import zlib
from functools import partial

import h5py
import numpy as np

from .contents import CELLS, NUMBERS, STRUCT, Node, Unread, Unusable, as_numbers, cells, holds_numbers
from .reading import MAX_UNPACKED_BYTES, Budget, FileError, parsing

_NUMERIC = {"", "double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_ELSEWHERE = Unusable("a link to other data, which is never followed")


def read_hdf5(group: h5py.Group, matlab: bool, budget: Budget) -> Node:
    """The members of a group, by name. MATLAB's struct arrays, stored field by field, come back element by element."""
    with parsing("HDF5"):
        budget.spend(items=len(group))
        members: dict[str, Node] = {}
        columns = []
        for name in group:
            if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                members[name] = _ELSEWHERE
            elif not name.startswith("#"):  # MATLAB's own bookkeeping
                members[name] = node = _node(group[name], matlab, budget)
                columns.append(isinstance(node, Unread) and node.kind == CELLS and not _class(group[name]))
        if not (_class(group) == "struct" and columns and all(columns)):
            return members
        fields = {name: node.read() for name, node in members.items()}
        first = next(iter(fields.values()))
        return cells(({name: fields[name][at] for name in fields} for at in np.ndindex(first.shape)), first.shape)


def _class(item: h5py.HLObject) -> str:
    name = item.attrs.get("MATLAB_class", "")
    return name.decode("latin-1") if isinstance(name, bytes) else str(name)


def _node(item: h5py.HLObject, matlab: bool, budget: Budget) -> Node:
    if "OCTAVE_NEW_FORMAT" in item.attrs:
        raise FileError("it is in Octave's own HDF5 format: save it with save -v7")
    if "MATLAB_sparse" in item.attrs:
        return Unusable("a sparse matrix")
    if _class(item) not in {*_NUMERIC, "cell", "struct", "canonical empty"}:
        return Unusable({"char": "text", "logical": "logical values"}.get(_class(item), "a MATLAB object"))
    if isinstance(item, h5py.Group):
        return Unread(partial(read_hdf5, item, matlab, budget), STRUCT)
    if not isinstance(item, h5py.Dataset) or item.shape is None or item.attrs.get("MATLAB_empty"):
        return Unusable("an empty array")  # MATLAB stores the shape where the data would be
    if item.is_virtual or item.external:
        return _ELSEWHERE
    kind = CELLS if h5py.check_ref_dtype(item.dtype) is h5py.Reference else NUMBERS
    if kind == NUMBERS and not holds_numbers(item.dtype):
        return Unusable("values that are not numbers")
    reverse = matlab or bool(_class(item))
    return Unread(partial(_read, item, kind, reverse, budget), kind, item.shape[::-1] if reverse else item.shape)


def _read(dataset: h5py.Dataset, kind: str, matlab: bool, budget: Budget) -> np.ndarray:
    if kind == CELLS:
        budget.spend(items=math.prod(dataset.shape))
    else:
        budget.spend_on(dataset.shape[::-1] if matlab else dataset.shape, dataset.dtype.itemsize)
    with parsing("HDF5"):
        if dataset.chunks:
            _check_chunks(dataset, budget)
        array = np.asarray(dataset[()])
    if kind == CELLS:
        follow = partial(_follow, dataset.file, matlab, budget)
        array = cells((Unread(partial(follow, reference)) for reference in array.flat), array.shape)
    return as_numbers(array).T if matlab else as_numbers(array)


def _check_chunks(dataset: h5py.Dataset, budget: Budget) -> None:
    """HDF5 unpacks each chunk whole, however far it inflates, so each is first inflated here under a limit."""
    budget.spend(items=math.prod(-(-n // step) for n, step in zip(dataset.shape, dataset.chunks, strict=True)) - 1)
    declared = math.prod(dataset.chunks) * dataset.dtype.itemsize
    if declared > MAX_UNPACKED_BYTES:
        raise FileError(f"one chunk of it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
    settings = dataset.id.get_create_plist()
    filters = [settings.get_filter(at) for at in range(settings.get_nfilters())]
    codes = [code for code, *_ in filters]
    remedy = "save it with gzip compression, or run h5repack -f GZIP=4 where it can be read"
    for code, _, _, name in filters:
        if not h5py.h5z.filter_avail(code):
            raise FileError(
                f"it needs the HDF5 filter {code} ({name.decode('latin-1'):.40}), which is missing: {remedy}"
            )
    if h5py.h5z.FILTER_DEFLATE not in codes:
        return
    step = codes.index(h5py.h5z.FILTER_DEFLATE)
    if set(codes[step + 1 :]) - {h5py.h5z.FILTER_FLETCHER32}:
        raise FileError(f"it is filtered again after compression, so its size cannot be checked: {remedy}")
    offsets: list[tuple[int, ...]] = []
    dataset.id.chunk_iter(lambda chunk: offsets.append(chunk.chunk_offset))
    most = declared + 1024  # earlier filters may add a checksum or a header
    for offset in offsets:
        skipped, packed = dataset.id.read_direct_chunk(offset)
        if not skipped >> step & 1 and len(zlib.decompressobj().decompress(packed, most)) == most:
            raise ValueError("a chunk inflates past the size that it declares")


def _follow(file: h5py.File, matlab: bool, budget: Budget, reference: h5py.Reference) -> Node:
    with parsing("HDF5"):
        return _node(file[reference], matlab, budget)
