"""bioheat against other programs, on the pulsatile vessel and the laser."""
from functools import partial
from typing import Callable, Optional, Sequence

from measure import Measure, Program, freefem_peer, header, row, script_peer, spread, tolerance

REPEATS = 3
PULSATILE, LASER = "pulsatile-vessel.cfg", "skin/laser.cfg"
ON_AXIS = (
    "probes=["
    + "".join(f'{{name="p{k}"; x=0.005; y=0.005; z={z};}},' for k, z in enumerate((0, 0.00208, 0.01208)))
    + "]"
)
TOLERANCES = [3e-2, 1e-2, 5e-3, 2e-3, 1e-3, 5e-4, 3e-4, 2e-4, 1.4e-4, 1e-4, 7e-5, 5e-5, 3e-5, 2e-5, 1e-5, 5e-6, 2e-6]
COLUMNS = (
    "Case",
    "Peer",
    "Error in K: theirs, ours",
    "Seconds: theirs, ours",
    "Ratio, one thread",
    "Two threads",
    "MB: theirs, ours",
)

# The step up to each of the laser's output times. These 20 steps have the error of 300 equal ones, 0.014 K.
GROWING_STEPS = [2, 5, 10, 40, 60, 100]

# For each mesh, the cheapest steps that keep the error within 1.2 times that of the mesh alone. They come from a search
# over one, two and three sizes of step, since a factorization costs as much as 50 to 100 steps.
FREEFEM_STEPS = {5: [10 / 3] * 3 + [60.0] * 3, 8: [10 / 6] * 3 + [15.0] * 3, 12: [10 / 12] * 3 + [10.0] * 3}

Settings = Sequence[str]


def quarter_box(degree: int, value: float) -> Settings:
    """The same quarter of the laser's box as the finite elements get."""
    lateral = f"{{edges=[0.005,0.01]; intervals={degree};}}"
    depth = f"{{edges=[0,0.00008,0.00208,0.01208]; intervals=[3,{degree * 2 // 3},{degree}];}}"
    return (f"grid={{x={lateral}; y={lateral}; z={depth};}}", ON_AXIS, *tolerance(value))


def compare(
    program: Program,
    case: str,
    scenario: str,
    ladder: list[Settings],
    reference: Measure,
    peers: dict[str, Callable[[int], Measure]],
    alike: Optional[dict[str, Settings]] = None,
) -> None:
    """Ours takes the first rung from which on all are as accurate as the peer, so that luck does not count. A peer that
    is named in `alike` gets a second row, in which ours has those settings whatever its error."""
    errors = [program.run(scenario, *rung).error(reference) for rung in ladder]
    for name, peer in peers.items():
        theirs = peer(1)
        if not theirs.temperatures:
            usual = program.run(scenario)
            row(
                case,
                name,
                f"unfinished, {usual.error(reference):.1e}",
                f"over {theirs.seconds}, {usual.seconds:.3g}",
                f"over {theirs.seconds / usual.seconds:.3g}",
                "",
                f"{theirs.megabytes:.0f}, {usual.megabytes:.0f}",
            )
            continue
        rung = next(k for k in range(len(ladder)) if max(errors[k:]) <= theirs.error(reference))
        ours = {name: ladder[rung]} | ({f"{name}, same tolerance": alike[name]} if alike and name in alike else {})
        pairs = [
            (peer(1) if k else theirs, {label: program.run(scenario, *settings) for label, settings in ours.items()})
            for k in range(REPEATS)
        ]
        threaded = peer(2).seconds
        for label, settings in ours.items():
            first = pairs[0][1][label]
            row(
                case,
                label,
                f"{theirs.error(reference):.1e}, {first.error(reference):.1e}",
                f"{theirs.seconds:.3g}, {first.seconds:.3g}",
                spread([other.seconds / runs[label].seconds for other, runs in pairs]),
                spread([threaded / program.run(scenario, *settings, threads=2).seconds]),
                f"{theirs.megabytes:.0f}, {first.megabytes:.0f}",
            )


def vessel(program: Program) -> None:
    header(*COLUMNS)
    compare(
        program,
        "Pulsatile vessel, paper's grid",
        PULSATILE,
        [tolerance(value) for value in TOLERANCES],
        program.run(PULSATILE, *tolerance(1e-9)),
        {
            "Octave ode15s": partial(script_peer, "pulsatile", "ode15s", 1e-4),
            "SciPy Crank-Nicolson": partial(script_peer, "pulsatile", "crank-nicolson", 0.01),
            "SciPy BDF": partial(script_peer, "pulsatile", "BDF", 1e-3),
            "SciPy Radau": partial(script_peer, "pulsatile", "Radau", 1e-2),
        },
        {"Octave ode15s": tolerance(1e-4)},
    )


def laser(program: Program) -> None:
    header(*COLUMNS)
    on_same_grid = partial(script_peer, "[10,[4,100,500]]")
    compare(
        program,
        "Laser, 11 x 11 x 605",
        LASER,
        [(ON_AXIS, *tolerance(value)) for value in TOLERANCES],
        program.run(LASER, ON_AXIS, *tolerance(1e-9)),
        {
            "SciPy, sparse LU": partial(on_same_grid, "crank-nicolson", 2),
            "SciPy, fast diagonalization": partial(on_same_grid, "diagonalized", GROWING_STEPS),
            "SciPy, the same in modes throughout": partial(on_same_grid, "modal", GROWING_STEPS),
        },
    )
    rungs = [
        (6, 1e-2),
        (7, 3e-3),
        (8, 1e-3),
        (9, 1e-3),
        (10, 3e-4),
        (11, 3e-4),
        (12, 3e-4),
        (14, 3e-5),
        (16, 1e-5),
        (20, 3e-6),
    ]
    compare(
        program,
        "Laser, each its own grid",
        LASER,
        [quarter_box(*rung) for rung in rungs],
        program.run(LASER, *quarter_box(32, 1e-9)),
        {f"FreeFEM, {n} cells a side": partial(freefem_peer, n, steps) for n, steps in FREEFEM_STEPS.items()},
    )
