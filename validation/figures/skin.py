"""Triple-layer skin by compact finite differences."""
from typing import Iterator

import numpy as np

from . import skin_scheme
from .engine import Engine
from .exact import ClosedForms, Layer, Oscillation, stack_of
from .page import Page
from .plot import RISE, Curve, chart, contour, exact_points, heat_map, lattice
from .solution import Resolution, Solution
from .verdict import Claim, Value, all_of

LAYERED = stack_of(
    Layer(0.08e-3, 0.26, 4.32e6),
    Layer(2e-3, 0.52, 4.08e6, 2100),
    Layer(10e-3, 0.21, 3.06e6, 2100),
    fixed_top=True,
    top=Oscillation(12),
)
DEPTHS = {"epidermis": 0.02, "basal": 0.08, "fat": 2.08, "back": 12.08}
TIMES = [10, 30, 60, 180, 300, 600]
Y, Z = np.linspace(0, 10, 61), np.linspace(0, 12.08, 61)  # of the central section, in mm
DISSERTATIONS_GRID = Resolution({"x": 10, "y": 10, "z": 604}, 1e-5)
CONVERGED_GRID = Resolution({"x": 18, "y": 18, "z": [6, 15, 27]}, 1e-6)
CONVERGED_BLOCKS = (
    "grid.scheme=chebyshev",
    "grid.x.edges=[0,0.005,0.01]",
    "grid.y.edges=[0,0.005,0.01]",
    "grid.z.edges=[0,0.00008,0.00208,0.01208]",
)
Boxes = dict[str, Solution]


def add_layers(page: Page, solution: Solution, exact: ClosedForms) -> None:
    run, curves, t, z = solution.run, [], np.arange(5, 151, 10), np.arange(13.0)
    for k, (probe, depth) in enumerate(DEPTHS.items()):
        curves += [
            Curve(run.history["time"], run.history[probe] - 37, f"{depth} mm", k),
            exact_points(t, exact.rise(LAYERED, depth, t), k),
        ]
    line = run.frames("lines/depth.csv")[-1]
    page.figure(
        "4.2 and 4.3",
        "Three layers under a surface that is held 12 K higher.",
        [
            chart("Over time", "time (s)", RISE, curves, "set key at 150,6\nset yrange [-0.5:12.5]"),
            chart(
                "At 150 s",
                "depth (mm)",
                RISE,
                [Curve(line["z"], line["temperature"] - 37), exact_points(z, exact.rise(LAYERED, z, 150), 0)],
            ),
        ],
        "the four depths",
    )
    slopes = solution.frames("lines/depth.csv")[-1].diff()
    kinks = slopes[[4, 104]] / slopes[[3, 103]]
    measured = f"the slope changes by factors of {kinks} at the two interfaces"
    page.judge([Claim("Fig. 4.3: the profile has kinks, of 30 % or more", measured, abs(kinks - 1) > 0.3)])


def sections(solution: Solution) -> Value:
    """The rise on the central section, [time, z, y]."""
    return solution.temperatures(
        lambda run: [lattice(table, "y", "z", "temperature")[2] - 37 for table in run.frames("slices/section.csv")]
    )


def add_sections(page: Page, boxes: Boxes) -> None:
    beam, warm = "6.4 W on the middle of the top, from the appendices", "blood that enters 10 K warmer"
    vessel = "with the vessel, which enters at y = 0 and a depth of 6.09 mm. Its model does not conserve energy."
    for number, name, caption, assumed in (
        ("4.4", "hot-surface", "The central section under a fixed top.", ""),
        ("4.5", "laser", "Under the laser.", beam),
        ("4.6", "hot-surface-vessel", f"Under a fixed top, {vessel}", warm),
        ("4.7", "laser-vessel", f"Under the laser, {vessel}", f"{beam}; {warm}"),
    ):
        panels, rises = [], sections(boxes[name])
        for t, rise in zip(TIMES, rises.value):
            lines = [Curve(*contour(Y, Z, rise, level)) for level in np.linspace(rise.min(), rise.max(), 10)[1:-1]]
            panels.append(heat_map(f"t = {t} s", ("y (mm)", "depth (mm)", RISE), (Y, Z, rise), lines, downward=True))
        error = f"Each panel has its own scale. The error is at most {rises.error.max():.1g} K."
        page.figure(number, f"{caption} {error}", panels, assumed)


