"""Timed processes, and their ratios."""
import json
import os
import platform
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional, Sequence

HERE = Path(__file__).resolve().parent
CONFIGS = HERE.parents[1] / "configs"


@dataclass
class Measure:
    seconds: float
    megabytes: float
    output: str = ""  # empty if it was stopped
    temperatures: list[list[float]] = field(default_factory=list)  # [probe][time]
    summary: Any = None

    def error(self, reference: "Measure") -> float:
        return max(
            abs(a - b)
            for p, q in zip(self.temperatures, reference.temperatures, strict=True)
            for a, b in zip(p, q, strict=True)
        )


def environment(threads: Optional[int]) -> dict[str, str]:
    """Without a number of threads, each program has its default."""
    limits = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
    others = {name: value for name, value in os.environ.items() if name not in limits}
    return others | {name: str(threads) for name in limits if threads} | {"FF_LOADPATH": "/usr/lib/freefem++"}


def timed(command: Sequence[Any], threads: Optional[int], patience: Optional[float] = None) -> Measure:
    """The wall time and peak memory of a whole process. Past its patience it is stopped."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        # A child inherits the peak memory of this process, so that is reset first.
        Path("/proc/self/clear_refs").write_text("5")
        child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=errors, env=environment(threads))
        alarm = threading.Timer(patience or 1e6, os.kill, (child.pid, signal.SIGKILL))
        alarm.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        alarm.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0), errors.seek(0)
        if child.returncode and not (patience and seconds >= patience):
            raise RuntimeError(f"{command} failed:\n{errors.read()}")
        return Measure(seconds, usage.ru_maxrss / 1024, out.read())


class Program:
    def __init__(self, path: Path) -> None:
        self.path = path

    def command(self, name: str, scenario: str, settings: Sequence[str], folder: str) -> list[Any]:
        bare = ("output={report=false; fields=false;}", "solver.estimate=false")
        words = [word for setting in (*bare, *settings) for word in ("--set", setting)]
        return [self.path, name, CONFIGS / scenario, "-o", folder, *words]

    def run(
        self, scenario: str, *settings: str, threads: Optional[int] = 1, patience: Optional[float] = None
    ) -> Measure:
        with tempfile.TemporaryDirectory() as folder:
            measure = timed(self.command("run", scenario, settings, folder), threads, patience)
            if measure.output:
                measure.summary = json.loads(Path(folder, "summary.json").read_text())
                measure.temperatures = [probe["temperature"] for probe in measure.summary["probes"].values()]
        return measure


def script_peer(problem: str, method: str, setting: Any, threads: int) -> Measure:
    """It times itself, so that start-up and assembly do not count."""
    measure = timed([sys.executable, HERE / "peer.py", problem, method, json.dumps(setting)], threads)
    return Measure(megabytes=measure.megabytes, **json.loads(measure.output))


def freefem_peer(cells: int, steps: Sequence[float], threads: int) -> Measure:
    measure = timed(["FreeFem++", "-nw", "-ne", "-v", 0, HERE / "laser.edp", cells, *steps], threads)
    first, second, last, *rises = map(float, measure.output.split())
    seconds = last - second - (second - first)  # less what reading the time takes
    return Measure(seconds, measure.megabytes, temperatures=[[37 + rise for rise in rises[k::3]] for k in range(3)])


def machine() -> str:
    """Names the processor and the widest vector instructions in use. `make bench SIMD=avx2` sets both variables."""
    facts = dict(re.findall(r"^(.+?)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    flags = set(facts.get("flags", "").split()) - ({"avx512f"} if os.environ.get("SIMD") == "avx2" else set())
    widest = "AVX-512" if "avx512f" in flags else "AVX2" if "avx2" in flags else "no AVX2"
    name = facts.get("model name", platform.machine())
    model = f" (family {facts['cpu family']}, model {facts['model']})" if "cpu family" in facts else ""
    return (
        f"{name}{model}, {len(os.sched_getaffinity(0))} cores; bioheat's kernels: {widest}; "
        f"OpenBLAS's kernels: {os.environ.get('OPENBLAS_CORETYPE', 'its own choice')}"
    )


def tolerance(value: float) -> tuple[str, str]:
    return f"solver.rtol={value}", f"solver.atol={value}"


def spread(ratios: Sequence[float]) -> str:
    return f"{statistics.median(ratios):.3g}" + (
        f" ({min(ratios):.3g} to {max(ratios):.3g})" if len(ratios) > 1 else ""
    )


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))
