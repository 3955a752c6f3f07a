"""Python values as the text of a scenario, with its arrays set aside."""
from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._library import Array, Handle, PathLike, call, encode, library

Scenario = Union[PathLike, Mapping[str, Any]]
Settings = Optional[Mapping[str, Any]]

# What messages call a dict. It has no slash, so relative paths start from the working folder.
DICT_NAME = "scenario"

# The library's own limit, which here also ends a dict that contains itself.
MAX_NESTING = 16


def quoted(text: str) -> str:
    """Only quotes and backslashes have escapes. A string cannot span lines, so a formula's breaks become blanks."""
    return '"' + re.sub(r"[\t\n\r]", " ", re.sub(r'["\\]', r"\\\g<0>", text)) + '"'


def number(value: Any, path: str) -> str:
    """A float32 is written with its own shortest digits, so that 0.1 stays 0.1."""
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if not math.isfinite(value):
        raise InputError(f"{path}: it is {value}; give a finite number")
    return str(value) if isinstance(value, np.floating) else repr(float(value))


def voxels(array: NDArray[Any], path: str) -> NDArray[Any]:
    """The array as the library takes it: contiguous in either order, and of a type that the machine has."""
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind not in "buif":
        remedy = "give abs() of it" if kind == "c" else "convert it with astype(float)"
        raise InputError(f"{path}: the array has the dtype {array.dtype}, and a map needs real numbers; {remedy}")
    if not 1 <= array.ndim <= 3 or array.size == 0:
        raise InputError(f"{path}: the array has the shape {array.shape}; give voxels along one, two or three axes")
    native = "u1" if kind == "b" else f"f{4 if size <= 4 else 8}" if kind == "f" else f"{kind}{size}"
    return np.asarray(array, dtype=native, order="F" if array.flags.f_contiguous else "C")


class Writer:
    """Writes values. Each map gets a name, under which `arrays` keeps it for the library."""

    def __init__(self) -> None:
        self.arrays: dict[str, NDArray[Any]] = {}

    def group(self, members: Mapping[str, Any], path: str = "", depth: int = 0) -> str:
        """A member that is None is left out."""
        settings = []
        for key, value in members.items():
            place = f"{path}.{key}" if path else str(key)
            if not isinstance(key, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", key):
                raise InputError(f"{place}: {key!r} is no key; use a letter, and then letters, digits, _ and -")
            if value is not None:
                settings.append(f"{key} = {self.value(value, place, depth)};")
        return " ".join(settings)

    def value(self, value: Any, path: str, depth: int = 0) -> str:
        if depth > MAX_NESTING:
            raise InputError(f"{path}: it is nested more than {MAX_NESTING} deep; does it contain itself?")
        if isinstance(value, (bool, np.bool_)):
            return "true" if value else "false"
        if isinstance(value, (numbers.Real, Decimal)):
            return number(value, path)
        if isinstance(value, (str, bytes, os.PathLike)):
            return quoted(os.fsdecode(value))
        if isinstance(value, Mapping):
            return "{ " + self.group(value, path, depth + 1) + " }"
        if hasattr(value, "magnitude") or hasattr(value, "to_value"):
            raise InputError(f'{path}: this quantity would lose its unit; give text such as "5 mm", or SI numbers')
        if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
            raise InputError(f"{path}: the array has masked values; say what they are with filled()")
        if hasattr(value, "__array__") and not isinstance(value, np.generic):
            return self.array(np.asarray(value), path, depth)
        if isinstance(value, Sequence):
            return self.sequence(value, path, depth)
        raise InputError(f"{path}: {value!r:.60} is no value; give a number, text, a path, a list, a dict or an array")

    def sequence(self, items: Any, path: str, depth: int) -> str:
        return "(" + ", ".join(self.value(item, f"{path}[{i}]", depth + 1) for i, item in enumerate(items)) + ")"

    def array(self, array: NDArray[Any], path: str, depth: int) -> str:
        """An array with one axis is a list, and so are the rows of a table. Any other is a map."""
        key = path.rpartition(".")[2]
        if key == "image":
            name = f"<array {len(self.arrays)}>"
            self.arrays[name] = voxels(array, path)
            return quoted(name)
        if array.ndim == 0:
            return self.value(array[()], path, depth + 1)
        if array.ndim == 1 or key == "points":
            return self.sequence(array, path, depth)
        return self.value({"image": array}, path, depth)


def without_line(message: str) -> str:
    """The line of a dict would tell its author nothing."""
    return message.replace(f"{DICT_NAME}:1: ", "")


def open_scenario(scenario: Scenario, settings: Settings, writer: Writer | None = None) -> Handle:
    """The scenario with the settings applied in order, and with copies of their arrays and of the writer's."""
    writer = writer or Writer()
    handle = Handle(library.bioheat_scenario_free)
    if isinstance(scenario, Mapping):
        call(library.bioheat_scenario_parse, encode(writer.group(scenario)), encode(DICT_NAME), handle)
    elif isinstance(scenario, (str, os.PathLike)):
        call(library.bioheat_scenario_load, encode(scenario), handle)
    else:
        raise TypeError(f"a scenario is a path or a dict, and not a {type(scenario).__name__}")
    if not isinstance(settings, (Mapping, type(None))):
        raise TypeError('`set` is a dict such as {"solver.rtol": 1e-6}')
    for path, value in (settings or {}).items():
        call(library.bioheat_scenario_set, handle, encode(path), encode(writer.value(value, path)))
    for name, array in writer.arrays.items():
        described = Array(array.ctypes.data, array.dtype.name.encode(), array.shape, array.ndim)
        described.last_fastest = not array.flags.f_contiguous
        call(library.bioheat_scenario_add_array, handle, encode(name), described)
    return handle
