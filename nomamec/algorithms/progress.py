"""One line of progress for a solve that takes long, shown only to a person who is waiting for it."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace

DELAY = 2.0  # seconds before the line appears
REFRESH = 0.25  # seconds between updates

_line: ContextVar[SimpleNamespace | None] = ContextVar("line", default=None)


@contextmanager
def showing_progress(title: str, wanted: bool = True) -> Iterator[None]:
    """Show the time spent and the latest report until the block ends. The outermost such block decides for all.

    A thread draws the line, so it also moves during a long step, and a solver needs no code of its own for it.
    """
    if _line.get() is not None:
        yield
        return
    line, done = SimpleNamespace(status=""), threading.Event()
    thread = threading.Thread(target=_draw, args=(title, line, done), daemon=True) if wanted and _watched() else None
    if thread:
        thread.start()
    token = _line.set(line)
    try:
        yield
    finally:
        _line.reset(token)
        done.set()
        if thread:
            thread.join()


def report_progress(status: str) -> None:
    """Set the text that follows the time on the line of progress, if there is one."""
    if line := _line.get():
        line.status = status


def _watched() -> bool:
    """Whether this is the main thread of a program in a terminal, or in a notebook that a person is running."""
    if multiprocessing.parent_process() or threading.current_thread() is not threading.main_thread():
        return False
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if kernel := getattr(shell, "kernel", None):
        # Programs that run notebooks unattended, such as nbclient and nbval, tell the kernel not to ask for input.
        return bool(getattr(kernel, "_allow_stdin", False)) and sys.platform != "emscripten"  # which has no threads
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


def _draw(title: str, line: SimpleNamespace, done: threading.Event) -> None:
    if done.wait(DELAY):
        return
    from tqdm import tqdm

    started = time.perf_counter() - DELAY
    with tqdm(bar_format="{desc}", leave=False, dynamic_ncols=True) as bar:
        while not done.is_set():
            elapsed = tqdm.format_interval(time.perf_counter() - started)
            bar.set_description_str(f"{title} [{elapsed}] {line.status}")
            done.wait(REFRESH)
