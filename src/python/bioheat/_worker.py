"""Runs a long call of the library on a thread of its own, while the caller's thread shows its progress.

Python handles Ctrl-C only between the instructions of its main thread, and ctypes swallows what a callback raises. So
the callback does no more than note the progress and pass on a wish to cancel.
"""
from __future__ import annotations

import sys
import threading
import time
from contextlib import contextmanager
from typing import Any, Callable, Iterator, Union

from ._library import Callback, library

Progress = Union[bool, Callable[[float], object], None]

# In seconds: between two reports, and before the first line, which a short run does not need.
REPORT_EVERY, QUIET_START = 0.1, 1.0

# How long Ctrl-C waits for the library to store its partial result. A call that needs longer ends in the background.
GRACE_SECONDS = 2.0


class ProgressLine:
    """One line on standard error, which is overwritten, and erased at the end."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.shown = ""

    def __call__(self, fraction: float) -> None:
        elapsed = time.monotonic() - self.started
        if elapsed >= QUIET_START:
            self.show(f"bioheat: {int(100 * fraction)} % after {elapsed:.0f} s")

    def show(self, line: str) -> None:
        before, self.shown = self.shown, line
        if line != before:
            print("\r" + line.ljust(len(before)), end="" if line else "\r", file=sys.stderr, flush=True)


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook, and not a log."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Blas:
    """The matrices are small, and idle threads of OpenBLAS would spin beside the engine's own. NumPy may share that
    library, so it gets its threads back when the last call has ended."""

    lock = threading.Lock()
    calls = 0
    threads = 1

    @classmethod
    @contextmanager
    def on_one_thread(cls) -> Iterator[None]:
        with cls.lock:
            if cls.calls == 0:
                cls.threads = library.openblas_get_num_threads()
                library.openblas_set_num_threads(1)
            cls.calls += 1
        try:
            yield
        finally:
            with cls.lock:
                cls.calls -= 1
                if cls.calls == 0:
                    library.openblas_set_num_threads(cls.threads)


class Worker(threading.Thread):
    """`work` gets the callback for the library. It must hold on to all that the call uses, for it may outlast its
    caller."""

    def __init__(self, work: Callable[[Any], tuple[int, str]]) -> None:
        super().__init__(name="bioheat")
        self.work = work
        self.fraction = 0.0
        self.cancelled = False
        self.done = threading.Event()
        self.outcome: tuple[int, str] | Exception = RuntimeError("the call has not ended")

    def note(self, _context: object, fraction: float) -> int:
        self.fraction = fraction
        return self.cancelled

    def run(self) -> None:
        try:
            with Blas.on_one_thread():
                self.outcome = self.work(Callback(self.note))
        except Exception as error:
            self.outcome = error
        finally:
            del self.work
            self.done.set()


def perform(work: Callable[[Any], tuple[int, str]], progress: Progress) -> tuple[int, str]:
    """Returns the status and the message. Ctrl-C, or any exception of `progress`, cancels the call and is raised."""
    line = ProgressLine()
    shows_line = is_watched() if progress is None else progress
    report = progress if callable(progress) else line if shows_line else None
    worker = Worker(work)
    try:
        worker.start()
        while not worker.done.wait(REPORT_EVERY):
            if report:
                report(worker.fraction)
    except BaseException:
        worker.cancelled = True
        worker.done.wait(GRACE_SECONDS)
        raise
    finally:
        line.show("")
    if isinstance(worker.outcome, Exception):
        raise worker.outcome
    return worker.outcome
