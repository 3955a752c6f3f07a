"""The commands of the program as functions."""
from __future__ import annotations

import csv
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Callable, TypeVar, Union

import numpy as np
from numpy.typing import ArrayLike

from ._errors import BioheatWarning, InputError, LimitExceeded, Missed
from ._library import (
    MISSED,
    OK,
    Comparison,
    FitOptions,
    Handle,
    PathLike,
    SampleOptions,
    SweepOptions,
    attempt,
    call,
    encode,
    failure,
    library,
    texts,
)
from ._result import Report, Result, Scratch
from ._scenario import Scenario, Settings, Writer, open_scenario, without_line
from ._worker import Progress, perform

Data = Union[PathLike, Mapping[str, ArrayLike]]
Value = Union[float, str]
Found = TypeVar("Found", bound=Report)

# The largest counts that the program takes.
MOST_JOBS, MOST_RUNS, LARGEST_SEED = 4096, 2**31 - 1, 2**32 - 1


def conclude(
    work: Callable[[Any, Handle], tuple[int, str]], progress: Progress, read: Callable[[Handle], Found]
) -> Found:
    """Performs the work, and turns what it gives into a result, warnings and exceptions."""
    handle = Handle(library.bioheat_result_free)
    status, message = perform(lambda callback: work(callback, handle), progress)
    message = without_line(message)
    if status not in (OK, MISSED) or not handle:
        raise failure(status, message)
    found = read(handle)
    if callable(progress):
        progress(1.0)
    for warning in found.warnings:
        warnings.warn(warning, BioheatWarning, stacklevel=3)
    if status == MISSED:
        raise (LimitExceeded if found.summary.get("within_limits") is False else Missed)(message, found)
    return found


def solving(
    function: Any, arguments: Sequence[object], output: PathLike | None, keep: object = None
) -> Callable[[Any, Handle], tuple[int, str]]:
    """The work of a function that solves. It holds on to `keep`, which may be a temporary folder that it uses."""
    folder = None if output is None else encode(output)

    def work(callback: Any, handle: Handle, _kept: object = keep) -> tuple[int, str]:
        return attempt(function, *arguments, folder, callback, None, handle)

    return work


def run(
    scenario: Scenario, set: Settings = None, *, output: PathLike | None = None, progress: Progress = None
) -> Result:
    """Solves a scenario, which is the path of a file or a dict with the same keys.

    `set` overrides values by their paths, as in {"solver.rtol": 1e-6}. A NumPy array, indexed (x, y, z), may stand for
    the file of any image. Without an `output` folder, the files are temporary and there is no report.html.

    `progress` is True, False, or a function of the share that is done. By default, a terminal or a notebook shows it.
    """
    opened = open_scenario(scenario, set)
    scratch = None
    if output is None:
        scratch = Scratch()
        output = scratch.path
        call(library.bioheat_scenario_set, opened, b"output.report", b"false")
        call(library.bioheat_scenario_set, opened, b"output.checkpoint", b"0")
    folder: PathLike = output

    def read(handle: Handle) -> Result:
        result = Result(folder, scratch)
        result.text = Report(handle).text
        return result

    return conclude(solving(library.bioheat_run, [opened], folder, scratch), progress, read)


def check(scenario: Scenario, set: Settings = None) -> Report:
    """Validates a scenario without solving it. The text shows how each value was understood."""
    opened = open_scenario(scenario, set)
    return conclude(lambda _, handle: attempt(library.bioheat_check, opened, handle), False, Report)


def study(
    scenario: Scenario, kind: str, set: Settings = None, *, output: PathLike | None = None, progress: Progress = None
) -> Report:
    """Runs the study "tolerance", "convergence" or "stiffness". The summary has its table under "rows"."""
    arguments = [open_scenario(scenario, set), encode(kind)]
    return conclude(solving(library.bioheat_study, arguments, output), progress, Report)


def count(name: str, value: int | None, least: int, most: int) -> int:
    """0 stands for the default. ctypes would wrap a number that is too large."""
    if value is not None and not (least <= value <= most and value == int(value)):
        raise InputError(f"{name} is {value}; give a whole number from {least} to {most}")
    return int(value or 0)


def listed(writer: Writer, path: str, values: Iterable[Any]) -> str:
    """PATH=V1,V2,... Plain text goes without quotes, since the table of a sweep shows each value as it is written."""
    if isinstance(values, (str, Mapping)) or not isinstance(values, Iterable):
        raise InputError(f"{path}: give a list of the values to try")
    written = [writer.value(value, path) for value in values]
    if any('\\"' in value for value in written):
        raise InputError(f"{path}: a value of a sweep cannot hold a double quote; remove it")
    return f"{path}=" + ",".join(re.sub(r'^"([\w.-][\w .*/^+-]*[\w.])"$', r"\1", value) for value in written)


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    set: Settings = None,
    *,
    jobs: int | None = None,
    output: PathLike | None = None,
    progress: Progress = None,
) -> Report:
    """Runs all combinations of the values in `vary`, such as {"parameters.k": [0.4, 0.5]}, on all cores by default.

    The summary has a dict for each run under "rows". With an `output` folder, an interrupted sweep resumes.
    """
    writer = Writer()
    axes = texts(listed(writer, path, values) for path, values in vary.items())
    arguments = [open_scenario(scenario, set, writer), SweepOptions(axes, count("jobs", jobs, 1, MOST_JOBS))]
    return conclude(solving(library.bioheat_sweep, arguments, output), progress, Report)


