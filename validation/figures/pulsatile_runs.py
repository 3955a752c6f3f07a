"""The 20 cases of the pulsatile paper, on its own grid and on grids that resolve them."""
from typing import Callable

import numpy as np

from .engine import Engine
from .plot import lattice
from .solution import Resolution, Solution
from .verdict import Value

SCENARIO = "pulsatile-vessel.cfg"
SCHEMES = {"I": 1, "II": 2, "III": 4, "IV": 10, "V": 20}  # heating times
LAGS = [0, 0.464, 1.756, 6.825]
CASES = [(scheme, lag) for scheme in SCHEMES for lag in LAGS]
MAPPED = [("I", 0), ("I", 6.825)]
MAP_TIMES = [1, 5, 7.5, 10, 12, 14.5, 19.5]
TIMES = np.arange(3001) / 50  # at which histories are compared
DIFFUSIVITY = 1e6 * 0.5 / (1050 * 3770)  # mm^2/s
SHARP = 0.6  # mm; a narrower front makes any affordable Chebyshev grid ring
Case = tuple[str, float]
Grid = tuple[Resolution, list[str]]


def front_width(case: Case) -> float:
    """In mm: the speed of the wave times the heating time."""
    scheme, lag = case
    return float(np.sqrt(DIFFUSIVITY / lag) * SCHEMES[scheme]) if lag else np.inf


def edges(**millimeters: list[float]) -> list[str]:
    return [f"grid.{axis}.edges={[x / 1e3 for x in places]}" for axis, places in millimeters.items()]


def papers_grid(case: Case) -> Grid:
    return Resolution({"r": 10, "z": [30, 10, 50]}, 1e-4, order=1 if case[1] else 2), []


def converged_grid(case: Case) -> Grid:
    """Both kinds of grid are finest at the faces of the tumor, where the fronts start and the lesion ends.

    On a Chebyshev grid, the waves that are too short for it run ahead of a front, into the hottest tissue, and lift the
    peak: by 0.2 K in the hardest case, even with 240,000 unknowns. With central differences they lag behind the front,
    where the tissue is cooler. The sharp cases therefore use those."""
    width = front_width(case)
    if width > SHARP:
        degree = 15 if width < 1.5 else 12
        blocks = edges(
            r=[0, 1, 1.6, 3, 4.4, 5, 5.6, 7, 10], z=[0, 3, 4.4, 5, 5.6, 7, 10, 13, 14.4, 15, 15.6, 17, 21, 40, 90, 100]
        )
        # Above order 2, BDF is not A-stable, and amplifies the barely damped waves of the smallest blocks.
        steps = ["solver.max_order=2"] if case[1] > 1 else []
        return Resolution({"r": degree, "z": degree}, 3e-4, order=1 if case[1] else 2), blocks + steps
    n = 3 if case in (("I", 6.825), ("II", 6.825)) else 2  # these two may burn a thin tongue behind the tumor
    counts = {"r": [6, 12, 18, 9, 3], "z": [3, 9, 18, 9, 18, 12, 9, 6, 6]}
    return Resolution({axis: [n * k for k in row] for axis, row in counts.items()}, 1e-3, order=1), [
        "grid.scheme=central2",
        *edges(r=[0, 1, 2, 5, 7, 10], z=[0, 3, 5, 8, 12, 15, 16, 18, 25, 100]),
    ]


def settings(case: Case, frequency: int) -> list[str]:
    """The scenario's probes lie on the paths of the fronts, and `errors` would pass their errors on to the peak and the
    lesion, which converge much sooner. Slices take their place, and get errors of their own."""
    mapped = case in MAPPED and frequency == 2
    slices = '{name="map"; r=(0,0.01); z=(0,0.024); points=201;},' if mapped else ""
    return [
        f"parameters.th={SCHEMES[case[0]]}",
        f"parameters.tau={case[1]}",
        f"parameters.f={frequency}",
        f"time.outputs={MAP_TIMES if mapped else [SCHEMES[case[0]]]}",
        "probes=[]",
        f'output.slices=[{slices}{{name="tumor"; r=(0,0.006); z=(0.004,0.017); points=151;}}]',
        'output.lines=[{name="middle"; r=(0.002,0.004); z=0.01; points=3;}]',
        "output.state=false",
    ]


class Cases:
    """All cases on one family of grids: `solutions` at 2 Hz, and `slower` runs at 1 Hz."""

    def __init__(self, engine: Engine, converged: bool) -> None:
        self.name = "converged" if converged else "paper's grid"
        self.key = "converged" if converged else "paper"
        grids = {case: (converged_grid if converged else papers_grid)(case) for case in sorted(CASES, key=front_width)}
        self.solutions = {
            case: Solution(engine, self.folder(case, 2), SCENARIO, resolution, *settings(case, 2), *grid)
            for case, (resolution, grid) in grids.items()
        }
        self.slower = {
            case: engine.run(self.folder(case, 1), SCENARIO, *settings(case, 1), *grid, *resolution.settings())
            for case, (resolution, grid) in grids.items()
        }

    def folder(self, case: Case, frequency: int) -> str:
        return f"pulsatile-{self.key}-{case[0]}-{case[1]}-{frequency}Hz"

    def each(self, read: Callable[[Case], Value]) -> Value:
        """[scheme, lag]"""
        return Value.of([[read((scheme, lag)) for lag in LAGS] for scheme in SCHEMES])

    def table(self, path: str) -> Value:
        return self.each(lambda case: self.solutions[case].number(path))

    def maximum(self, case: Case) -> Value:
        return self.solutions[case].history("maximum", TIMES)

    def maps(self, case: Case) -> Value:
        """[time, r, z]"""
        return self.solutions[case].temperatures(
            lambda run: [lattice(frame, "z", "r", "temperature")[2] for frame in run.frames("slices/map.csv")]
        )
