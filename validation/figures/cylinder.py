"""One vessel in a perfused tissue cylinder."""
from typing import Iterator

import numpy as np

from .engine import Array, Engine, Run
from .exact import ClosedForms, Cylinder
from .page import Page
from .plot import Curve, chart, exact_points
from .solution import Resolution, Solution
from .verdict import Claim, Value

CYLINDER = Cylinder(0.002, 0.02, 0.5, 39000, 1000, 37, 37, 500, 1060 * 3900 * 0.003, 500, 37)
STATIONS = [10, 20, 30, 40, 50]
RADII = np.linspace(2, 20, 91)
SPACING = 1e-5  # m; between the three lines along the wall that give the gradient there
BLOOD_CONDUCTIVITY = 0.5  # W/m/K; assumed, and needed only for Nu and Pe
LINES = (
    "output.lines=["
    + "".join(f'{{name="z{z}"; z={z / 1e3}; points={len(RADII)};}},' for z in STATIONS)
    + "".join(f'{{name="wall{k}"; r={CYLINDER.inner + k * SPACING}; points=26;}},' for k in range(3))
    + "]"
)
WALL = 'output.lines=[{name="wall"; r=0.002; points=151;}]'
MILLIKELVIN = "above 37 \u00b0C (mK)"


def blood(run: Run) -> tuple[Array, Array]:
    vessel = run.summary["vessels"]["vessel"]
    return 1e3 * np.array(vessel["position"]), np.array(vessel["temperature"])


def tissue(run: Run) -> Array:
    return np.array([run.table(f"lines/z{z}.csv")["temperature"] for z in STATIONS])


def add_figures(page: Page, euler: Run, long: Run, exact: ClosedForms) -> None:
    (z, warmed), (far, far_blood) = blood(euler), blood(long)
    curves = []
    for k, (station, row) in enumerate(zip(STATIONS, tissue(euler))):
        true = exact.over("cylinder_tissue", CYLINDER, RADII[::10] / 1e3, station / 1e3)
        curves.append(Curve(RADII, 1e3 * (row - 37), f"z = {station} mm", k))
        curves.append(exact_points(RADII[::10], 1e3 * (true - 37), k))
    page.figure(
        "2",
        "The tissue, by the paper's boundary elements and Euler steps.",
        [chart("", "r (mm)", MILLIKELVIN, curves, "set key bottom center")],
    )

    def true_blood(places: Array) -> Curve:
        return exact_points(places, 1e3 * (exact.over("cylinder_blood", CYLINDER, places / 1e3) - 37), 0)

    wall = Curve(far, 1e3 * (long.table("lines/wall.csv")["temperature"] - 37), "wall", 2)
    panels = {
        "Euler steps of 2 mm": [Curve(z, 1e3 * (warmed - 37), "blood"), true_blood(z[::2])],
        "A longer vessel, converged": [Curve(far, 1e3 * (far_blood - 37), "blood"), wall, true_blood(far[::10])],
    }
    page.figure(
        "3",
        "The blood along the vessel.",
        [chart(title, "z (mm)", MILLIKELVIN, lines, "set key bottom") for title, lines in panels.items()],
        "a length of 50 mm on the left",
    )


def judge_numbers(march: Solution) -> Iterator[Claim]:
    """Nu and Pe as the computed temperatures show them, which puts the scenario and the engine to the test."""
    wall, near, next_ = (march.column(f"lines/wall{k}.csv") for k in range(3))
    slope, rough = ((near - wall) * 4 - (next_ - wall)) / (2 * SPACING), (near - wall) / SPACING
    flux = Value(slope.value, slope.error + abs(slope.value - rough.value)) * CYLINDER.conductivity
    z, warmed = blood(march.run)[0] / 1e3, march.temperatures(lambda run: blood(run)[1])
    per_conductance = 2 * CYLINDER.inner / BLOOD_CONDUCTIVITY
    nusselt = flux / (wall - warmed) * per_conductance
    yield Claim(
        "The wall has Nu = 4",
        f"the flux that the tissue conducts to the wall, over the wall's excess, gives {nusselt[-1]} at the outlet",
        abs(nusselt - 4) < 0.05,
    )
    gained = Value(np.trapz(flux.value, z), np.trapz(flux.error, z)) * 2 / CYLINDER.inner + CYLINDER.blood_heat * z[-1]
    peclet = gained / (warmed[-1] - warmed[0]) * per_conductance
    yield Claim(
        "The flow has Pe = 100, within 5 %",
        f"the heat that the blood gains, over its warming, gives {peclet}",
        abs(peclet - 100) < 5,
    )


