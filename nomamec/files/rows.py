"""Split text into rows of cells, whatever separates them."""

import csv
import re
from dataclasses import dataclass
from itertools import product

from .numerals import is_word
from .reading import MAX_CELLS, FileError

_COMMENT = re.compile(r"\s*(%|//|#(?![A-Z/0]+[!?]|N/A))[#%]*")  # but not a spreadsheet's #N/A or #DIV/0!
_SPACED_NUMBER = re.compile(r"(?<=[\d.]) ([+-]) +(?=[\d.]+(?:[eE][+-]?\d+)?[ij])")
_MATLAB_DISPLAY = re.compile(r"^ *(1\.0e[+-]\d+ \*|Columns \d+ through \d+) *$", re.MULTILINE)


@dataclass(frozen=True)
class Row:
    """The ``cells`` on one line. ``number`` counts from 1, as an editor does."""

    number: int
    cells: list[str]
    comment: bool = False


def split_rows(text: str, separator: str | None = None) -> tuple[list[Row], str]:
    """The lines that are not blank, and their separator. Comments are kept, since NumPy puts its header in one."""
    if _MATLAB_DISPLAY.search(text):
        raise FileError("it is MATLAB's screen display, which is scaled and rounded: use writematrix or save")
    if text.count("\n") > MAX_CELLS:
        raise FileError(f"it has more lines than the limit of {MAX_CELLS:,} cells")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip()]
    declared = re.fullmatch(r'"?sep=([,;|\t ])"?[,; ]*', lines[0][1]) if lines else None
    lines = lines[1:] if declared else lines
    separator = declared[1] if declared else separator
    separator = separator or _separator([line for _, line in lines if not _COMMENT.match(line)])
    rows, count = [], 0
    for number, line in lines:
        comment = _COMMENT.match(line)
        rows.append(Row(number, _split(number, line[comment.end() :] if comment else line, separator), bool(comment)))
        count += len(rows[-1].cells)
        if count > MAX_CELLS:
            raise FileError(f"it has more than the limit of {MAX_CELLS:,} cells")
    return rows, separator


def _separator(lines: list[str]) -> str:
    """A title may hold any punctuation, so the last line that ends in a number decides, or else that holds one."""
    for looked_at, line in product((slice(-1, None), slice(None)), reversed(lines)):
        pieces = re.findall(r'[^\s,;|"]+', line[-200:])
        if not all(map(is_word, pieces[looked_at])):
            bare = re.sub(r'"[^"]*"', "0", line).strip().rstrip(";")
            bare = re.sub(r"\s*([,;|])\s*", r"\1", re.sub(r"\s+", lambda gap: min(gap[0]), bare))
            return next((mark for mark in ";|\t," if mark in bare), " " if " " in bare else _trailing(line))
    return ","


def _trailing(line: str) -> str:
    """The separator of a line with one filled cell."""
    return next((mark for mark in ";\t" if mark in line), ",")


def _split(number: int, line: str, separator: str) -> list[str]:
    if separator == " ":
        line = _SPACED_NUMBER.sub(r"\1", " ".join(line.split()))
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise FileError(f"row {number} cannot be split into cells: {error}") from None
    return [cell.strip() for cell in cells]
