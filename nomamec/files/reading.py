"""What every reader shares: size limits, text decoding, and errors that name the file."""

import codecs
import math
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 256_000_000
MAX_TEXT_BYTES = 4_000_000
MAX_TABLE_BYTES = 16_000_000
MAX_WORKBOOK_BYTES = 40_000_000  # unpacked
MAX_CELLS = 500_000
MAX_PLAN_BYTES = 64_000_000  # 1,000 slots of 1,000 powers
MAX_UNPACKED_BYTES = 160_000_000
MAX_NUMBERS = 8_000_000
MAX_ITEMS = 200_000
MAX_DEPTH = 20

# UTF-32 first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class FileError(ValueError):
    """A fault in a file's contents, in words meant for its owner."""


@dataclass
class Budget:
    """What one call may still unpack from a file. Readers pay before they allocate."""

    numbers: int = MAX_NUMBERS
    items: int = MAX_ITEMS

    def spend_on(self, shape: tuple[int, ...], itemsize: int = 16) -> None:
        """Pay for an array of numbers. One wider than a complex double counts as several."""
        self.spend(math.prod(shape) * math.ceil(itemsize / 16), what=f"an array of {' x '.join(map(str, shape))}")

    def spend(self, numbers: int = 0, items: int = 0, what: str = "it") -> None:
        """Pay for numbers, and for cells, fields or variables."""
        self.numbers -= numbers
        self.items -= items
        if self.numbers < 0 or self.items < 0:
            limit = f"{MAX_NUMBERS:,} numbers" if self.numbers < 0 else f"{MAX_ITEMS:,} variables, cells and fields"
            raise FileError(f"{what} goes past the limit of {limit}: save the part you need in its own file")


def as_path(path: FilePath) -> Path:
    """The path, with a leading ``~`` expanded."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not {type(path).__name__}")
    return Path(os.path.expanduser(path))


def check_file(path: Path, limit: int) -> None:
    """Refuse what is empty, too large, or not a regular file. A pipe or a device might never end."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise FileError("it is a folder, a pipe or a device, not a file")
    if status.st_size == 0:
        raise FileError("the file is empty")
    if status.st_size > limit:
        raise FileError(f"it has {status.st_size:,} bytes, and the limit for such a file is {limit // 10**6} MB")


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file in any common encoding, with every line ending turned into a line feed."""
    check_file(path, limit)
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise FileError(f"it starts as {encoding.upper()} text, but is damaged or is not text") from None
        text = data.decode("cp1252", errors="replace")  # numbers and keys are the same in every code page
    if "\0" in text:
        raise FileError("it is neither text nor a NumPy, MATLAB, HDF5 or Excel file")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of any complaint about it."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Report whatever a library raises on a broken file as one plain error."""
    try:
        yield
    except FileError:
        raise
    except Exception as error:
        raise FileError(f"this {kind} file is damaged or cut short ({error!s:.120})") from None
