"""Every observation that the paper makes about its figures, judged by our numbers."""

from collections.abc import Callable, Iterator

import numpy as np

from . import verdicts as rule
from .convergence import STARTS
from .result import Reproduction
from .sweeps import BENCHMARKS, TIE
from .verdicts import FAILS, HOLDS, NOT_TESTABLE, SUBSTANTIAL, Claim, Curves, Finding, percent

Findings = Iterator[tuple[str, Finding]]
EXTREMES = ("local-only", "full-offloading")


def judge(result: Reproduction) -> list[Claim]:
    """The paper's observations about one figure, each with its verdict and the measurement behind it.

    >>> from nomamec.experiments.reproduction import stored_reproduction
    >>> claim = judge(stored_reproduction("fig6", "paper"))[-1]
    >>> claim.verdict, claim.measured
    ('fails', 'Full offloading is the better at every point.')
    """
    judges = {"fig3": _convergence, "fig5": _regions, "fig6": _partial, "fig7": _rescaled, "fig8": _partial_users}
    judges |= {"fig9": _binary, "fig10": _rescaled, "fig11": _binary_users, "fig12": _work}
    findings = judges[result.figure](result)
    if any(row.get("draws") == 0 for row in result.rows):
        findings = ((claim, (rule.UNCLEAR, "A curve has a point with no plan.")) for claim, _ in findings)
    return [Claim(result.figure, claim, *finding) for claim, finding in findings]


def _convergence(result: Reproduction) -> Findings:
    def median(users: int, start: str) -> str:
        count = np.median([row["iterations"] for row in result.select("iterations", users=users, start=start)])
        return f"{count:,.0f}" if np.isfinite(count) else "more than were run"

    bits, megabits = (f"{median(4, start)} and {median(8, start)}" for start in STARTS if STARTS[start])
    measured = f"The medians are {bits} if rates are in bit/s, and {megabits} if they are in Mbit/s."
    yield "The ellipsoid method needs about 50 iterations for 4 users and 120 for 8.", (NOT_TESTABLE, measured)


def _regions(result: Reproduction) -> Findings:
    """Fig. 5 shows one draw. Only what is true of every draw can be tested; for the rest we report medians."""

    def medians(name: str) -> np.ndarray:
        return np.array([row[name] for row in result.select("medians")], float)

    def typical(what: str, name: str, form: Callable[[float], str] = percent) -> Finding:
        first, *_, last = map(form, medians(name))
        return NOT_TESTABLE, f"The median {what} is {first} with one antenna and {last} with eight."

    least = min(medians("saving_over_tdma").min(), medians("saving_over_local").min())
    measured = f"The median saving is at least {percent(least)} for each number of antennas."
    yield "NOMA needs less energy than TDMA and local computing.", (_verdict(least > TIE), measured)
    gap = abs(medians("meeting_saving")[0])
    measured = f"With weights in proportion to the gains, the median difference is {gap:.3%}."
    yield "With one antenna, TDMA matches NOMA for some weights.", (_verdict(gap <= TIE), measured)
    measured = f"The median difference between weight and share is {medians('meeting_share_error')[0]:.2f}."
    yield "Those weights are the users' shares of time.", (NOT_TESTABLE, measured)
    yield "NOMA's saving grows with the number of antennas.", typical("saving over TDMA", "saving_over_tdma")
    finding = typical("ratio", "full_over_local", "{:.2g}".format)
    yield "Full offloading needs much more energy than local computing.", finding
    finding = typical("saving of that user", "binary_saving_of_user_1")
    yield "With binary tasks, the nearer user offloads and saves energy.", finding


def _partial(result: Reproduction) -> Findings:
    curves = Curves(result)
    yield "Every scheme needs more energy for larger tasks.", rule.rises(curves)
    yield "NOMA beats all three baselines.", rule.beats(curves, "exact", BENCHMARKS)
    finding = rule.saving_grows(curves, ["tdma"], SUBSTANTIAL)
    yield "NOMA's saving over TDMA grows with the task size and becomes substantial.", finding
    yield "TDMA beats local computing and full offloading.", rule.beats(curves, "tdma", EXTREMES)
    word, measured = rule.crosses(curves)
    word = rule.FITTED if word == HOLDS and result.preset in ("calibrated", "36dB") else word
    yield "Full offloading overtakes local computing near 400 kbit.", (word, measured)


