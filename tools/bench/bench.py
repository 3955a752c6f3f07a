"""bench.py PROGRAM [PART]... prints the tables of docs/performance.md.

The parts are vessel, laser, voxels, treatments, ranks, largest, solvers, growth, flow, pulses, errors, threads, crowd
and start. `peers` stands for the first two.
"""
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Callable

from measure import HERE, Measure, Program, header, machine, row, spread, timed, tolerance
from peers import LASER, PULSATILE, REPEATS, Settings, laser, vessel
from ranks import largest, ranks
from treatments import treatments
from voxels import voxels

TUMOR = "skin/laser-tumor.cfg"
PULSED = "examples/pulsed-ultrasound.cfg"


def repeated(top: Callable[[], float], bottom: Callable[[], float], repeats: int = REPEATS) -> str:
    return spread([top() / bottom() for _ in range(repeats)])


def solvers(program: Program) -> None:
    for name, scenario, target in (("Pulsatile vessel", PULSATILE, 10), ("Laser, 11 x 11 x 605", LASER, 30)):
        ours = program.run(scenario)
        whole = program.run(scenario, "solver.linear=klu", patience=150 * ours.seconds)
        agreement = f"; probes within {whole.error(ours):.0e} K" if whole.output else "; stopped there"
        row(
            f"{name}: time of `klu` over the default",
            f"{target} or more",
            f"{'' if whole.output else 'over '}{whole.seconds / ours.seconds:.3g}{agreement}",
        )
    row("Pulsatile vessel: MB", "under 100", f"{program.run(PULSATILE).megabytes:.0f}")


def wave_grid(degree: int) -> Settings:
    return (
        f"grid.r={{edges=[0,0.001,0.002,0.003,0.004,0.005,0.0065,0.01]; intervals={degree};}}",
        f"grid.z={{edges=[0,0.003,0.005,0.007,0.011,0.013,0.015,0.017,0.02,0.03,0.05,0.1]; intervals={degree};}}",
    )


def growth(program: Program) -> None:
    def cost(scenario: str, settings: Settings, per_step: bool) -> float:
        run = program.run(scenario, *settings)
        return float(
            run.seconds / run.summary["solver"]["unknowns"] / (run.summary["solver"]["steps"] if per_step else 1)
        )

    short, wide = ("time={end=10;}",), ("grid.x.intervals=34", "grid.y.intervals=34")
    split = (
        "grid.r.edges=[0,0.0005,0.001,0.002,0.003,0.004,0.005,0.006,0.0075,0.01]",
        "grid.z={edges=[0,0.002,0.004,0.005,0.008,0.012,0.015,0.025,0.04,0.06,0.1];"
        "intervals=[30,30,30,10,10,10,50,50,50,50];}",
    )
    row(
        "Pulsatile vessel: time per step for ten times the unknowns",
        "20 or less",
        repeated(lambda: 10 * cost(PULSATILE, (*short, *split), True), lambda: cost(PULSATILE, short, True)),
    )
    row(
        "Laser: time for ten times the unknowns",
        "20 or less",
        repeated(lambda: 10 * cost(LASER, wide, False), lambda: cost(LASER, (), False)),
    )
    sizes = [
        1024**2 * run.megabytes / run.summary["solver"]["unknowns"]
        for run in (program.run(LASER), program.run(LASER, *wide))
    ]
    row("Laser: bytes per unknown, at both sizes", "1024 or less", f"{sizes[0]:.0f}, {sizes[1]:.0f}")

    wave = ("parameters.th=4", "parameters.tau=1.756")
    reference, paper = program.run(PULSATILE, *wave, *wave_grid(22), *tolerance(5e-5)), program.run(PULSATILE, *wave)
    for name, settings in (
        ("by well placed edges", wave_grid(10)),
        ("by `solver.accuracy`, all rounds", ("solver.accuracy=0.05",)),
    ):
        run = program.run(PULSATILE, *wave, *settings)
        row(
            f"Scheme III, lag 1.756 s, resolved to 0.05 K {name}: time over the paper's grid",
            "30 or less",
            f"{run.seconds / paper.seconds:.3g}; "
            f"error {run.error(reference):.2g} K against {paper.error(reference):.2g} K",
        )


def flow(program: Program) -> None:
    def seconds(*settings: str) -> float:
        return program.run(str(HERE / "narrow-vessel.cfg"), *settings).seconds

    still = 'regions.vessel={name="vessel"; material="lumen"; x=[0.0045,0.0055]; y=[0.0045,0.0055];}'
    row(
        "Narrow vessel in 3-D: time with flow over that without",
        "5 or less",
        repeated(seconds, partial(seconds, still)),
    )


