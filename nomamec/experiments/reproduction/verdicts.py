"""What the paper's words are taken to mean, as tests on a sweep. Definition 14.4 of the book states the rules."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Flags, Floats
from .result import Reproduction
from .sweeps import SWEEPS

HOLDS, FAILS, UNCLEAR, NOT_TESTABLE = "holds", "fails", "unclear", "not testable"
FITTED, DUPLICATE = "fitted", "duplicate"
FACTOR = 2.0  # a ratio is "about" another within this factor
NEAR = 0.25  # a point on an axis is "near" another within this share
SUBSTANTIAL = 0.2  # the least saving that is "substantial"
CLOSE = 0.01  # the most excess that is "close to optimal"
# The paper's text gives no range for any axis, but it names these points, so its axes are taken to include them.
REFERENCE = {"task_bits": 4e5, "users": 4}
NAMES = {
    "exact": "NOMA",
    "greedy": "greedy",
    "relax-and-round": "rounding",
    "tdma": "TDMA",
    "local-only": "local computing",
    "full-offloading": "full offloading",
}

Finding = tuple[str, str]  # a verdict, and a sentence that gives the measurement behind it


class Claim(NamedTuple):
    """An observation of the paper in our words, its ``verdict``, and a sentence on what was ``measured``.

    The verdict is ``holds``; ``fails``; ``not testable`` if it depends on a range, a unit or a draw that the paper
    does not give; ``unclear`` if there are too few draws; ``fitted`` for the observation to which the preset
    ``calibrated`` was fitted; or ``duplicate`` for a figure that is another one rescaled.
    """

    figure: str
    claim: str
    verdict: str
    measured: str


class Curves:
    """The curves of a sweep over the task size or the number of users."""

    def __init__(self, result: Reproduction) -> None:
        self.result, self.field = result, SWEEPS[result.figure].field
        self.xs = sorted({row["x"] for row in result.rows})
        self.reference = self.xs.index(REFERENCE[self.field])

    def at(self, x: float) -> str:
        """A point of the axis, as part of a sentence."""
        return f"at {x / 1e3:.0f} kbit" if self.field == "task_bits" else f"with {x:g} users"

    def means(self, method: str) -> Floats:
        """Mean energies in J."""
        return np.array([self.result.select(x=x, method=method)[0]["mean_energy"] for x in self.xs], float)

    def gains(self, method: str, baseline: str) -> tuple[Floats, Floats]:
        """The J that a method saves over another, and half the width of the paired 95% interval."""
        if not self.result.select("pairs", method=method, rival=baseline):
            gains, widths = self.gains(baseline, method)
            return 0 - gains, widths
        rows = [self.result.select("pairs", x=x, method=method, rival=baseline)[0] for x in self.xs]
        return np.array([row["gain"] for row in rows], float), np.array([row["ci95"] for row in rows], float)

    def savings(self, method: str, baselines: Sequence[str]) -> Floats:
        """At each point, the share of the best baseline's mean energy that a method saves."""
        return np.min([self.gains(method, baseline)[0] / self.means(baseline) for baseline in baselines], axis=0)


def over_axis(true: Flags, false: Flags, reference: int) -> str:
    """The verdict on a claim that is shown true at some points of our axis, false at others, and neither elsewhere."""
    if true.all():
        return HOLDS
    if false[reference]:
        return FAILS
    return NOT_TESTABLE if false.any() else UNCLEAR


def rises(curves: Curves) -> Finding:
    """Every method's mean grows at every step."""
    methods = {row["method"] for row in curves.result.rows}
    rising = np.all([np.diff(curves.means(method)) > 0 for method in methods], axis=0)
    word = over_axis(rising, ~rising, curves.reference - 1)
    return word, f"All the curves rise at {rising.sum()} of the {len(rising)} steps."


def beats(curves: Curves, method: str, baselines: Sequence[str]) -> Finding:
    """The method needs less energy than each baseline, by more than the paired interval. A tie is not a win."""
    gains, widths = np.stack([curves.gains(method, baseline) for baseline in baselines], axis=1)
    wins, refuted = (gains > widths).all(axis=0), (gains + widths <= 0).any(axis=0)
    word, savings = over_axis(wins, refuted, curves.reference), curves.savings(method, baselines)
    if word == HOLDS:
        return word, f"The saving lies between {percent(savings.min())} and {percent(savings.max())}."
    if word == UNCLEAR:
        return word, f"The confidence interval includes zero at {(~wins).sum()} of the {len(wins)} points."
    place = curves.reference if word == FAILS else int(np.where(refuted, savings, np.inf).argmin())
    best, saving = NAMES[baselines[int(gains[:, place].argmin())]], savings[place]
    outcome = f"needs {percent(-saving)} more energy than {best}" if saving else f"ties with {best}"
    where = f"{curves.at(curves.xs[place])} {NAMES[method]} {outcome}"
    return word, f"The claim is true at {wins.sum()} of the {len(wins)} points; {where}."


def saving_grows(curves: Curves, baselines: Sequence[str], least: float = 0.0) -> Finding:
    """The optimum's saving grows at every step. If it is still below ``least``, the axis may be too short."""
    savings = curves.savings("exact", baselines)
    rising = np.diff(savings) > 0
    word = over_axis(rising, ~rising, curves.reference - 1)
    if not savings.any():
        return word, "There is no saving at any point."
    shown = sorted({0, int(savings.argmax()), len(savings) - 1})
    *first, last = (f"{percent(savings[place])} {curves.at(curves.xs[place])}" for place in shown)
    if word == HOLDS:
        return word if savings[-1] >= least else NOT_TESTABLE, f"The saving grows from {first[0]} to {last}."
    return word, f"The saving does not grow at every step: it is {', '.join(first)} and {last}."


def close_to_optimal(curves: Curves, method: str) -> Finding:
    """The method's mean is close to the optimum's."""
    excess = curves.gains("exact", method)[0] / curves.means("exact")
    word = over_axis(excess <= CLOSE, excess > CLOSE, curves.reference)
    if not excess.any():
        return word, "Its mean energy equals the optimum's at every point."
    return word, f"Its mean energy is at most {percent(excess.max())} above the optimum's."


def crosses(curves: Curves) -> Finding:
    """Local computing beats full offloading for small tasks, and loses from near the reference point."""
    ratios = curves.means("local-only") / curves.means("full-offloading")
    if not ratios[0] < 1 < ratios[-1]:
        return FAILS, f"{'Full offloading' if ratios[0] >= 1 else 'Local computing'} is the better at every point."
    after = int((ratios > 1).argmax())
    ends = slice(after - 1, after + 1)
    crossing = float(np.exp(np.interp(0, np.log(ratios[ends]), np.log(curves.xs[ends]))))
    near = abs(crossing / curves.xs[curves.reference] - 1) <= NEAR
    return HOLDS if near else FAILS, f"The curves cross {curves.at(crossing)}."


def percent(share: float) -> str:
    """Two significant digits, or three where a share below 1 would show as 100%."""
    value = 100 * share + 0.0
    if 99.5 <= value < 100:
        return f"{min(value, 99.9):.1f}%"
    return f"{value:.0f}%" if abs(value) >= 10 else f"{value:.2g}%"
