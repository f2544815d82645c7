"""A matrix from CSV or plain text. Titles and labels are set aside only where they cannot be taken for gains."""

import re
from itertools import dropwhile, pairwise

import numpy as np

from .labels import (
    Labels,
    check_alike,
    is_header,
    mentions_parts,
    names_gains,
    names_index,
    names_remark,
    numbered_order,
    part_columns,
)
from .numerals import is_whole, is_word, parse_number, whole_value
from .reading import FileError
from .rows import Row, split_rows


class Table(np.ndarray):
    """A matrix that keeps its ``labels`` when it is indexed."""

    labels: Labels

    def __array_finalize__(self, source: object) -> None:
        self.labels = getattr(source, "labels", Labels())


def read_table(text: str, separator: str | None = None) -> Table:
    """The matrix in a table, with rows and columns as they stand, unless their labels number them otherwise.

    >>> read_table("Measured on the roof\\nuser;re;im\\n0;1,5;-2\\n1;0;0,25").tolist()
    [[(1.5-2j)], [0.25j]]
    """
    rows, separator = split_rows(text, separator)
    headings, body = _divide(_with_corner(rows))
    filled = [row.cells for row in headings[-1:] + body if not row.comment]
    width = max(_width(cells) for cells in [row.cells for row in body])
    if separator != " " and len(filled[0]) == len(body[0].cells) and all(filled[0][1:]):
        width = max(width, _width(filled[0]))  # a labelled column with nothing in it is missing data
    first = min(next(column for column, cell in enumerate(row.cells) if cell) for row in body)
    header = _header(headings, first, width)
    if header and names_index(header.cells[0]):  # a named row without numbers is missing data, not a title
        below = [row for row in headings if row.number > header.number and not row.comment]
        body = [row for row in below if not names_index(row.cells[0])] + body
    body = [Row(row.number, (row.cells + [""] * width)[:width]) for row in body]
    if header and header.cells[0] and not header.comment:
        first = 0
    titles = [" ".join(row.cells) for row in headings if row is not header]
    return _gains(header, body, range(first, width), separator, titles)


def _gains(header: Row | None, body: list[Row], span: range, separator: str, titles: list[str]) -> Table:
    """Set aside the columns of names and remarks, and read the others."""
    columns = [column for column in span if not (header and names_remark(header.cells[column]))]
    may_be_names = len(columns) > 1 or all(is_whole(row.cells[at]) for row in body for at in columns)
    names = _label_columns(header, body, columns) if columns and may_be_names else []
    columns = [column for column in columns if column not in names]
    if not columns:
        raise FileError("every column is labelled as names or remarks: label the gains h0, h1, ...")
    if not names and len(columns) > 1 and len(body) > 1:
        lines = [[row.cells[column] for column in columns] for row in body]
        _refuse_counting(f"column {columns[0] + 1}", lines, "head it 'user'")
    if not header:
        _refuse_size_line(body, columns)
        _refuse_counting(f"row {body[0].number}", [[row.cells[at] for row in body] for at in columns], "remove it")
    _check_commas(body, columns, separator, labelled=header is not None)
    labels = [header.cells[column] if header else "" for column in columns]
    pairs = part_columns(labels) if header else None
    matrix = np.array([[_number(row, column, bool(pairs)) for column in columns] for row in body])
    is_complex = [bool(pairs) or any(row.cells[at].endswith(("i", "j", ")")) for row in body) for at in columns]
    if pairs:
        real, imaginary = np.transpose(pairs)
        matrix.imag[:, real] = matrix.real[:, imaginary]
        matrix, labels = matrix[:, real], [labels[column] for column in real]
    elif header:
        check_alike(labels, is_complex)
    rows_named = [row.cells[names[0]] if names else "" for row in body]
    if any(map(names_gains, rows_named)):  # the rows are quantities, and one of them may be a distance
        check_alike(rows_named, [bool(row.imag.any()) for row in matrix])
    table = matrix[np.ix_(numbered_order(rows_named), numbered_order(labels))].view(Table)
    corners = [header.cells[column] for column in names] if header else []
    table.labels = Labels(labels if header else [], list(filter(is_word, rows_named)), corners, titles, any(is_complex))
    return table


