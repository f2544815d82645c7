"""Run a student's function under watch, and apart from the notebook that is being marked."""

import mmap
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout, suppress
from types import FrameType, SimpleNamespace
from typing import Any

from ..model import scenario
from .judging import Answer, CheckFailed, require


def unaided(function: Answer, allow: Iterable[Answer], packages: set[str]) -> Answer:
    """Refuse calls into these packages. Calls are watched, not source, so an alias or a try block hides nothing."""
    helpers = list(allow)

    def watched(*arguments: Any, **options: Any) -> Any:
        given = [*helpers, *arguments, *options.values()]  # a checker may pass functions in, some of them partial
        given += [step for steps in given if isinstance(steps, SimpleNamespace) for step in vars(steps).values()]
        allowed = {getattr(getattr(value, "func", value), "__code__", None) for value in given}
        borrowed = mmap.mmap(-1, 200)  # memory that forked processes share, for the name of the function called
        entries: dict[int, FrameType] = {}  # where each thread entered a package; deeper calls are not the student's

        def watch(frame: FrameType, event: str, _: object) -> None:
            if event == "return" and entries.get(threading.get_ident()) is frame:
                del entries[threading.get_ident()]
            elif event == "call" and threading.get_ident() not in entries:
                module, code = str(frame.f_globals.get("__name__")), frame.f_code
                if (package := module.partition(".")[0]) in packages:
                    entries[threading.get_ident()] = frame
                    if code not in allowed and module != scenario.__name__ and code.co_name != "<module>":
                        borrowed[:] = f"{package}'s {code.co_name}".encode().ljust(200, b"\0")[:200]

        previous = sys.getprofile(), threading.getprofile()
        threading.setprofile(watch)
        sys.setprofile(watch)
        try:
            return function(*arguments, **options)
        finally:
            sys.setprofile(previous[0])
            threading.setprofile(previous[1])
            called = borrowed[:].rstrip(b"\0").decode()
            require(not called, f"Write this yourself: your function calls {called}.")

    return watched


def isolated(test: Callable[[], None], seconds: float) -> None:
    """Run a test in silence. On Linux, a test that hangs, crashes or changes a variable affects no later test."""
    with open(os.devnull, "w", encoding="utf-8") as sink, redirect_stdout(sink), redirect_stderr(sink):
        if sys.platform != "linux":  # elsewhere, forking is missing or unsafe
            return test()
        receiver, sender = multiprocessing.Pipe(duplex=False)
        with warnings.catch_warnings(action="ignore"):  # Python warns of a fork beside Jupyter's threads
            child = os.fork()
        if not child:
            try:
                os.setpgid(0, 0)
                for stream in (1, 2):  # compiled solvers write to these directly
                    os.dup2(sink.fileno(), stream)
                test()
                sender.send(None)
            except Exception as error:
                sender.send(error if isinstance(error, CheckFailed) else CheckFailed(f"Marking raised {error!r}."))
            finally:
                os._exit(0)
        sender.close()
        try:
            require(receiver.poll(seconds), f"Your function did not finish in {seconds:g} seconds.")
            failure = receiver.recv()
        except EOFError:
            failure = CheckFailed("Your function stopped Python.")
        finally:
            os.kill(child, signal.SIGKILL)
            with suppress(ProcessLookupError):
                os.killpg(child, signal.SIGKILL)  # any processes that the function started
            os.waitpid(child, 0)
        if failure:
            raise failure
