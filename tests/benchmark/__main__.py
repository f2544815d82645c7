"""Time every method beside CVXPY, write the tables as CSV, and print each target with its measured figure."""

import argparse
import os
import platform
import random
import sys
from importlib.metadata import version
from pathlib import Path

from nomamec.experiments.reproduction.result import Row, write_table
from nomamec.model.tables import as_text

from .cases import CASES, LARGE_CASES, Case
from .tables import figure_table, memory_table, profile_table, time_table
from .targets import targets

FIGURE_DRAWS = 40
PROFILED = [
    Case("exact", "partial", 4, draws=200),
    Case("exact", "partial", 18, draws=50),
    Case("exact", "partial", 200, antennas=8, draws=3),
    Case("exact", "binary", 18, draws=20),
]


def machine() -> Row:
    """The hardware and the versions that the figures belong to."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return {
        "processor": names[0] if names else platform.processor(),
        "cores": os.cpu_count(),
        "system": platform.system(),
        "python": f"v{platform.python_version()}",
    } | {library: f"v{version(library)}" for library in ("numpy", "scipy", "cvxpy", "clarabel")}


def main(arguments: list[str] | None = None) -> int:
    """Run the benchmark. A missed target is reported, and is no error."""
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("_build/benchmark"), help="default: %(default)s")
    parser.add_argument("--quick", action="store_true", help="3 draws a case, without K = 1,000 and Figs. 6 to 11")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="of the first draw (default: random)")
    options = parser.parse_args(arguments)
    try:
        options.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"--out must name a folder: {error}")

    tables = {"machine": [machine() | {"seed": options.seed}]}
    tables["memory"] = memory_table(LARGE_CASES[:1] if options.quick else LARGE_CASES, options.seed)
    tables["times"] = time_table([case._replace(draws=3) for case in CASES] if options.quick else CASES, options.seed)
    tables["profile"] = profile_table(PROFILED)
    tables["figures"] = [] if options.quick else figure_table(FIGURE_DRAWS, options.seed)
    results = targets(tables["times"], tables["memory"], tables["figures"])
    tables["targets"] = [target._asdict() | {"verdict": "met" if target.met else "missed"} for target in results]
    for name, rows in tables.items():  # all at the end, so that a folder never mixes two runs
        if rows:
            write_table(options.out / f"{name}.csv", rows)
        else:
            (options.out / f"{name}.csv").unlink(missing_ok=True)

    report = [["target", "preset", "goal", "measured", "met"]]
    for target in results:
        goal = f"{'>=' if target.at_least else '<='} {target.goal}"
        report.append([target.name, target.preset, goal, f"{target.measured:.1f}", "yes" if target.met else "NO"])
    print(as_text(f"The tables are in {options.out}.", [report]))
    return 0


if __name__ == "__main__":
    sys.exit(main())
