"""Fields as arrays, with their geometry."""
from __future__ import annotations

import math
from ctypes import POINTER, byref
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._library import Handle, StoredField, call, decode, encode, library

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Field:
    """Values at the nodes of blocks or at the centers of cells, which are NaN in voids.

    `axes` names the indices of `values`, such as ("x", "y", "z"), ("r", "z") or ("time", "r").
    `coordinates` has the positions on each axis. An oblique scan has none in space, and `points()` serves instead.
    `affine` is the 4 x 4 matrix that takes (i, j, k, 1) to meters, or None if the points are unevenly spaced.
    `time` is that of a single frame, and None for all frames or for the end of the run.
    """

    name: str
    values: Floats
    axes: tuple[str, ...]
    coordinates: dict[str, Floats]
    affine: Floats | None
    time: float | None

    def points(self) -> dict[str, Floats]:
        """The position of every point: for each axis of the world, an array with the shape of one frame."""
        axes = [axis for axis in self.axes if axis != "time"]
        if self.affine is None or axes[0] in self.coordinates:
            return dict(zip(axes, np.meshgrid(*(self.coordinates[axis] for axis in axes), indexing="ij")))
        indices = np.indices(self.values.shape[-3:])
        return {axis: np.tensordot(row[:3], indices, 1) + row[3] for axis, row in zip("xyz", self.affine)}

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __repr__(self) -> str:
        shape = ", ".join(f"{axis}: {count}" for axis, count in zip(self.axes, self.values.shape))
        return f"<bioheat.Field {self.name} ({shape}){'' if self.time is None else f' at {self.time:g} s'}>"


def read_field(result: Handle, name: str, frame: int) -> Field:
    pointer = POINTER(StoredField)()
    try:
        call(library.bioheat_result_field, result, encode(name), frame, byref(pointer))
        return copy_field(name, pointer.contents)
    finally:
        library.bioheat_field_free(pointer)


def copy_field(name: str, stored: StoredField) -> Field:
    """Drops the axes that the grid lacks. Their columns of the affine go last, so that it still fits the indices."""
    slots = [slot for slot in range(3) if stored.axes[slot]]
    values = np.ctypeslib.as_array(stored.values, (math.prod(stored.shape),)).copy()
    coordinates = {
        decode(stored.axes[slot]): np.ctypeslib.as_array(stored.coordinates[slot], (stored.shape[slot],)).copy()
        for slot in slots
        if stored.coordinates[slot]
    }
    columns = slots + [slot for slot in range(4) if slot not in slots]
    affine = np.array([*stored.affine, 0, 0, 0, 1], float).reshape(4, 4)[:, columns]
    return Field(
        name,
        values.reshape([stored.shape[slot] for slot in slots], order="F"),
        tuple(decode(stored.axes[slot]) for slot in slots),
        coordinates,
        affine if stored.has_affine else None,
        None if math.isnan(stored.time) else stored.time,
    )
