"""Earlier names of modules, functions and classes, kept so that existing programs and notebooks still run."""

import sys
from functools import reduce
from importlib import import_module
from operator import attrgetter

# Earlier path: present path, both below ``nomamec``. A package brings along the modules that kept their names.
MODULES = {
    "algorithms.baselines": "algorithms.paper.baselines",
    "algorithms.bystanders": "algorithms.zero_weights",
    "algorithms.deadline": "algorithms.objectives.deadline",
    "algorithms.ellipsoid": "algorithms.paper.ellipsoid",
    "algorithms.exact.rounds": "algorithms.exact.outer_loop",
    "algorithms.fairness": "algorithms.objectives.fairness",
    "algorithms.heuristics": "algorithms.paper.heuristics",
    "algorithms.reference": "algorithms.paper.reference",
    "algorithms.tdma": "algorithms.rivals.orthogonal",
    "algorithms.tdma.clearing": "algorithms.rivals.orthogonal.prices",
    "algorithms.tdma.market": "algorithms.rivals.orthogonal.problem",
    "algorithms.tdma.slots": "algorithms.rivals.orthogonal.plans",
}

# The present path of a module or class, and within it each earlier name with its present one.
NAMES = {
    "": {"channel_revenue": "max_weighted_sum_rate"},
    "algorithms.exact.certificate.Certificate": {"break_even": "thresholds", "regrets": "violations"},
    "algorithms.exact.newton": {"selfish_start": "greedy_start"},
    "algorithms.exact.newton.Point": {"drops": "multipliers"},
    "algorithms.exact.outer_loop": {"Round": "Iterate", "rounds": "outer_iterations"},
    "algorithms.exact.outer_loop.Iterate": {"fault": "residual"},
    "algorithms.exact.sharing.Group": {"mixture": "combination", "shortfall": "violation"},
    "algorithms.minimum_norm": {"corner_rates": "vertex_rates", "nearer_mixtures": "wolfe_iterates"},
    "algorithms.minimum_norm.Combination": {"surplus": "slack", "next_surplus": "next_slack"},
    "algorithms.objectives.fairness.balancing.Balance": {"emphasis": "multipliers"},
    "algorithms.paper.ellipsoid": {
        "Response": "Minimiser",
        "break_even_prices": "kkt_prices",
        "mix_responses": "combine_minimisers",
    },
    "algorithms.paper.ellipsoid.dual": {"Response": "Minimiser"},
    "algorithms.paper.ellipsoid.dual.DualFunction": {"floor": "first_cost"},
    "algorithms.paper.ellipsoid.recovery": {"break_even_prices": "kkt_prices", "mix_responses": "combine_minimisers"},
    "algorithms.rivals.orthogonal.prices": {"clear": "optimal_allocation"},
    "algorithms.rivals.orthogonal.problem": {"Market": "OrthogonalProblem", "Demand": "Allocation"},
    "algorithms.rivals.orthogonal.problem.OrthogonalProblem": {"demand": "minimise_lagrangian"},
    "model.duality": {"channel_revenue": "max_weighted_sum_rate"},
}


def install() -> None:
    """Make every earlier name refer to the same object as the present one."""
    for earlier, present in MODULES.items():
        module = sys.modules[f"nomamec.{earlier}"] = import_module(f"nomamec.{present}")
        parent, _, name = f"nomamec.{earlier}".rpartition(".")
        setattr(sys.modules[parent], name, module)
        for inner in [path for path in sys.modules if path.startswith(f"{module.__name__}.")]:
            sys.modules[inner.replace(present, earlier)] = sys.modules[inner]
    for path, names in NAMES.items():
        owner = reduce(getattr, path.split(".") if path else [], sys.modules["nomamec"])
        for earlier, present in names.items():
            is_field = isinstance(owner, type) and not callable(getattr(owner, present, None))
            setattr(owner, earlier, property(attrgetter(present)) if is_field else getattr(owner, present))
