"""``nomamec solve``: from a scenario file to a plan."""

import argparse
import json
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..algorithms.methods import METHODS, solve
from ..algorithms.progress import showing_progress
from ..files.channels import GAINS, load_channels, log
from ..files.plans import save_plan
from ..files.scenarios import CHANNEL_OPTIONS, load_scenario
from ..model.arrays import Complexes
from ..model.tables import printable
from .plan_report import report

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
DESCRIPTION = """\
Find the plan of least energy for a scenario file. Prints who offloads what, the
powers, the decoding schedule, the saving against local computing and TDMA, and
how close to the optimum the plan is proven to be."""
EPILOG = """\
a scenario file, where a number without a unit is in SI units:
  channels = "h.csv"        # complex gains, one row per user; or .mat, .npy, .npz
  noise_dbm_per_hz = -174   # or noise_power in W
  bandwidth = "2 MHz"
  block_duration = 0.3
  offload_duration = 0.27
  task_bits = 6e5           # or one for each user: [6e5, 4e5, 5e5]
  cycles_per_bit = 4e3
  capacitance = 1e-28

optional keys:
  weights, binary, max_power or max_power_dbm, max_cpu_frequency, min_rate,
  edge_cycles, backhaul_bits, backhaul_energy

one matrix out of many, with the users in its columns:
  channels = { file = "h.mat", variable = "H(:,:,1)", users = "columns" }

a wideband channel, and a deadline for each user:
  channels = { file = "h.mat", axes = "antennas, tones, users" }
  block_duration = [0.2, 0.3, 0.4]
  offload_duration = [0.18, 0.27, 0.36]

examples:
  nomamec solve cell.toml --picture plan.png
  nomamec solve cell.toml --method tdma --json
  nomamec solve cell.toml --channels h.npz --variable "H[0]" --users columns

exit status: 0 done, 1 infeasible or not converged, 2 bad input"""


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Register the subcommand."""
    parser = subparsers.add_parser(
        "solve",
        help="print the best plan for a scenario file",
        description=DESCRIPTION,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", metavar="FILE", type=Path, help="a scenario in TOML or JSON")
    parser.add_argument(
        "--method", metavar="M", choices=list(METHODS), default="exact", help=f"{', '.join(METHODS)} (default: exact)"
    )
    parser.add_argument(
        "--time-limit",
        metavar="SECONDS",
        type=float,
        help="end each search over binary tasks with its best plan so far",
    )
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the plan as JSON, and nothing else")
    output.add_argument("--no-progress", action="store_true", help="show no progress during a long solve")
    output.add_argument("--picture", metavar="FILE", type=Path, help="draw the plan into a .png, .svg or .pdf file")
    output.add_argument("--save", metavar="FILE", type=Path, help="write the plan to a .json file")
    output.add_argument("--force", action="store_true", help="let --picture and --save replace a file")
    channels = parser.add_argument_group("other channels than those in the scenario file")
    channels.add_argument("--channels", metavar="FILE", type=Path, help="MATLAB, NumPy, HDF5, Excel, JSON or CSV")
    channels.add_argument("--variable", metavar="V", help='which matrix: "H[:, :, 0]" from 0, or "H(:,:,1)" from 1')
    channels.add_argument("--users", choices=["rows", "columns"], help="where the users are (default: rows)")
    channels.add_argument("--gains", choices=GAINS, help="what the numbers are (default: amplitude)")
    channels.add_argument("--imag", metavar="V", help="the imaginary parts, if --variable holds the real ones")
    channels.add_argument("--axes", metavar="A", help='each stored axis, as in "antennas, tones, users"')
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Solve, print, and write what was asked for."""
    given = [f"--{name}" for name in CHANNEL_OPTIONS if getattr(options, name)]
    if given and not options.channels:
        raise ValueError(
            f"{', '.join(given)}: such options go with --channels; in a scenario file, they go inside channels"
        )
    _check_output(options, "--picture", options.picture, PICTURE_SUFFIXES)
    _check_output(options, "--save", options.save, (".json",))
    with _logging_to(sys.stderr if options.json else sys.stdout):
        overrides = {"channels": _other_channels(options)} if options.channels else {}
        scenario = load_scenario(options.file, **overrides)
    limit = {} if options.time_limit is None else {"time_limit": options.time_limit}
    progress = not (options.no_progress or options.json)
    with showing_progress(options.method, progress):
        plan = solve(scenario, options.method, **limit)
    if options.save:
        save_plan(options.save, plan)
    if options.picture:
        from ..plots.plan import draw_plan  # Matplotlib is slow to load
        from ..plots.style import save_figure

        save_figure(options.picture, lambda: draw_plan(scenario, plan), dpi=150)
    if options.json:
        text = json.dumps(plan.to_dict(), allow_nan=False)
    else:
        with showing_progress("comparing with the baselines", progress):
            text = report(scenario, plan, options.time_limit)
    print(text)
    return 0


def _other_channels(options: argparse.Namespace) -> Complexes:
    try:
        return load_channels(options.channels, **{name: getattr(options, name) for name in CHANNEL_OPTIONS})
    except ValueError as error:  # advice must be in the form that can be typed here
        raise ValueError(re.sub(rf'(?:(?<="),)?( )({"|".join(CHANNEL_OPTIONS)})="', r'\1--\2 "', str(error))) from None


def _check_output(options: argparse.Namespace, flag: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    """Refuse before solving, which may take long."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} needs a name that ends in {' or '.join(suffixes)}, not {path.name}")
    if not path.parent.is_dir():
        raise ValueError(f"{flag}: the folder {path.parent} does not exist")
    if path.exists() and any(path.samefile(source) for source in (options.file, options.channels) if source):
        raise ValueError(f"{flag}: {path} is an input; choose another name")
    if path.exists() and not options.force:
        raise ValueError(f"{flag}: {path} exists; choose another name, or add --force to replace it")


class _Printer(logging.StreamHandler):
    """Lets a failed write raise, where logging would print a traceback and go on."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix, stream = ("nomamec: warning: ", sys.stderr) if record.levelno > logging.INFO else ("", self.stream)
        print(prefix + printable(record.getMessage()), file=stream, flush=True)


@contextmanager
def _logging_to(stream: TextIO) -> Iterator[None]:
    handler, level = _Printer(stream), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