def sample(
    scenario: Scenario,
    vary: Mapping[str, str],
    set: Settings = None,
    *,
    runs: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    output: PathLike | None = None,
    progress: Progress = None,
) -> Report:
    """Draws parameters from laws, such as {"parameters.w": "uniform(1, 2)"}. The summary is sample.json."""
    options = SampleOptions(
        texts(assignments(vary)),
        count("runs", runs, 1, MOST_RUNS),
        count("seed", seed, 0, LARGEST_SEED),
        count("jobs", jobs, 1, MOST_JOBS),
    )
    return conclude(solving(library.bioheat_sample, [open_scenario(scenario, set), options], output), progress, Report)


def assignments(values: Mapping[str, object]) -> list[str]:
    return [f"{name}={value}" for name, value in values.items()]


def hint_list(hints: Mapping[str, object]) -> list[str]:
    """Keywords as the program's options. A list or a dict stands for an option that is repeated."""
    words = {}
    for name, value in hints.items():
        items = assignments(value) if isinstance(value, Mapping) else value
        if value is not None:
            words[name] = ",".join(map(str, items)) if isinstance(items, (list, tuple)) else items
    return assignments(words)


def data_column(name: str, given: Any) -> list[str]:
    """The cells of a column, with an empty one for NaN. Durations get their unit, and dates are written out."""
    masked: Any = np.ma  # whose types differ between versions of NumPy
    column = masked.asarray(given)
    if column.ndim != 1:
        raise InputError(f"data: the column {name!r} has the shape {column.shape}; give columns with one axis")
    if column.dtype.kind == "M":
        dates = column.astype("M8[us]").filled(np.datetime64("NaT"))
        return ["" if np.isnat(date) else str(date) for date in dates]
    if column.dtype.kind == "m":
        seconds = column.filled(np.timedelta64("NaT")) / np.timedelta64(1, "s")
        return ["" if np.isnan(cell) else f"{float(cell)!r} s" for cell in seconds]
    return ["" if np.isnan(cell) else repr(float(cell)) for cell in column.astype(float).filled(np.nan)]


def data_file(data: Data) -> tuple[bytes, Scratch | None]:
    """The path of the data. Columns in a dict go into a file in a temporary folder."""
    if not hasattr(data, "keys"):
        return encode(data), None
    table: Any = data
    columns = {name: data_column(name, table[name]) for name in table.keys()}
    if len({len(column) for column in columns.values()}) != 1:
        raise InputError("data: give columns of equal length")
    scratch = Scratch()
    with (scratch.path / "data.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values())])
    return encode(scratch.path / "data.csv"), scratch


def fit(
    scenario: Scenario,
    free: str | Iterable[str] | Mapping[str, tuple[Value, Value] | None],
    set: Settings = None,
    *,
    data: Data | None = None,
    targets: Mapping[str, Value] | None = None,
    output: PathLike | None = None,
    progress: Progress = None,
    **hints: object,
) -> Report:
    """Adjusts parameters to `data`, or to `targets` such as {"peak.temperature": 60}. The summary is fit.json.

    `free` lists paths such as "parameters.w", or maps them to bounds. `data` is a file, or a dict with the column
    "time" and one for each probe. Other keywords are the program's options for that file, as in units="min,degF".
    """
    bounds = free if isinstance(free, Mapping) else dict.fromkeys([free] if isinstance(free, str) else free)
    paths = [path if ends is None else "{}={}:{}".format(path, *ends) for path, ends in bounds.items()]
    file, scratch = (None, None) if data is None else data_file(data)
    options = FitOptions(texts(paths), file, texts(assignments(targets or {})))
    arguments = [open_scenario(scenario, set), options, texts(hint_list(hints))]
    return conclude(solving(library.bioheat_fit_with_hints, arguments, output, scratch), progress, Report)


def compare(
    result: PathLike,
    data: Data,
    *,
    probe: str | None = None,
    line: str | None = None,
    maximum: bool = False,
    time: Value | None = None,
    column: str | int | None = None,
    units: str | None = None,
    tolerance: Value | None = None,
    output: PathLike | None = None,
    **hints: object,
) -> Report:
    """Measures how far a result, or its folder, lies from `data` at a probe, along a line or in its maximum.

    `data` and other keywords are as for `fit`. A deviation beyond `tolerance` raises Missed.
    """
    file, scratch = data_file(data)
    request = Comparison(encode(result), file, maximum=maximum, directory=None if output is None else encode(output))
    for name, value in dict(probe=probe, line=line, time=time, column=column, units=units, tolerance=tolerance).items():
        if value is not None:
            setattr(request, name, encode(str(value)))
    given = texts(hint_list(hints))

    def work(_callback: Any, handle: Handle, _kept: object = (result, scratch)) -> tuple[int, str]:
        return attempt(library.bioheat_compare_with_hints, request, given, handle)

    return conclude(work, False, Report)
