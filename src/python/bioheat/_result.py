"""What the commands return."""
from __future__ import annotations

import dataclasses
import itertools
import json
import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import InputError
from ._fields import Field, Floats, read_field
from ._library import FINAL, Doubles, Handle, PathLike, call, decode, encode, library
from ._scenario import without_line
from ._tables import Extract, History, read_extract, read_history

# Times that differ by this share are the same but for rounding, as 3 * 0.1 and 0.3 are.
SAME_TIME = 1e-9


class Scratch:
    """A temporary folder that lasts as long as this object. A forked process leaves it to the one that made it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="bioheat-"))
        weakref.finalize(self, self.remove, self.path, os.getpid())

    @staticmethod
    def remove(path: Path, owner: int) -> None:
        if os.getpid() == owner:
            shutil.rmtree(path, ignore_errors=True)


class Report:
    """What a command found: all of it in `summary`, a few lines for people in `text`, and its `warnings`."""

    def __init__(self, handle: Handle) -> None:
        self.summary: dict[str, Any] = json.loads(library.bioheat_result_json(handle))
        self.text = decode(library.bioheat_result_text(handle))
        messages = (library.bioheat_result_warning(handle, index) for index in itertools.count())
        self.warnings = [without_line(decode(message)) for message in itertools.takewhile(bool, messages)]

    def __str__(self) -> str:
        return self.text.rstrip("\n") or repr(self)


class Result(Report):
    """A run, from `run` or `load`.

    `summary` is summary.json, and `errors` is its part with the estimated error of each number. `probes` has the
    temperatures at the output `times`, and `history` has them along the solver's steps; it is None unless the run is
    transient. `lines` and `slices` go by their names. Fields stay in `folder` until they are asked for.
    """

    def __init__(self, folder: PathLike, scratch: Scratch | None = None) -> None:
        self._scratch = scratch
        self._handle = Handle(library.bioheat_result_free)
        call(library.bioheat_result_load, encode(folder), self._handle)
        super().__init__(self._handle)
        self.folder = Path(folder).resolve()
        self.errors: dict[str, Any] = self.summary.get("errors", {})
        self.times: Floats = np.array(self.summary.get("times", []), float)
        self.probes: dict[str, Floats] = {
            name: np.array(probe["temperature"], float) for name, probe in self.summary.get("probes", {}).items()
        }
        history = self.folder / "history.csv"
        self.history: History | None = read_history(history, list(self.probes)) if history.exists() else None
        self.lines = self._extracts("lines")
        self.slices = self._extracts("slices")
        self._frames: Floats = np.empty(library.bioheat_result_frames(self._handle, None, 0))
        library.bioheat_result_frames(self._handle, self._frames.ctypes.data_as(Doubles), len(self._frames))

    def _extracts(self, kind: str) -> dict[str, Extract]:
        """An interrupted refinement lists files that it has not written."""
        paths = {name: self.folder / file for name, file in self.summary.get(kind, {}).items()}
        return {name: read_extract(path, kind == "slices") for name, path in paths.items() if path.exists()}

    def field(self, name: str = "temperature", time: float | None = None) -> Field:
        """A field at the end of the run, or at one of the output times.

        Each time has "temperature", "region" and, in porous tissue, "blood_temperature". The end also has
        "max_temperature", "cem43" and "arrhenius", where the run computes them.
        """
        if isinstance(time, str):
            raise InputError(f"time: {time!r} is text; give a number of seconds")
        if time is None or len(self._frames) == 0:
            return read_field(self._handle, name, FINAL if time is None else 0)
        frame = int(np.argmin(np.abs(self._frames - time)))
        nearest = self._frames[frame]
        if not abs(nearest - time) <= SAME_TIME * nearest:
            raise InputError(f"{time} s is no output time, and the nearest is {nearest:.15g} s; add it to time.outputs")
        return read_field(self._handle, name, frame)

    def frames(self, name: str = "temperature") -> Field:
        """A field at all output times, with the time as its first axis."""
        first = read_field(self._handle, name, 0)
        values = np.empty((len(self._frames), *first.values.shape))
        for frame in range(len(values)):
            values[frame] = (read_field(self._handle, name, frame) if frame else first).values
        coordinates = {"time": self._frames.copy(), **first.coordinates}
        return dataclasses.replace(first, values=values, axes=("time", *first.axes), coordinates=coordinates, time=None)

    def map(self, name: str = "max_temperature") -> Field:
        """A final map with the voxels and the affine of the scan, also if the cells are others.

        The names are "max_temperature", "temperature", "cem43", "arrhenius", "lesion" and "tissue". A map has no NaN:
        where "tissue" is 0, it has no dose and a temperature of rest.
        """
        return dataclasses.replace(read_field(self._handle, f"maps/{name}", FINAL), name=name)

    def __fspath__(self) -> str:
        """Lets a result stand for its folder, as in {"initial": {"result": earlier}}."""
        seal = self.folder / "summary.json"
        if seal.exists() and seal.read_bytes() != library.bioheat_result_json(self._handle):
            raise replaced(self.folder)
        return str(self.folder)

    def __reduce__(self) -> tuple[Any, ...]:
        """A temporary folder would be gone before another process could read it, so its files travel along."""
        if self._scratch:
            files = {str(p.relative_to(self.folder)): p.read_bytes() for p in self.folder.rglob("*") if p.is_file()}
            return unpack, (files,), {"text": self.text}
        return reopen, (self.folder, self.summary.get("solver")), {"text": self.text}

    def __repr__(self) -> str:
        return f"<bioheat.Result {self.summary.get('title') or 'untitled'!r} in {self.folder}>"


def replaced(folder: Path) -> InputError:
    return InputError(f"{folder}: a later run has replaced this result; give each run its own folder")


def unpack(files: dict[str, bytes]) -> Result:
    scratch = Scratch()
    for name, content in files.items():
        (scratch.path / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch.path / name).write_bytes(content)
    return Result(scratch.path, scratch)


def reopen(folder: Path, solver: object) -> Result:
    """The solver's counts and seconds tell one run from another."""
    result = Result(folder)
    if result.summary.get("solver") != solver:
        raise replaced(folder)
    return result


def load(folder: PathLike) -> Result:
    """Opens the folder of a run, of this release or an earlier one. That of a fit or a sample has only a summary."""
    return Result(folder)