def _with_corner(rows: list[Row]) -> list[Row]:
    """R, and pandas when it prints, write nothing above the names of the rows. Give their header an empty corner."""
    lines = [row for row in rows if not row.comment and any(row.cells)]
    if len(lines) < 2:
        return rows
    top, *below = lines
    indexed = all(len(row.cells) == len(top.cells) + 1 and _is_name(row.cells[0]) for row in below)
    if indexed and all(top.cells) and (_counts(top.cells) or (all(map(is_word, top.cells)) and is_header(top.cells))):
        return [Row(row.number, ["", *row.cells]) if row is top else row for row in rows]
    return rows


def _is_name(cell: str) -> bool:
    return is_word(cell) or is_whole(cell)


def _width(cells: list[str]) -> int:
    return max((column + 1 for column, cell in enumerate(cells) if cell), default=0)


def _divide(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows above the numbers, and the rows of numbers."""
    lines = [row for row in rows if not row.comment and any(row.cells)]
    pairs = enumerate(pairwise([*lines, *lines[-1:]]))
    start = next((at for at, (row, below) in pairs if not _is_heading(row.cells, below.cells, lines[-1].cells)), None)
    if start is None:
        raise FileError("it holds no rows of numbers")
    if _is_pandas_header(lines[start].cells, [row.cells for row in lines[start + 1 :]]):
        start += 1
    body = lines[start:]
    for row in rows:
        between = body[0].number < row.number < body[-1].number
        if between and not row.comment and len(row.cells) > 1 and not any(row.cells):
            raise FileError(f"row {row.number}, column 1 is empty, as is the rest of the row: fill it in or delete it")
    return [row for row in rows if row.number < body[0].number and any(row.cells)], body


def _is_heading(cells: list[str], below: list[str], last: list[str]) -> bool:
    others = [cell for cell in cells if cell and not is_word(cell)]
    if not others:
        return True
    # A title may hold a year or a frequency, but in the shape of a row of gains only above a header.
    plain = all(re.fullmatch(r"\(?\d[\d.:/-]*[,.)]?|-", cell) for cell in others)
    return (
        plain
        and is_word(cells[0])
        and not is_word(last[0])
        and (_width(cells) != _width(last) or all(map(is_word, below)))
    )


def _is_pandas_header(cells: list[str], below: list[list[str]]) -> bool:
    """pandas labels columns 0, 1, ...; the label of its index, or its way of writing complex numbers, gives it away."""
    numbers = list(dropwhile(names_index, cells[: _width(cells)]))
    if not below or not numbers:
        return False
    if len(numbers) < _width(cells):
        return all(map(is_whole, numbers)) and any(_is_name(row[0]) for row in below) and _increase(numbers)
    return cells[0] == "0" and _counts(cells) and all(cell.endswith(("j)", "j")) for row in below for cell in row)


def _increase(numbers: list[str]) -> bool:
    return all(float(first) < float(second) for first, second in pairwise(numbers))


def _counts(cells: list[str]) -> bool:
    return bool(cells) and any(cells == [str(start + at) for at in range(len(cells))] for start in (0, 1))


def _header(headings: list[Row], first: int, width: int) -> Row | None:
    """The heading that labels each column. A comment is one only if it reads as a header."""
    full = [row for row in headings if _width(row.cells) == width and all(row.cells[first + 1 : width])]
    for row in reversed(full):
        if mentions_parts(row.cells):
            return row
    for row in headings:
        if mentions_parts(row.cells):
            raise FileError(
                f"row {row.number} speaks of real and imaginary parts, but does not label each of the {width} columns: "
                "write a header such as re0, im0, re1, im1, or remove the row if the cells are complex numbers"
            )
    return next((row for row in reversed(full) if not row.comment or is_header(row.cells[first:width])), None)


def _label_columns(header: Row | None, body: list[Row], columns: list[int]) -> list[int]:
    """The columns that name or number the rows."""
    leading = [row.cells[columns[0]] for row in body]
    if mentions_parts(leading):
        raise FileError("its rows are labelled as real and imaginary parts: put the parts in columns instead")
    labels = {column: header.cells[column] for column in columns} if header else {}
    found = [at for at, label in labels.items() if names_index(label) and (at == columns[0] or len(label) > 1)]
    for column in found:
        seen = set()
        for row in body:
            cell = row.cells[column]
            where = f"row {row.number}, column {column + 1}: {cell!r:.40} under {labels[column]!r:.40}"
            if not (is_word(cell) or whole_value(cell) is not None):
                raise FileError(f"{where} is not a name or a whole number; if these are gains, label them h0, h1, ...")
            if cell in seen:
                raise FileError(f"{where} comes twice: give one row per user and one column per antenna")
            seen.add(cell)
    named = len(set(leading)) == len(leading) > 1 and all(map(is_word, leading))
    named = named and not re.search(r"\d", labels.get(columns[0], ""))  # under h0, words are damaged gains
    return sorted({*found, *columns[:named]})


def _refuse_counting(where: str, lines: list, advice: str) -> None:
    """Refuse lines that start 0, 1, 2, ... when nothing else in the table is a whole number."""
    starts, rest = [line[0] for line in lines], [cell for line in lines for cell in line[1:]]
    if _counts(starts) and starts != ["1"] and rest and not any(is_whole(cell) and cell != "0" for cell in rest):
        raise FileError(
            f"{where} counts {', '.join(starts[:3])}, so it may be labels: if it is, {advice}; "
            f"if these are gains, write the first as {starts[0]}.0"
        )


def _refuse_size_line(body: list[Row], columns: list[int]) -> None:
    """C and Fortran programs often write the numbers of rows and columns first."""
    top, *rest = ([row.cells[column] for column in columns] for row in body)
    if top == [str(len(rest)), "2"] and not all(is_whole(cell) for line in rest for cell in line):
        raise FileError(
            f"row {body[0].number} may be the size of the table: if it is, remove it; "
            f"if these are gains, write the first as {top[0]}.0"
        )


def _check_commas(body: list[Row], columns: list[int], separator: str, labelled: bool) -> None:
    """Refuse a table whose commas can be read in two ways."""
    lines = [",".join(row.cells[column] for column in columns) for row in body]
    # Nobody writes 1,0 for the number 1, so a row like that settles it.
    if separator == "," and not labelled and all(re.fullmatch(r"[+-]?\d+,(?!0$)\d[^,.]*", line) for line in lines):
        raise FileError(
            f"row {body[0].number}, {lines[0]!r:.40}, may be two numbers or one with a decimal comma: "
            "use a decimal point, or add a header such as h0,h1"
        )
    cells = [(row.number, column + 1, row.cells[column]) for row in body for column in columns]
    commas = [entry for entry in cells if "," in entry[2]]
    grouped = separator != ";" and all(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) for _, _, cell in commas)
    if commas and (grouped or any("." in cell for _, _, cell in cells)):
        row, column, cell = commas[0]
        raise FileError(
            f"row {row}, column {column}: the comma in {cell!r:.40} may not be a decimal comma; "
            "use one decimal mark throughout, one separator between cells, and no thousands separators"
        )


def _number(row: Row, column: int, real: bool) -> complex:
    cell, where = row.cells[column], f"row {row.number}, column {column + 1}"
    if not cell:
        raise FileError(f"{where} is empty: every row needs {len(row.cells)} cells, with 0 for no signal")
    number = parse_number(cell)
    if number is None:
        advice = "; start a line with # to make it a comment" if any(map(is_word, row.cells)) else ""
        raise FileError(f"{where}: {cell!r:.60} is not a finite number such as 1e-7-2.5e-8i{advice}")
    if real and number.imag:
        raise FileError(f"{where}: {cell!r:.60} is complex, but its column is labelled as one part")
    return number
