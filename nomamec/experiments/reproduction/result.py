"""The numbers behind one figure, in memory and as files."""

import csv
import io
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...files.atomic import write_atomically
from ...files.reading import as_path
from ..sweeping.result import Row

FORMAT_VERSION = 1
STORED = Path(__file__).with_name("stored")


@dataclass(frozen=True)
class Reproduction:
    """What :func:`reproduce` returns.

    Attributes:
        figure: Its name, such as ``"fig6"``.
        preset: ``paper``, ``calibrated``, or an extra loss such as ``33dB``.
        draws: How many random scenarios were solved at each point.
        seed: Draw ``i`` is made with the seed ``[seed, i]``.
        rows: What the figure plots, one dictionary per point.
        details: Further tables, by name, on which the verdicts rest.
        problems: A sentence for each method with draws that gave no plan.

    >>> from nomamec import reproduce
    >>> result = reproduce("fig6", "calibrated", draws=2, progress=False)
    >>> [row["x"] for row in result.select(method="tdma")][:2]
    [100000.0, 200000.0]
    """

    figure: str
    preset: str
    draws: int
    seed: int
    rows: list[Row] = field(repr=False)
    details: dict[str, list[Row]] = field(repr=False)
    problems: list[str] = field(default_factory=list)

    def select(self, table: str | None = None, **wanted: Any) -> list[Row]:
        """The rows, or those of a table in ``details``, whose columns have the ``wanted`` values."""
        if table is not None and table not in self.details:
            raise ValueError(f"table must be one of {', '.join(self.details)}, not {table!r}")
        rows = self.rows if table is None else self.details[table]
        return [row for row in rows if all(row[name] == value for name, value in wanted.items())]

    def save(self, folder: str | os.PathLike[str], **notes: Any) -> None:
        """Write ``figN.csv``, each further table as ``figN-NAME.csv``, and the settings as ``figN.json``."""
        folder = as_path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        record = Path(folder, f"{self.figure}.json")
        write_table(record.with_suffix(".csv"), self.rows)
        record.unlink(missing_ok=True)  # it comes back last, so that it never vouches for half of a save
        for name, rows in self.details.items():
            write_table(Path(folder, f"{self.figure}-{name}.csv"), rows)
        settings = {"preset": self.preset, "draws": self.draws, "seed": self.seed, "problems": self.problems}
        settings |= {"details": list(self.details), "format_version": FORMAT_VERSION}
        write_atomically(record, json.dumps(notes | settings, indent=2) + "\n")


def load_reproduction(folder: str | os.PathLike[str], figure: str) -> Reproduction:
    """Read one figure from a folder that ``nomamec reproduce`` or :meth:`Reproduction.save` wrote.

    >>> import tempfile
    >>> from nomamec import reproduce
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     reproduce("fig7", draws=2, progress=False).save(folder)
    ...     load_reproduction(folder, "fig7")
    Reproduction(figure='fig7', preset='paper', draws=2, seed=0, problems=[])
    """
    record = as_path(folder) / f"{figure}.json"
    try:
        saved = json.loads(record.read_text(encoding="utf-8"))
        if saved["format_version"] != FORMAT_VERSION:
            raise ValueError(f"its format version is {saved['format_version']!r}, not {FORMAT_VERSION}")
        rows = read_table(record.with_suffix(".csv"))
        details = {name: read_table(record.with_name(f"{figure}-{name}.csv")) for name in saved["details"]}
        return Reproduction(figure, saved["preset"], saved["draws"], saved["seed"], rows, details, saved["problems"])
    except (ValueError, TypeError, KeyError, csv.Error) as error:
        raise ValueError(f"{record} and its tables are not as nomamec wrote them: {error!r}") from None


def stored_reproduction(figure: str, preset: str = "paper") -> Reproduction:
    """Read a result of :func:`nomamec.reproduce` that comes with the package, since computing it takes minutes.

    Every figure is stored for ``paper`` and ``calibrated``. Figs. 6, 8, 9 and 11 are also stored, with fewer draws,
    for ``30dB``, ``33dB``, ``39dB`` and ``42dB``.

    >>> stored_reproduction("fig6", "calibrated")
    Reproduction(figure='fig6', preset='calibrated', draws=500, seed=0, problems=[])
    """
    if (preset, figure) not in [(path.parent.name, path.stem) for path in STORED.glob("*/*.json")]:
        raise ValueError(f"no result is stored for the figure {figure!r:.60} and the preset {preset!r:.60}")
    return load_reproduction(STORED / preset, figure)


def write_table(path: Path, rows: list[Row]) -> None:
    """Write rows as CSV. Seven digits are kept, since the solvers prove no more."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows([f"{cell:.7g}" if isinstance(cell, float) else cell for cell in row.values()] for row in rows)
    write_atomically(path, text.getvalue())


def read_table(path: Path) -> list[Row]:
    """Read a CSV file as rows, with numbers wherever a cell holds one."""
    with path.open(newline="", encoding="utf-8-sig") as stream:
        header, *lines = csv.reader(stream)
    return [dict(zip(header, map(_parse, line), strict=True)) for line in lines]


def _parse(cell: str) -> int | float | str:
    try:
        return int(cell) if cell.isdigit() else float(cell)
    except ValueError:
        return cell
