"""A plan as ``nomamec solve`` prints it."""

from typing import Any

import numpy as np

from ..algorithms.methods import solve
from ..model import tables
from ..model.errors import ConvergenceError, InfeasibleError
from ..model.plan import PROVEN_GAP, Plan
from ..model.scenario import Scenario
from ..model.units import watts_to_dbm

BASELINES = {"local-only": "local computing", "tdma": "TDMA"}
BASELINE_SECONDS = 10.0  # a comparison must not hold up the answer for long
MOST_LISTED_POWERS = 8
USUAL_SNR_DB = (-50, 130)  # at 1 W; a best user outside this range suggests wrong units


def report(scenario: Scenario, plan: Plan, time_limit: float | None = None) -> str:
    """The noise, the verdict, the users, the schedule and the savings. Solves the two baselines."""
    early = f", stopped by {plan.stopped}" if plan.stopped else ""
    title = f"{_signals(scenario)}\n\nPlan ({plan.method}{early}): {plan.energy:.8g} J, {_verdict(plan)}"
    seconds = BASELINE_SECONDS if time_limit is None else time_limit
    savings = [
        f"Against {name}: {_saving(scenario, plan, method, seconds)}"
        for method, name in BASELINES.items()
        if method != plan.method
    ]
    if joules := scenario.backhaul_energy * plan.forwarded_bits.sum():
        title += f"\nThe backhaul takes {joules:.4g} J of this."
    blocks = [_users(scenario, plan), *([_schedule(plan)] if plan.schedule else [])]
    return tables.as_text(title, blocks) + "\n\n" + "\n".join(savings)


def _signals(scenario: Scenario) -> str:
    with np.errstate(divide="ignore"):
        snr = 10 * np.log10(scenario.gains)
    line = (
        f"Noise {scenario.noise_power:.3g} W; signal-to-noise ratio at 1 W from {snr.min():.1f} to {snr.max():.1f} dB"
    )
    if not USUAL_SNR_DB[0] <= snr.max() <= USUAL_SNR_DB[1]:
        line += "\nThat is unusual: check noise_power, and that the channels are amplitudes on the same scale."
    return line


def _verdict(plan: Plan) -> str:
    if plan.gap is None:
        return "no claim of optimality"
    return (
        f"proven optimal (gap at most {PROVEN_GAP:.0e})" if plan.proven else f"not proven optimal (gap {plan.gap:.1e})"
    )


def _dbm(watts: float) -> str:
    return f"{watts_to_dbm(watts):.1f}" if watts > 0 else "off"


def _users(scenario: Scenario, plan: Plan) -> tables.Table:
    rows = [["user", "offloads (kbit)", "share", "CPU (GHz)", "mean power (dBm)", "energy (J)"]]
    for user, (bits, task) in enumerate(zip(plan.offloaded_bits, scenario.task_bits, strict=True)):
        rows.append(
            [
                str(user),
                f"{bits / 1e3:.5g} of {task / 1e3:.5g}",
                f"{bits / task:.0%}" if task else "-",
                f"{plan.cpu_frequencies[user] / 1e9:.4g}",
                _dbm(plan.powers[user]),
                f"{plan.local_energies[user] + plan.transmit_energies[user]:.4g}",
            ]
        )
    if scenario.backhaul_bits:
        forwarded = ["to cloud (kbit)", *(f"{bits / 1e3:.5g}" for bits in plan.forwarded_bits.round())]
        rows = [[*row[:2], cell, *row[2:]] for row, cell in zip(rows, forwarded, strict=True)]
    return rows


def _schedule(plan: Plan) -> tables.Table:
    orders = [[user for user in slot.decoding_order if slot.powers[user] > 0] for slot in plan.schedule]
    rows = [["slot", "duration (ms)", plan.schedule[0].heading, "their powers (dBm)"]]
    for number, (slot, order) in enumerate(zip(plan.schedule, orders, strict=True)):
        powers = ", ".join(_dbm(slot.powers[user]) for user in order)
        rows.append([str(number), f"{slot.duration * 1e3:.4g}", slot.describe(order) or "-", powers or "-"])
    return rows if max(map(len, orders)) <= MOST_LISTED_POWERS else [row[:-1] for row in rows]


def _saving(scenario: Scenario, plan: Plan, method: str, seconds: float) -> str:
    if plan.stopped == "interrupt":
        return "skipped"
    limit: dict[str, Any] = {"time_limit": seconds} if method == "tdma" else {}
    try:
        other = solve(scenario, method, **limit)
    except InfeasibleError as error:
        return f"it cannot meet {error.limit or 'the limits'}"
    except (ConvergenceError, ValueError) as error:
        return f"no comparison ({error})"
    baseline = f"{other.energy:.6g} J" + (f", the best found before the {other.stopped}" if other.stopped else "")
    if abs(plan.energy - other.energy) <= PROVEN_GAP * other.energy:
        return f"the same energy ({baseline})"
    if plan.energy < other.energy:
        return f"saves {100 * (1 - plan.energy / other.energy):.3g}% of {baseline}"
    return f"spends {plan.energy - other.energy:.4g} J more than its {baseline}"
