"""Excel workbooks (.xlsx). Each sheet is read as the table that saving it as CSV would give."""

import csv
import io
import warnings
import zipfile
from functools import partial
from typing import Any

from .contents import Node, Unread
from .reading import MAX_CELLS, MAX_WORKBOOK_BYTES, FileError, parsing
from .table import read_table


def read_workbook(archive: zipfile.ZipFile) -> dict[str, Node]:
    """The sheets that hold anything, by name. A formula gives the value that was saved with it."""
    import openpyxl

    if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
        raise FileError(f"it unpacks to more than the limit of {MAX_WORKBOOK_BYTES // 10**6} MB for a workbook")
    with parsing("Excel"), warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
        sheets = openpyxl.load_workbook(archive.fp, read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs declare a wrong size
        filled = [sheet for sheet in sheets if any(map(any, sheet.iter_rows(max_row=1000, values_only=True)))]
    return {sheet.title: Unread(partial(_read, sheet), "sheet") for sheet in filled}


def _read(sheet: Any) -> Node:
    text, count = io.StringIO(), 0
    writer = csv.writer(text, delimiter=";", lineterminator="\n")
    with parsing("Excel"), warnings.catch_warnings(action="ignore"):
        for row in sheet.values:
            count += max(len(row), 1)
            if count > MAX_CELLS:
                raise FileError(f"it has more than the limit of {MAX_CELLS:,} cells")
            writer.writerow(["" if cell is None else " ".join(str(cell).split()) for cell in row or (None, None)])
    return read_table(text.getvalue(), ";")
