"""A sweep as a plain CSV table. Every row also carries the field, the settings and the format's version."""

import csv
import io
import json
import math
import os
from typing import Any

from ...files.atomic import write_atomically
from ...files.reading import as_path
from .trial import STATUSES, Outcome

VERSION = 1
MAX_BYTES = 10**9
_STAMP = ("field", "settings", "format_version")
_COLUMNS = ("x", "method", "draw", *Outcome._fields, *_STAMP)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def write(path: str | os.PathLike[str], rows: list[dict[str, Any]], field: str, settings: str) -> None:
    """Write the table completely or not at all."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*rows[0], *_STAMP])
    for row in rows:
        cells = [_x_cell(value) if name == "x" else _cell(value) for name, value in row.items()]
        writer.writerow([*cells, field, settings, VERSION])
    write_atomically(as_path(path), text.getvalue().encode("utf-8", "backslashreplace"))


def _cell(value: Any) -> Any:
    # A spreadsheet would run such text as a formula. After an apostrophe it stays text.
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _x_cell(x: Any) -> Any:
    if not isinstance(x, str):
        return json.dumps(x)
    return _cell(x) if _read_x(x) == x else f"'{x}"  # a label such as "10" must not come back as a number


def _read_x(cell: str) -> Any:
    try:
        x = json.loads(cell)
    except (ValueError, RecursionError):
        return cell.removeprefix("'")
    return tuple(x) if isinstance(x, list) else x


def read(path: str | os.PathLike[str]) -> tuple[str, str, list[dict[str, Any]]]:
    """The field, the settings and the rows."""
    path = as_path(path)
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path} is larger than {MAX_BYTES:,} bytes")
    rows: dict[tuple, dict[str, Any]] = {}
    stamps = set()
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))  # a label or a message may be very long
    with open(path, newline="", encoding="utf-8-sig") as stream:
        reader = csv.reader(stream)
        try:
            header = next(reader, [])
            if "mean_energy" in header:
                raise ValueError("this is a summary, without the draws: write those with to_csv(path)")
            for cells in filter(None, reader):
                row, stamp = _read_row(header, cells)
                stamps.add(stamp)
                if len(stamps) > 1:
                    raise ValueError("this row is from a sweep with other settings")
                if rows.setdefault((row["x"], row["method"], row["draw"]), row) is not row:
                    raise ValueError("this draw is there twice")
        except UnicodeDecodeError:
            raise ValueError(f"{path} is not a sweep written by to_csv: it is not UTF-8 text") from None
        except (ValueError, TypeError, csv.Error) as error:
            raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
    if not rows:
        raise ValueError(f"{path} holds no rows of a sweep")
    field, settings = stamps.pop()
    return field, settings, list(rows.values())


def _read_row(header: list[str], cells: list[str]) -> tuple[dict[str, Any], tuple[str, str]]:
    named = dict(zip(header, cells, strict=False))
    if named.get("format_version", str(VERSION)) != str(VERSION):
        raise ValueError(f"the format version is {named['format_version']!r}, and this nomamec reads {VERSION}")
    if missing := [name for name in _COLUMNS if name not in named]:
        raise ValueError(f"not a row that to_csv wrote: it has no {', '.join(missing)}")
    row: dict[str, Any] = {
        "x": _read_x(named["x"]),
        "method": named["method"].removeprefix("'"),
        "draw": _read_number(named, "draw", int, needed=True),
        "status": named["status"],
        "message": named["message"].removeprefix("'"),
        "energy": _read_number(named, "energy", float, needed=named["status"] == "ok"),
        "lower_bound": _read_number(named, "lower_bound", float),
        "convex_solves": _read_number(named, "convex_solves", int),
    }
    if row["status"] not in STATUSES:
        raise ValueError(f"status must be one of {', '.join(STATUSES)}, not {row['status']!r:.60}")
    return row, (named["field"], named["settings"])


def _read_number(named: dict[str, str], name: str, kind: type, needed: bool = False) -> Any:
    if not named[name] and not needed:
        return None
    try:
        number = kind(named[name])
    except ValueError:
        number = None
    if number is None or (needed and not 0 <= number < math.inf):
        raise ValueError(f"{name} cannot be {named[name]!r:.60}")
    return number