def judge_boxes(boxes: Boxes, exact: ClosedForms) -> Iterator[Claim]:
    rise = {name: sections(solution) for name, solution in boxes.items()}
    gap = abs(rise["hot-surface"] - exact.rise(LAYERED, Z, np.c_[TIMES])[:, :, None]).max()
    yield Claim(
        "Fig. 4.4: the heat moves uniformly downward, within 0.01 K",
        f"the section is {gap} K from the one-dimensional closed form",
        gap < 0.01,
    )
    top, away = boxes["laser"].probe("top") - 37, rise["laser"][:, np.hypot(Y - 5, np.c_[Z]) > 1].max(axis=1)
    yield Claim(
        "Fig. 4.5: the heat spreads from the center of the top",
        f"it has risen by {top} K at the six times, and what is over 1 mm away by {away} K",
        top > away,
    )
    box, gain = boxes["hot-surface-vessel"], (rise["hot-surface-vessel"] - rise["hot-surface"])[-1, 1:]
    inlet, outlet = (box.probe(end)[-1] - 37 for end in ("inlet", "outlet"))
    blood = box.number("vessels.vessel.outlet_temperature") - 37
    yield Claim(
        "Fig. 4.6: the vessel warms the tissue, most near the inlet, and the blood cools",
        f"at 600 s it adds up to {gain.max()} K; the rise is {inlet} K at the inlet end and {outlet} K at the outlet; "
        f"the blood falls from 10 to {blood} K",
        all_of((gain > 0, inlet > outlet, blood < 10)),
    )
    lead = (boxes["laser-vessel"].probe("inlet") - boxes["laser-vessel"].probe("outlet"))[2:]
    yield Claim(
        "Fig. 4.7: the inlet end is warmer at 60 and 180 s, and cooler at 300 and 600 s",
        f"inlet minus outlet: {lead} K",
        (lead[:2] > 0) & (lead[2:] < 0),
    )
    gain = rise["laser-vessel"] - rise["laser"]
    yield Claim(
        "Fig. 4.7: the vessel matters, by more than 1 K",
        f"at 600 s it changes the central section by {gain[-1].min()} to {gain[-1].max()} K",
        abs(gain).max() > 1,
    )
    yield Claim(
        "Fig. 4.7: at 300 and 600 s, the vessel cools the tissue locally",
        f"the least that it adds anywhere in the section is {gain[-2:].min()} K",
        gain[-2:].min() < 0,
    )


def add(page: Page, engine: Engine, exact: ClosedForms) -> None:
    def boxes(grid: str, resolution: Resolution, *settings: str) -> Boxes:
        return {
            name: Solution(engine, f"skin-{name}-{grid}", f"skin/{name}.cfg", resolution, *settings)
            for name in ("hot-surface", "laser", "hot-surface-vessel", "laser-vessel")
        }

    converged, own = boxes("converged", CONVERGED_GRID, *CONVERGED_BLOCKS), boxes("paper", DISSERTATIONS_GRID)
    page.heading(
        "Triple-layer skin by compact finite differences",
        "H. Yu, doctoral dissertation, Louisiana Tech University, 2004. Figs. 4.4 to 4.7 are converged runs. "
        "Its programs scale the perfusion at interfaces wrongly, so its plots should differ from these.",
    )
    skin_scheme.add(page, engine, exact)
    add_layers(page, Solution(engine, "skin-layers", "skin/layers.cfg", Resolution({"z": 604}, 1e-6)), exact)
    add_sections(page, converged)
    page.judge(judge_boxes(converged, exact), judge_boxes(own, exact))
    page.close_paper()
