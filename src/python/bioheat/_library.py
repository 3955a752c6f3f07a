"""Finds libbioheat, and declares what bioheat.h does."""
from __future__ import annotations

import ctypes
import os
from ctypes import POINTER, Structure, c_char_p, c_double, c_int, c_size_t, c_ulonglong, c_void_p
from pathlib import Path
from typing import Any, Iterable, Union

from ._errors import Error, InputError, OutOfMemory, OutputError, SolverError

PathLike = Union[str, "os.PathLike[str]"]

SONAME = "libbioheat.so.0"
OK, MISSED, BAD_INPUT, SOLVER_FAILED, WRITE_FAILED, NO_MEMORY, INTERRUPTED = range(7)
FINAL = -1
MESSAGE_BYTES = 1024

Texts = POINTER(c_char_p)
Doubles = POINTER(c_double)
Callback = ctypes.CFUNCTYPE(c_int, c_void_p, c_double)


class Array(Structure):
    _fields_ = [
        ("values", c_void_p),
        ("type", c_char_p),
        ("shape", c_size_t * 3),
        ("dimensions", c_int),
        ("last_fastest", c_int),
    ]


class StoredField(Structure):
    _fields_ = [
        ("values", Doubles),
        ("shape", c_size_t * 3),
        ("time", c_double),
        ("axes", c_char_p * 3),
        ("coordinates", Doubles * 3),
        ("has_affine", c_int),
        ("affine", c_double * 12),
    ]


class SweepOptions(Structure):
    _fields_ = [("vary", Texts), ("jobs", c_int), ("team", c_void_p)]


class SampleOptions(Structure):
    _fields_ = [("vary", Texts), ("runs", c_int), ("seed", c_ulonglong), ("jobs", c_int), ("team", c_void_p)]


class FitOptions(Structure):
    _fields_ = [("free", Texts), ("data", c_char_p), ("targets", Texts)]


class Comparison(Structure):
    _fields_ = [
        *((name, c_char_p) for name in ("result_directory", "data", "probe", "line")),
        ("maximum", c_int),
        *((name, c_char_p) for name in ("time", "column", "units", "tolerance", "directory")),
    ]


# The last arguments of whatever gives a handle, and of whatever solves: the folder, the callback and its context.
GIVES: list[Any] = [POINTER(c_void_p), c_char_p]
SOLVES: list[Any] = [c_char_p, Callback, c_void_p, *GIVES]

PROTOTYPES: dict[str, tuple[Any, list[Any]]] = {
    "version": (c_char_p, []),
    "scenario_load": (c_int, [c_char_p, *GIVES]),
    "scenario_parse": (c_int, [c_char_p, c_char_p, *GIVES]),
    "scenario_set": (c_int, [c_void_p, c_char_p, c_char_p, c_char_p]),
    "scenario_add_array": (c_int, [c_void_p, c_char_p, POINTER(Array), c_char_p]),
    "scenario_free": (None, [c_void_p]),
    "check": (c_int, [c_void_p, *GIVES]),
    "run": (c_int, [c_void_p, *SOLVES]),
    "study": (c_int, [c_void_p, c_char_p, *SOLVES]),
    "sweep": (c_int, [c_void_p, POINTER(SweepOptions), *SOLVES]),
    "sample": (c_int, [c_void_p, POINTER(SampleOptions), *SOLVES]),
    "fit_with_hints": (c_int, [c_void_p, POINTER(FitOptions), Texts, *SOLVES]),
    "compare_with_hints": (c_int, [POINTER(Comparison), Texts, *GIVES]),
    "result_load": (c_int, [c_char_p, *GIVES]),
    "result_text": (c_char_p, [c_void_p]),
    "result_json": (c_char_p, [c_void_p]),
    "result_warning": (c_char_p, [c_void_p, c_size_t]),
    "result_frames": (c_size_t, [c_void_p, Doubles, c_size_t]),
    "result_field": (c_int, [c_void_p, c_char_p, c_int, POINTER(POINTER(StoredField)), c_char_p]),
    "result_free": (None, [c_void_p]),
    "field_free": (None, [POINTER(StoredField)]),
}


def locate() -> str:
    """$BIOHEAT_LIBRARY, the package's own folder, the build of the checkout, or else the loader's path."""
    package = Path(__file__).resolve().parent
    places = [package / SONAME]
    if package.parent.parts[-2:] == ("src", "python"):
        places.append(package.parents[2] / "build" / SONAME)
    found = [str(place) for place in places if place.exists()]
    return os.environ.get("BIOHEAT_LIBRARY") or (found[0] if found else SONAME)


def open_library() -> ctypes.CDLL:
    path = locate()
    try:
        opened = ctypes.CDLL(path)
        for name, prototype in PROTOTYPES.items():
            function = getattr(opened, f"bioheat_{name}")
            function.restype, function.argtypes = prototype
    except (OSError, AttributeError) as cause:
        raise ImportError(
            f"bioheat cannot use its library: {cause}; build or install it from the same source as this package, "
            f"or set BIOHEAT_LIBRARY to the path of {SONAME}"
        ) from None
    return opened


library = open_library()


def encode(text: PathLike) -> bytes:
    """C would take a zero for the end, and so act on another path or name."""
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise InputError(f"{text!r} holds a null character; remove it")
    return encoded


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def texts(items: Iterable[str]) -> ctypes.Array[c_char_p]:
    """A list that is ended by NULL."""
    encoded = [encode(item) for item in items]
    return (c_char_p * (len(encoded) + 1))(*encoded)


def failure(status: int, message: str) -> Error:
    kinds = {BAD_INPUT: InputError, SOLVER_FAILED: SolverError, WRITE_FAILED: OutputError, NO_MEMORY: OutOfMemory}
    return kinds.get(status, Error)(message)


def attempt(function: Any, *arguments: object) -> tuple[int, str]:
    """Calls a function whose last argument is the error, and returns its status and message."""
    error = ctypes.create_string_buffer(MESSAGE_BYTES)
    return function(*arguments, error), decode(error.value)


def call(function: Any, *arguments: object) -> None:
    status, message = attempt(function, *arguments)
    if status != OK:
        raise failure(status, message)


class Handle(c_void_p):
    """A pointer from the library, which is freed along with this object."""

    def __init__(self, free: Any) -> None:
        super().__init__()
        self.free = free

    def __del__(self) -> None:
        self.free(self)