def judge_method(march: Solution, axial: Solution, euler: Run, exact: ClosedForms) -> Iterator[Claim]:
    true_tissue = exact.over("cylinder_tissue", CYLINDER, RADII / 1e3, np.c_[STATIONS] / 1e3)
    marched = march.temperatures(tissue)
    span, moved = marched.max() - 37, abs(axial.temperatures(tissue) - marched).max()
    yield Claim(
        "Radial conduction is enough, to 2 % of the span",
        f"axial conduction moves the tissue at the five stations by {moved} K at most, of a span of {span} K",
        moved / span < 0.02,
    )
    miss = abs(marched - true_tissue).max()
    yield Claim(
        "Eq. 7 is a fundamental solution",
        f"boundary elements built on it miss the closed form by {miss} K, and an exact method may miss by 1e-7 K",
        miss < 1e-7,
    )
    # Here the error of Euler's steps is the result. What is uncertain in it is the solution of each section.
    z, warmed = blood(euler)
    gaps = Value(
        [abs(warmed - exact.over("cylinder_blood", CYLINDER, z / 1e3)).max(), abs(tissue(euler) - true_tissue).max()],
        miss.high,
    )
    yield Claim(
        "The hybrid and analytical results all but coincide, to 1 % of the span",
        f"the blood differs by {gaps[0] * 1e3} mK and the tissue by {gaps[1] * 1e3} mK",
        gaps / span < 0.01,
    )
    length = march.measure(lambda run: 1e3 * run.summary["vessels"]["vessel"]["equilibration_length"])
    true_length = 1e3 * exact.call("cylinder_equilibration_length", CYLINDER)
    yield Claim(
        "The method gives the equilibration length, within 1 %",
        f"{length} mm against {true_length:.4f} mm, which is longer than Fig. 2 covers",
        abs(length / true_length - 1) < 0.01,
    )


def judge_heating(long: Solution) -> Iterator[Claim]:
    z, excess = blood(long.run)[0], long.column("lines/wall.csv") - long.temperatures(lambda run: blood(run)[1])
    yield Claim(
        "The vessel heats the tissue",
        f"the wall is warmer than the blood up to z = {excess.first_negative(z)} mm, so there the vessel cools",
        excess[z <= STATIONS[-1]] < 0,
    )


def add(page: Page, engine: Engine, exact: ClosedForms) -> None:
    scenario, sections = "vessel-cylinder.cfg", Resolution({"r": 10}, 1e-10)
    march = Solution(engine, "cylinder-march", scenario, sections, LINES)
    euler = engine.run(
        "cylinder-euler", scenario, LINES, "solver.integrator=theta", "solver.theta=0", "solver.step=2 mm"
    )
    both_ways = Resolution({"r": 36, "z": 36})
    axial = Solution(engine, "cylinder-axial", scenario, both_ways, LINES, "analysis=steady", "grid.r.scheme=chebyshev")
    long = Solution(engine, "cylinder-long", scenario, sections, WALL, "parameters.length=0.3", "grid.z.intervals=150")
    page.heading(
        "One vessel in a perfused tissue cylinder",
        "Majchrzak, Borowska, Klekot and Tarasek. Its Fig. 1 is a sketch. The closed form is in Bessel functions.",
    )
    add_figures(page, euler, long.run, exact)
    page.judge([*judge_numbers(march), *judge_method(march, axial, euler, exact), *judge_heating(long)])
    page.close_paper()
