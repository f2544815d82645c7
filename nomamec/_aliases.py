"""Earlier names of modules, functions and classes, kept so that existing programs and notebooks still run."""

import sys
from functools import reduce
from importlib import import_module
from operator import attrgetter

# Earlier path: present path, both below ``nomamec``. A package comes before its modules.
MODULES = {
    "algorithms.baselines": "algorithms.paper.baselines",
    "algorithms.deadline": "algorithms.objectives.deadline",
    "algorithms.ellipsoid": "algorithms.paper.ellipsoid",
    "algorithms.ellipsoid.powers": "algorithms.paper.ellipsoid.powers",
    "algorithms.exact.rounds": "algorithms.exact.outer_loop",
    "algorithms.fairness": "algorithms.objectives.fairness",
    "algorithms.fairness.balancing": "algorithms.objectives.fairness.balancing",
    "algorithms.heuristics": "algorithms.paper.heuristics",
    "algorithms.reference": "algorithms.paper.reference",
    "algorithms.reference.formulation": "algorithms.paper.reference.formulation",
    "algorithms.tdma": "algorithms.rivals.orthogonal",
    "algorithms.tdma.market": "algorithms.rivals.orthogonal.problem",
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
    for path, names in NAMES.items():
        owner = reduce(getattr, path.split(".") if path else [], sys.modules["nomamec"])
        for earlier, present in names.items():
            is_field = present in getattr(owner, "__dataclass_fields__", ())
            setattr(owner, earlier, property(attrgetter(present)) if is_field else getattr(owner, present))
