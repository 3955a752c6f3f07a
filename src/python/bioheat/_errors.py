"""The statuses of the library as exceptions."""
from __future__ import annotations

from typing import Any


class BioheatWarning(UserWarning):
    """Something that did not stop the run, such as a likely slip of units or a grid that is too coarse."""


class Error(Exception):
    """The base of all errors of bioheat."""


class InputError(Error, ValueError):
    """The scenario, an argument or a file is invalid."""


class SolverError(Error, RuntimeError):
    """The equations could not be solved."""


class OutputError(Error, OSError):
    """A file could not be written."""


class OutOfMemory(Error, MemoryError):
    """The problem does not fit into memory."""


class Missed(Error):
    """An accuracy, a target or a tolerance was missed, or some runs of many failed.

    `result` is what the call would have returned.
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class LimitExceeded(Missed):
    """The run exceeds one of the scenario's `limits`."""


for _kind in (BioheatWarning, Error, InputError, SolverError, OutputError, OutOfMemory, Missed, LimitExceeded):
    _kind.__module__ = "bioheat"  # as tracebacks should name them
