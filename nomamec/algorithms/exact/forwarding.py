"""The Newton step with a cloud. The quadratic model gains one variable: the total of the forwarded bits."""

import numpy as np
from scipy.linalg import block_diag

from ...model.arrays import Flags, Floats
from .problem import Problem
from .quadratic import solve_quadratic

DAMPING = 1e-5  # the new variable has a linear cost, and the model must be strictly convex
BUDGET_SLACK = 1e-11  # of all tasks: lets a step be computed when the budgets have nothing to spare
NEGLIGIBLE = 1e-9  # of all tasks: no more forwarding than this comes from that slack alone


def within_both_budgets(problem: Problem, fractions: Floats) -> Floats:
    """The fractions, scaled back towards their lower bounds if the edge and the cloud cannot run them."""
    servers, bits, extra = problem.servers, problem.task_bits, fractions - problem.low
    assert servers is not None
    if servers.fewest_forwarded(bits * fractions) < NEGLIGIBLE * bits.sum():
        servers = servers._replace(backhaul_bits=0.0)
    share = servers.share_that_fits(bits * problem.low, bits * extra)
    return fractions if share == 1 else problem.low + share * extra


def solve_with_cloud(
    problem: Problem,
    fractions: Floats,
    prices: Floats,
    root: Floats,
    gradient: Floats,
    normals: Floats,
    least: Floats,
    guess: Flags,
) -> tuple[Floats, Floats, float, float]:
    """``solve_quadratic`` with both budgets added. Returns the prices of the edge and the backhaul as well.

    The total must reach each of ``Servers.pieces``, and stay within the backhaul.
    """
    servers, bits, free = problem.servers, problem.task_bits, problem.low < problem.high
    assert servers is not None
    all_bits, (rows, slopes) = bits.sum(), servers.pieces()
    needed = rows @ (bits * fractions) - slopes * (servers.edge_cycles + BUDGET_SLACK * problem.cycles.sum())
    total = needed.max()
    spare = min(servers.backhaul_bits - total, 2 * all_bits) + BUDGET_SLACK * all_bits
    energy = servers.backhaul_energy * all_bits + np.maximum(prices, problem.snr_costs) @ problem.task_nats
    scale = all_bits / np.sqrt(DAMPING * energy)

    added = np.zeros((len(rows) + 1, len(root) + 1))
    added[:-1, :-1], added[:-1, -1], added[-1, -1] = -(rows * bits)[:, free] @ root[: free.sum()], scale, -scale
    added_least = np.append(needed - total, -spare)
    change, multipliers = solve_quadratic(
        block_diag(root, scale),
        np.append(gradient, servers.backhaul_energy),
        np.concatenate([np.pad(normals, ((0, 0), (0, 1))), added]),
        np.append(least, added_least),
        np.append(guess, added_least >= -2 * BUDGET_SLACK * all_bits),
    )
    shares, backhaul_price = multipliers[len(least) : -1], float(multipliers[-1])
    # But for the damping, the shares add up to the price of a forwarded bit. Scaling them to it removes that error.
    slope = shares @ slopes / shares.sum() if shares.any() else 0.0
    return change[:-1], multipliers, float(slope * (servers.backhaul_energy + backhaul_price)), backhaul_price
