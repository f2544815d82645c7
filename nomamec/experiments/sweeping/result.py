"""What a sweep found: one row per draw, and their statistics."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ...model import tables
from ...model.arrays import Floats
from ...model.scenario import Scenario
from . import storage

Row = dict[str, Any]


@dataclass(frozen=True, repr=False)
class SweepResult:
    """What :func:`sweep` returns. It prints as a table.

    Attributes:
        field: The name of the swept field.
        settings: The seed and the scenario settings, as text.
        rows: One dictionary per value, method and draw, ready for ``pandas.DataFrame``. The keys are ``x``,
            ``method``, ``draw``, ``status`` ("ok", "infeasible" or "failed"), ``message``, ``energy`` (J),
            ``lower_bound`` (J) and ``convex_solves``. A number that does not exist is None.

    >>> from nomamec import sweep
    >>> result = sweep("users", [2, 3], ["exact", "tdma"], draws=5, preset="calibrated", progress=False)
    >>> result.energies("exact").shape
    (2, 5)
    >>> result.scenario(x=3, draw=4)
    <Scenario: 3 users (0 binary), 4 antennas>
    """

    _rebuild: Callable[[Any, int], Scenario] | None = field(default=None, compare=False, kw_only=True)
    field: str
    settings: str
    rows: list[Row]

    @property
    def values(self) -> list[Any]:
        """Each ``x``, in the order of the sweep."""
        return list(dict.fromkeys(row["x"] for row in self.rows))

    @property
    def methods(self) -> list[str]:
        """The labels of the methods."""
        return list(dict.fromkeys(row["method"] for row in self.rows))

    def energies(self, method: str) -> Floats:
        """One method's energies in J, with a row per value and a column per draw; NaN where it found no plan."""
        if method not in self.methods:
            raise ValueError(f"method must be one of {', '.join(self.methods)}, not {method!r}")
        places = {x: place for place, x in enumerate(self.values)}
        energies = np.full((len(places), 1 + max(row["draw"] for row in self.rows)), np.nan)
        for row in self.rows:
            if row["method"] == method and row["status"] == "ok":
                energies[places[row["x"]], row["draw"]] = row["energy"]
        return energies

    def scenario(self, x: Any, draw: int) -> Scenario:
        """The scenario behind a row, to look at or to solve again alone."""
        if self._rebuild is None:
            raise ValueError(f"a loaded sweep holds no scenarios: make them again from its settings, {self.settings}")
        return self._rebuild(x, draw)

    def summary(self) -> list[Row]:
        """One dictionary per value and method.

        ``mean_energy``, ``ci95`` (half the width of Student's 95% interval) and ``median_energy`` are in J, over
        the ``draws`` that gave a plan; NaN if those are too few. ``failed`` and ``infeasible`` count the others.
        """
        groups = defaultdict(list)
        for row in self.rows:
            groups[row["x"], row["method"]].append(row)
        summary = []
        for (x, method), rows in groups.items():
            energies = np.array([row["energy"] for row in rows if row["status"] == "ok"])
            count, statuses = len(energies), Counter(row["status"] for row in rows)
            mean, width = mean_and_interval(energies)
            summary.append(
                {
                    "x": x,
                    "method": method,
                    "mean_energy": mean,
                    "ci95": width,
                    "draws": count,
                    "median_energy": float(np.median(energies)) if count else math.nan,
                    "failed": statuses["failed"],
                    "infeasible": statuses["infeasible"],
                }
            )
        return summary

    def problems(self) -> list[str]:
        """A sentence for each method with draws that failed or were infeasible, quoting the first of them."""
        totals = Counter(row["method"] for row in self.rows)
        groups = defaultdict(list)
        for row in self.rows:
            if row["status"] != "ok":
                groups[row["method"], row["status"]].append(row)
        sentences = (
            f"{method}: {1 + len(others)} of {totals[method]} {status}, "
            f"first at {self.field} = {_short(first['x'])}, draw {first['draw']} ({first['message']})"
            for (method, status), (first, *others) in groups.items()
        )
        return [tables.printable(sentence) for sentence in sentences]

    def to_csv(self, path: str | os.PathLike[str], *, summary: bool = False) -> None:
        """Write the rows, which :func:`load_sweep` reads back exactly; or else the summary."""
        storage.write(path, self.summary() if summary else self.rows, self.field, self.settings)

    def __repr__(self) -> str:
        return tables.as_text(f"Sweep of {self.field}", [self._table()])

    def _repr_html_(self) -> str:
        return tables.as_html(f"Sweep of {self.field}", [self._table()])

    def _table(self) -> tables.Table:
        header = [self.field, "method", "mean (J)", "± 95%", "median (J)", "draws", "infeasible", "failed"]
        return [header] + [
            [_short(row["x"]), row["method"], f"{row['mean_energy']:.4g}", f"{row['ci95']:.2g}"]
            + [f"{row['median_energy']:.4g}", str(row["draws"]), str(row["infeasible"]), str(row["failed"])]
            for row in self.summary()
        ]


def mean_and_interval(samples: Floats) -> tuple[float, float]:
    """The mean and half the width of Student's 95% interval for it; NaN where the samples are too few."""
    count = len(samples)
    error = samples.std(ddof=1) / math.sqrt(count) if count > 1 else math.nan
    return float(samples.mean()) if count else math.nan, float(stdtrit(count - 1, 0.975) * error)


def _short(x: Any) -> str:
    return f"{x:g}" if isinstance(x, float) else str(x)


def load_sweep(path: str | os.PathLike[str]) -> SweepResult:
    """Read the rows that :meth:`SweepResult.to_csv` wrote, from a file of at most 1 GB.

    >>> import tempfile
    >>> from nomamec import sweep
    >>> result = sweep("task_bits", [2e5, 4e5], "exact", draws=3, progress=False)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result.to_csv(f"{folder}/sweep.csv")
    ...     load_sweep(f"{folder}/sweep.csv") == result
    True
    """
    return SweepResult(*storage.read(path))
