"""Runs of the engine, on all cores. A run is repeated only if the program, its scenario or its settings changed."""
import hashlib
import json
import os
import re
import subprocess
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

Array = Any
CONFIGS = Path(__file__).resolve().parents[2] / "configs"


def with_includes(scenario: Path) -> str:
    return re.sub(r'@include "(.*?)"', lambda found: with_includes(scenario.parent / found[1]), scenario.read_text())


class Run:
    """Reading a result waits for it. Lengths are in mm here."""

    def __init__(self, folder: Path, done: "Future[None]") -> None:
        self.folder, self.done = folder, done

    @cached_property
    def summary(self) -> Any:
        self.done.result()
        return json.loads((self.folder / "summary.json").read_text())

    def table(self, name: str) -> dict[str, Array]:
        self.done.result()
        with open(self.folder / name) as file:
            names = file.readline().strip().split(",")
            columns = np.loadtxt(file, delimiter=",", ndmin=2).T
        return {key: column * (1e3 if key in "xyzr" else 1) for key, column in zip(names, columns)}

    @cached_property
    def history(self) -> dict[str, Array]:
        return self.table("history.csv")

    def traced(self, column: str, times: Array) -> Array:
        return np.interp(times, self.history["time"], self.history[column])

    def frames(self, name: str) -> list[dict[str, Array]]:
        """A line or slice at each output time."""
        table = self.table(name)
        return [{key: column[table["time"] == t] for key, column in table.items()} for t in np.unique(table["time"])]


class Engine:
    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder, self.started = program, folder, 0
        self.version = hashlib.sha256(program.read_bytes()).hexdigest()
        self.pool = ThreadPoolExecutor(len(os.sched_getaffinity(0)))

    def run(self, name: str, scenario: str, *settings: str) -> Run:
        folder = self.folder / name
        settings = ("output.report=false", "output.fields=false", "solver.threads=1", *settings)
        stamp = hashlib.sha256(repr((self.version, with_includes(CONFIGS / scenario), settings)).encode()).hexdigest()
        stamp_file = folder / "stamp"
        current = stamp_file.exists() and stamp_file.read_text() == stamp
        self.started += not current

        def work() -> None:
            if current:
                return
            stamp_file.unlink(missing_ok=True)
            words = [word for setting in settings for word in ("--set", setting)]
            done = subprocess.run(
                [self.program, "run", CONFIGS / scenario, "-q", "-o", folder, *words], capture_output=True
            )
            if done.returncode:
                raise RuntimeError(f"{name}: {done.stderr.decode()}")
            stamp_file.write_text(stamp)

        return Run(folder, self.pool.submit(work))
