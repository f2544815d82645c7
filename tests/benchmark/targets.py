"""The project's goals for speed and memory, as ratios within one run."""

from typing import NamedTuple

from nomamec.experiments.reproduction.figures import PRESETS
from nomamec.experiments.reproduction.result import Row

from .cases import BASELINE


class Target(NamedTuple):
    """A figure that should be ``at_least`` (or else at most) ``goal``, as measured under one preset."""

    name: str
    preset: str
    at_least: bool
    goal: float
    measured: float

    @property
    def met(self) -> bool:
        """Whether the goal is reached. A figure that could not be measured is NaN, and reaches none."""
        return self.measured >= self.goal if self.at_least else self.measured <= self.goal


def targets(times: list[Row], memory: list[Row], figures: list[Row]) -> list[Target]:
    """Every target under each preset that it applies to."""
    return [target for preset in PRESETS for target in _under(preset, times, memory, figures)]


def _under(preset: str, times: list[Row], memory: list[Row], figures: list[Row]) -> list[Target]:
    def look_up(rows: list[Row], column: str, *case: str | int, tones: int = 1) -> float:
        for row in rows:
            if (row["preset"], row["method"], row["tasks"], row["users"], row.get("tones", 1)) == (
                preset,
                *case,
                tones,
            ):
                # The baseline may fail on some draws. Our own methods may not.
                return float(row[column]) if row["method"] == BASELINE or not row["failures"] else float("nan")
        return float("nan")

    def seconds(users: int, method: str = "exact", tasks: str = "partial", tones: int = 1) -> float:
        return look_up(times, "seconds", method, tasks, users, tones=tones)

    def tenfold_tones(column: str) -> float:
        few, many = (look_up(memory, column, "exact", "partial", 8, tones=tones) for tones in (330, 3300))
        return many / few

    listed = [
        ("K = 4: CVXPY / exact", True, 200, seconds(4, BASELINE) / seconds(4)),
        ("K = 8: CVXPY / exact", True, 2000, seconds(8, BASELINE) / seconds(8)),
        ("CVXPY at K = 6 / exact at K = 200", True, 1, seconds(6, BASELINE) / seconds(200)),
        ("exact at K = 200 / at K = 20", False, 200, seconds(200) / seconds(20)),
        ("K = 200: peak MB", False, 500, look_up(memory, "megabytes", "exact", "partial", 200)),
        ("K = 1,000: peak MB", False, 2000, look_up(memory, "megabytes", "exact", "partial", 1000)),
        ("K = 4: linear MMSE / exact", False, 30, seconds(4, "linear-mmse") / seconds(4)),
        ("K = 4: fixed order / exact", False, 30, seconds(4, "fixed-order") / seconds(4)),
        ("K = 8: 64 tones / one tone", False, 100, seconds(8, tones=64) / seconds(8)),
        ("K = 8: 640 tones / 64 tones", False, 15, seconds(8, tones=640) / seconds(8, tones=64)),
        ("K = 8: peak MB at 3,300 tones / at 330", False, 15, tenfold_tones("megabytes")),
    ]
    if preset == "calibrated":
        exact = seconds(18, tasks="binary")
        listed += [
            ("binary, K = 18: branch and bound / exact", True, 100, seconds(18, "branch-and-bound", "binary") / exact),
            ("binary, K = 18: greedy / exact", True, 10, seconds(18, "greedy", "binary") / exact),
            ("CVXPY at K = 8 / binary at K = 100", True, 1, seconds(8, BASELINE) / seconds(100, tasks="binary")),
        ]
    sweeps = [float(row["seconds"]) / row["draws"] for row in figures if row["preset"] == preset]
    if sweeps:
        listed.append(("one draw of Figs. 6 to 11 / CVXPY at K = 4", False, 8, sum(sweeps) / seconds(4, BASELINE)))
    return [Target(name, preset, at_least, goal, measured) for name, at_least, goal, measured in listed]