def pulses(program: Program) -> None:
    def run(*settings: str) -> Measure:
        return program.run(PULSED, *settings)

    mean = ('sources=[{total="P*duty"; power="exp(-(r/radius)^2 - ((z - focus)/length)^2)"; during=[0, 30];}]',)
    row(
        "30,000 pulses at 1 kHz in 2-D: time over that of their mean",
        "3 or less",
        repeated(lambda: run().seconds, lambda: run(*mean).seconds, 21),
    )
    short = ("time={end=1; every=0.00705;}",)
    averaged, resolved = run(*short), run(*short, "solver.pulses=resolve")
    row(
        "The first 1,000 of them: time of `resolve` over the default",
        "",
        f"{resolved.seconds / averaged.seconds:.3g}; probes within {averaged.error(resolved):.0e} K",
    )


def errors(program: Program) -> None:
    def seconds(scenario: str, estimate: str) -> float:
        return program.run(scenario, f"solver.estimate={estimate}").seconds

    for name, scenario, repeats in (
        ("Pulsatile vessel", PULSATILE, REPEATS),
        ("Laser, 11 x 11 x 605", LASER, REPEATS),
        ("Three skin layers", "skin/layers.cfg", 21),
    ):
        row(
            f"{name}: time with `errors` over that without",
            "1.5 or less",
            repeated(partial(seconds, scenario, "true"), partial(seconds, scenario, "false"), repeats),
        )


def threads(program: Program) -> None:
    large, runs = ("grid.x.intervals=100", "grid.y.intervals=100", "grid.z.intervals=[4,50,145]", "time.end=10"), []

    def tumor(count: int) -> float:
        runs.append(program.run(TUMOR, *large, threads=count))
        return runs[-1].seconds

    def sweep(jobs: int) -> float:
        varied = [
            "--vary",
            "parameters.th=1,2,4,10,20",
            "--vary",
            "parameters.tau=0,0.464,1.756,6.825",
            "--vary",
            "parameters.f=1,2",
        ]
        with tempfile.TemporaryDirectory() as folder:
            return timed(
                [*program.command("sweep", PULSATILE, tolerance(1e-3), folder), *varied, "--jobs", jobs], 2
            ).seconds

    row(
        "Tumor block in 3-D: speed of two threads over one",
        "1.6 or more",
        repeated(partial(tumor, 1), partial(tumor, 2)),
    )
    row(
        f"The same, {runs[0].summary['solver']['unknowns']} unknowns: MB",
        "under 2048",
        f"{max(run.megabytes for run in runs):.0f}",
    )
    row(
        "The paper's 40 runs: speed of two workers over one",
        "1.7 or more",
        repeated(partial(sweep, 1), partial(sweep, 2)),
    )


def crowd(program: Program) -> None:
    def slowest(*settings: str) -> float:
        with ThreadPoolExecutor(3) as pool:
            return max(pool.map(lambda _: program.run(LASER, *settings, threads=None).seconds, range(3)))

    row(
        "Laser, three runs at once: time with default threads over that with `solver.threads=1`",
        "1.5 or less",
        repeated(slowest, partial(slowest, "solver.threads=1"), 9),
    )


def start(program: Program) -> None:
    def bare() -> float:
        return timed([program.path, "--version"], 1).seconds

    for name, scenario in (
        ("Perfused sphere, 49 unknowns", "examples/thermocouple.cfg"),
        ("Three skin layers, 605 unknowns", "skin/layers.cfg"),
    ):
        row(
            f"{name}: time over `bioheat --version`",
            "near 1",
            repeated(lambda: program.run(scenario).seconds, bare, 21),
        )


def main() -> None:
    tables = [vessel, laser, voxels, treatments, ranks, largest]  # each prints its own header
    rows = [solvers, growth, flow, pulses, errors, threads, crowd, start]
    names = [part.__name__ for part in tables + rows]
    wanted = " ".join(sys.argv[2:]).replace("peers", "vessel laser").split() or names
    if len(sys.argv) < 2 or set(wanted) - set(names):
        sys.exit(__doc__)
    program = Program(Path(sys.argv[1]).resolve())
    print(machine())
    for part in tables + rows:
        if part.__name__ in wanted:
            if part is next((other for other in rows if other.__name__ in wanted), None):
                header("Measure", "Target", "Measured")
            part(program)


main()
