"""The CSV files of a result as arrays."""
from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ._errors import InputError
from ._fields import Floats


@dataclass(frozen=True, eq=False)
class History:
    """What was recorded along the solver's own steps. `gauges` has the controls, impedances and outlets, each by its
    path in the summary."""

    time: Floats
    maximum: Floats
    probes: dict[str, Floats]
    gauges: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Extract:
    """A line or a slice. The position on each axis and the doses are indexed by the point, or in a slice by its two
    axes. The temperatures have the time as a first index before those."""

    times: Floats
    coordinates: dict[str, Floats]
    temperature: Floats
    blood_temperature: Floats | None
    cem43: Floats | None
    arrhenius: Floats | None


def read_table(path: Path) -> tuple[list[str], Floats]:
    """The header and the columns. An empty cell is NaN."""
    try:
        with path.open(encoding="utf-8", errors="replace", newline="") as file:
            rows = csv.reader(file)
            header = next(rows)
            cells = np.fromiter((float(cell or "nan") for row in rows for cell in row), float)
        return header, cells.reshape(-1, len(header)).T.copy()
    except (OSError, ValueError, StopIteration, csv.Error) as cause:
        raise InputError(f"{path}: the file is damaged ({cause}); copy it again, or run resolved.cfg") from None


def read_history(path: Path, probes: list[str]) -> History:
    """Probes go by their place, since a name may be escaped in the header or be that of another column."""
    header, columns = read_table(path)
    end = 2 + len(probes)
    return History(columns[0], columns[1], dict(zip(probes, columns[2:end])), dict(zip(header[end:], columns[end:])))


def read_extract(path: Path, is_slice: bool) -> Extract:
    """The file has a row for each time and point, with the first axis of a slice fastest."""
    columns = dict(zip(*read_table(path)))
    axes = [axis for axis in "rxyz" if axis in columns]
    # A run that is interrupted right at an output time has the rows of that time twice.
    times, starts, rows = np.unique(columns["time"], return_index=True, return_counts=True)
    positions = np.array([columns[axis][: rows[0] if len(rows) else 0] for axis in axes])
    count = np.unique(positions, axis=1).shape[1]
    spans = [len(np.unique(along)) for along in positions]
    shape = [span for span in spans if span > 1] if is_slice and count else [count]
    dose = path.with_suffix(".dose.csv")
    doses = dict(zip(*read_table(dose))) if dose.exists() else {}

    def first(column: Floats) -> Floats:
        return column[:count].reshape(shape, order="F")

    def frames(column: Floats) -> Floats:
        return np.array([first(column[start:]) for start in starts]).reshape(len(times), *shape)

    return Extract(
        times,
        {axis: first(columns[axis]) for axis in axes},
        frames(columns["temperature"]),
        frames(columns["blood_temperature"]) if "blood_temperature" in columns else None,
        first(doses["cem43"]) if "cem43" in doses else None,
        first(doses["arrhenius"]) if "arrhenius" in doses else None,
    )