def _rescaled(result: Reproduction) -> Findings:
    """Energy is T times a function of L / T, so a sweep of the deadline T repeats the sweep of the task size L."""
    original = {"fig7": "Fig. 6", "fig10": "Fig. 9"}[result.figure]
    measured = f"Savings depend only on the task size divided by the deadline, so this is {original} rescaled."
    yield f"A shorter deadline acts like a larger task in {original}.", (rule.DUPLICATE, measured)


def _partial_users(result: Reproduction) -> Findings:
    finding = rule.saving_grows(Curves(result), BENCHMARKS, SUBSTANTIAL)
    yield "NOMA's saving over the baselines grows with the number of users and becomes substantial.", finding


def _binary(result: Reproduction) -> Findings:
    curves = Curves(result)
    # Greedy never needs less energy than the optimum, so the optimum beats whatever greedy beats.
    yield "The optimum and greedy beat all three baselines.", rule.beats(curves, "greedy", BENCHMARKS)
    yield "Rounding beats all three baselines.", rule.beats(curves, "relax-and-round", BENCHMARKS)
    yield "NOMA's saving over the baselines grows with the task size.", rule.saving_grows(curves, BENCHMARKS)
    # The paper says this of short deadlines in Fig. 10, which are large tasks here.
    finding = rule.saving_grows(curves, ["tdma"], SUBSTANTIAL)
    yield "NOMA's saving over TDMA grows with the task size and becomes substantial.", finding
    yield "TDMA beats local computing and full offloading.", rule.beats(curves, "tdma", EXTREMES)
    yield "Greedy is close to the optimum.", rule.close_to_optimal(curves, "greedy")


def _binary_users(result: Reproduction) -> Findings:
    curves = Curves(result)
    finding = rule.saving_grows(curves, ["tdma"], SUBSTANTIAL)
    yield "NOMA's saving over TDMA grows with the number of users and becomes substantial.", finding
    yield "Greedy is close to the optimum.", rule.close_to_optimal(curves, "greedy")


def _work(result: Reproduction) -> Findings:
    """Fig. 12. The paper explains its ratios of run times by counts of convex problems, which suit any machine."""

    def series(method: str, engine: str, column: str = "mean_seconds") -> list[float]:
        return [row[column] for row in result.select(method=method, engine=engine)]

    built_on_it = [series(method, "ellipsoid") for method in ("branch-and-bound", "greedy", "relax-and-round")]
    alone = series("ellipsoid", "ellipsoid")
    steps = np.concatenate([np.diff(line) for line in [alone, *built_on_it]])
    measured = f"The four curves rise at {(steps > 0).sum()} of their {len(steps)} steps."
    yield "Run times grow with the number of users.", (_verdict((steps > 0).all()), measured)
    lead = (np.min(built_on_it, axis=0) / alone[: len(built_on_it[0])]).min()
    measured = f"The other methods take at least {lead:.2f} times as long."
    yield "The ellipsoid method is quicker than the methods built on it.", (_verdict(lead > 1), measured)

    users = series("greedy", "exact", "x")[-1]
    greedy, rounding = (series(method, "exact", "mean_solves")[-1] for method in ("greedy", "relax-and-round"))
    measured = f"With {users} users, greedy poses {greedy / rounding:.0f} times as many convex problems."
    yield "Greedy does about 90 times the work of rounding.", (_verdict(_about(greedy / rounding, 90)), measured)

    claims = "Branch and bound does more work than greedy.", "Branch and bound does about 80 times the work of greedy."
    if "search" not in result.details:
        yield from ((claim, (NOT_TESTABLE, "This result has no counts for the paper's search.")) for claim in claims)
        return
    rows = result.select("search", x=users)
    ratios = [float(np.mean([row[reading] for row in rows])) / greedy for reading in ("relative", "joules")]
    measured = (
        f"With {users} users, it poses {ratios[0]:.2g} times as many convex problems if its tolerance is 1%, "
        f"and {ratios[1]:.2g} times if it is 0.01 J."
    )
    yield claims[0], (_verdict(*(ratio > 1 for ratio in ratios)), measured)
    yield claims[1], (_verdict(*(_about(ratio, 80) for ratio in ratios)), measured)


def _about(measured: float, reported: float) -> bool:
    return reported / rule.FACTOR <= measured <= reported * rule.FACTOR


def _verdict(*readings: object) -> str:
    """The verdict on a claim, given whether it is true under each reading that the paper allows."""
    return HOLDS if all(readings) else NOT_TESTABLE if any(readings) else FAILS
