"""Solve many random scenarios and check every answer. Ctrl+C stops it, and the same --output resumes it."""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from .checking import Result, check
from .families import FAMILIES

SAVE_EVERY = 5.0  # seconds

Totals = dict[str, dict[str, Any]]  # by family


def remaining(totals: Totals, families: list[str], count: int) -> Iterator[tuple[str, int]]:
    """The families and indices among the first ``count`` scenarios of the mix that are not yet in the totals."""
    done, drawn = {family: totals[family]["count"] for family in families}, dict.fromkeys(families, 0)
    turns = sorted((turn / FAMILIES[name][1], name) for name in families for turn in range(FAMILIES[name][1]))
    for _, family in islice(cycle(turns), count):
        if drawn[family] >= done[family]:
            yield family, drawn[family]
        drawn[family] += 1


def add(totals: Totals, result: Result) -> None:
    """Count a result, and print it if it is a failure."""
    total, kind = totals[result.family], result.outcome.split(":")[0]
    total["count"] += 1
    total["outcomes"][kind] = total["outcomes"].get(kind, 0) + 1
    total["largest_gap"] = max(total["largest_gap"], result.gap)
    total["cpu_seconds"] += result.cpu_seconds
    if kind == "failed":
        total["failures"][str(result.index)] = result.outcome
        print(f"{result.family} scenario {result.index} {result.outcome}", flush=True)


def save(path: Path | None, seed: int, totals: Totals) -> None:
    """Replace the file in one step, so that an interruption leaves it whole."""
    if path:
        draft = path.with_name(path.name + ".part")
        draft.write_text(json.dumps({"seed": seed, "families": totals}, indent=1) + "\n", encoding="utf-8")
        draft.replace(path)


def load(path: Path | None, seed: int) -> Totals:
    """The totals of an earlier run with this seed, if the file exists."""
    if not (path and path.exists()):
        return {}
    with suppress(ValueError, KeyError, TypeError):
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["seed"] == seed:
            return stored["families"]
    raise SystemExit(f"{path} does not hold the totals of a soak with seed {seed}: choose another --output")


def parse(arguments: list[str] | None) -> argparse.Namespace:
    """The options, checked."""
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
    parser.add_argument("--kind", choices=FAMILIES, action="append", help="a family; may be repeated (default: all)")
    parser.add_argument("--count", type=int, default=30_000, help="scenarios in all (default: 30000)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1, help="processes (default: one per core)")
    parser.add_argument("--output", type=Path, help="a JSON file for the running totals")
    options = parser.parse_args(arguments)
    if options.count < 1 or options.seed < 0 or options.jobs == 0:
        parser.error("--count must be at least 1, --seed at least 0, and --jobs not 0")
    return options


def main(arguments: list[str] | None = None) -> int:
    """Run the soak and print its totals. Return 1 if any scenario failed, and otherwise 130 if it was interrupted."""
    options = parse(arguments)
    families, totals = list(dict.fromkeys(options.kind or FAMILIES)), load(options.output, options.seed)
    for family in families:
        totals.setdefault(family, {"count": 0, "outcomes": {}, "failures": {}, "largest_gap": 0.0, "cpu_seconds": 0.0})
    work = (delayed(check)(family, options.seed, index) for family, index in remaining(totals, families, options.count))
    saved, status = -SAVE_EVERY, 0
    try:
        for result in Parallel(options.jobs, return_as="generator")(work):
            add(totals, result)
            if time.monotonic() - saved > SAVE_EVERY:
                save(options.output, options.seed, totals)
                saved = time.monotonic()
    except KeyboardInterrupt:
        status = 130
    save(options.output, options.seed, totals)
    for family, total in totals.items():
        if total["count"]:
            summary = "; ".join(f"{count} {outcome}" for outcome, count in sorted(total["outcomes"].items()))
            each = 1e3 * total["cpu_seconds"] / total["count"]
            print(f"{family}: {summary}; {each:.1f} ms each; largest gap {total['largest_gap']:.1e}")
    return 1 if any(total["failures"] for total in totals.values()) else status


if __name__ == "__main__":
    sys.exit(main())
