"""``nomamec reproduce``: redraw the paper's figures, and judge what it says about them."""

import argparse
import os
import platform
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

from ..experiments.reproduction import FIGURES, Reproduction, judge, load_reproduction, reproduce
from ..experiments.reproduction.figures import DRAWS, PRESETS, SLOW_DRAWS, SLOW_FIGURES, check_settings
from ..experiments.reproduction.result import write_table
from ..files.reading import as_path
from ..model.errors import ConvergenceError


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the command."""
    parser = subparsers.add_parser(
        "reproduce",
        help="redraw the paper's figures, and judge its claims",
        description="Write each figure as DIR/figN.png and DIR/figN.csv, with its settings in DIR/figN.json and the "
        "tables behind its verdicts in DIR/figN-NAME.csv. Earlier files of these names are replaced. DIR/claims.csv "
        "judges every figure in DIR. After an interruption, the same command resumes Figs. 6 to 11.",
        epilog="example: nomamec reproduce fig6 fig9 --preset calibrated --draws 50 --out figures",
    )
    parser.add_argument("figures", nargs="*", metavar="FIGURE", help=f"any of {' '.join(FIGURES)} (default: all)")
    parser.add_argument(
        "--preset",
        metavar="P",
        default="paper",
        help="paper: as printed (default); calibrated: 36 dB more loss; both: into DIR/paper and DIR/calibrated; "
        "33dB, say: that much more loss, for fig6 to fig11",
    )
    parser.add_argument("--draws", type=int, default=DRAWS, metavar="N", help=f"per point (default: {DRAWS})")
    parser.add_argument(
        "--slow-draws",
        type=int,
        metavar="N",
        help=f"for fig3 and fig12, where a draw takes seconds (default: {SLOW_DRAWS}, or --draws if that is fewer)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="chooses the draws (default: 0)")
    parser.add_argument("--jobs", type=int, default=-1, metavar="J", help="processes (default: -1, one per core)")
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder to write to")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Make and save each figure in turn, and say how long it took."""
    started = time.perf_counter()
    slow_draws = min(options.draws, SLOW_DRAWS) if options.slow_draws is None else options.slow_draws
    draws = {name: slow_draws if name in SLOW_FIGURES else options.draws for name in options.figures or FIGURES}
    for name in draws:
        check_settings(
            name, PRESETS[0] if options.preset == "both" else options.preset, draws[name], options.seed, options.jobs
        )
    folders = _make_folders(options.out, options.preset)

    checkpoints, problems = [], []
    for preset, folder in folders.items():
        for name in draws:
            checkpoint = folder / f"{name}-{preset}-seed{options.seed}.checkpoint"
            resumed, begun = ", resumed" * checkpoint.exists(), time.perf_counter()
            running = {"jobs": options.jobs, "checkpoint": checkpoint, "progress": sys.stderr.isatty()}
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # problems are reported below
                result = reproduce(name, preset, draws=draws[name], seed=options.seed, **running)
            _save(result, folder)
            verdicts = Counter(claim.verdict for claim in judge(result))
            print(
                f"{folder / name}.png: {preset}, {result.draws} draws{resumed}, {time.perf_counter() - begun:.1f} s; "
                f"verdicts: {', '.join(f'{word} ({count})' for word, count in verdicts.items())}",
                flush=True,
            )
            checkpoints.append(checkpoint)
            problems += [f"{name}, {preset}, {problem}" for problem in result.problems]
        _write_claims(folder)
    print(f"Done in {time.perf_counter() - started:.1f} s.")
    if problems:
        raise ConvergenceError("\n".join(["some draws gave no plan, and are not in the means:", *problems]))
    for checkpoint in checkpoints:  # so that the next run computes afresh
        checkpoint.unlink(missing_ok=True)
    return 0


def _make_folders(out: str, preset: str) -> dict[str, Path]:
    if not out:
        raise ValueError("--out must name a folder")
    folders = {name: as_path(out) / name for name in PRESETS} if preset == "both" else {preset: as_path(out)}
    for folder in folders.values():
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"--out must name a folder, but {folder} is a file")
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError(f"cannot write to {folder}: it is read-only")
    return folders


def _save(result: Reproduction, folder: Path) -> None:
    from ..plots.paper import paper_figure  # Matplotlib is slow to load
    from ..plots.style import save_figure

    draws = f"--{'slow-' * (result.figure in SLOW_FIGURES)}draws {result.draws}"
    notes = {
        "command": f"nomamec reproduce {result.figure} --preset {result.preset} {draws} --seed {result.seed} --out DIR"
    }
    if result.figure == "fig12":
        notes["machine"] = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    result.save(folder, **notes)
    save_figure(folder / f"{result.figure}.png", lambda: paper_figure(result), dpi=200)


def _write_claims(folder: Path) -> None:
    """Judge every figure in the folder, so that redoing one figure keeps the verdicts on the others."""
    rows = []
    for name in FIGURES:
        if (folder / f"{name}.json").exists():
            try:
                result = load_reproduction(folder, name)
                settings = {"preset": result.preset, "draws": result.draws, "seed": result.seed}
                rows += [claim._asdict() | settings for claim in judge(result)]
            except (OSError, ValueError, LookupError, TypeError) as error:
                print(f"nomamec: claims.csv leaves out {name}, whose files are damaged: {error!r}", file=sys.stderr)
    write_table(folder / "claims.csv", rows)
