"""Parse the command line, run a subcommand, and turn whatever goes wrong into one message and an exit status."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from ..model.errors import ConvergenceError, InfeasibleError, VerificationError
from ..model.tables import printable
from ..model.version import __version__
from . import reproduce, solve

NO_PLAN, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


def build_parser() -> argparse.ArgumentParser:
    """The parser of the command and all its subcommands."""
    parser = argparse.ArgumentParser(
        prog="nomamec",
        description="Energy-optimal computation offloading over multi-antenna NOMA.",
        epilog="Exit status: 0 done, 1 infeasible or not converged, 2 bad input. "
        "'nomamec COMMAND --help' explains a command.",
    )
    parser.add_argument("--version", action="version", version=f"nomamec {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    solve.add_parser(subparsers)
    reproduce.add_parser(subparsers)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status.

    >>> main(["--version"])  # doctest: +ELLIPSIS
    nomamec ...
    0
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a file name may not fit the console's code page
    try:
        status = _run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has closed the pipe
        _drop_unwritable_output()
        return BROKEN_PIPE
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except InfeasibleError as error:
        return _fail(f"infeasible: {error}", NO_PLAN)
    except (ConvergenceError, VerificationError) as error:
        return _fail(f"not converged: {error}", NO_PLAN)
    except OSError as error:
        _drop_unwritable_output()
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), BAD_INPUT)
    except ValueError as error:
        return _fail(str(error), BAD_INPUT)
    except MemoryError:
        return _fail("out of memory: try fewer users or fewer jobs", NO_PLAN)
    except Exception as error:
        return _fail(f"internal error ({type(error).__name__}: {error}); please report it with your input", NO_PLAN)


def _run(arguments: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        options = parser.parse_args(arguments)
    except SystemExit as stop:  # argparse has printed the help, or what is wrong
        return int(stop.code or 0)
    if "run" not in options:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    return options.run(options)


def _drop_unwritable_output() -> None:
    """Python would try it again as it exits, and complain."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, status: int) -> int:
    shown = printable(message, keep="\n")  # messages quote files
    print(f"nomamec: {shown}", file=sys.stderr)
    return status
