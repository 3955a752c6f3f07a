"""Thermal-wave tissue around a vessel with pulsatile flow. Each figure is drawn on the paper's grid, and converged."""
from typing import Sequence

import numpy as np

from .engine import Engine, Run
from .exact import ClosedForms
from .page import Page
from .plot import CELSIUS, Curve, chart, contour, error_band, heat_map, lattice
from .pulsatile_claims import LESION_DOSE, judge_flow, judge_grid, judge_physics, pulse, womersley_number
from .pulsatile_runs import LAGS, MAP_TIMES, MAPPED, SCENARIO, SCHEMES, TIMES, Case, Cases

OUTLINES = Curve([0, 30, np.nan, 5, 5, 15, 15], [1, 1, np.nan, 1, 5, 5, 1], style="lines lw 1 dt 3", color=3)
HARDEST = ("I", 6.825)
Panels = dict[str, list[tuple[Cases, Case, str, int]]]  # by title, the label and color of each curve


def add_flow(page: Page, runs: list[Run]) -> None:
    panels = []
    for frequency, run in enumerate(runs, 1):
        s, velocities = pulse(run, np.arange(24) * np.pi / 12)
        curves = [
            Curve(np.r_[-s[::-1], s], np.r_[v[::-1], v], color=k // 12 * 2, style="lines lw 1")
            for k, v in enumerate(velocities)
        ]
        title = f"{frequency} Hz, alpha = {womersley_number(run):.4f}"
        labels = "across the vessel (mm)", "oscillating velocity (mm/s)"
        panels.append(chart(title, *labels, curves, "set yrange [-20:20]"))
    page.figure(
        "1",
        "The oscillating part of the velocity, at phases pi/12 apart; the second half of the cycle is orange. "
        "It is Womersley's closed form, so it is the same on every grid, and has no error but rounding.",
        panels,
        "cosine forcing, and a kinematic viscosity of mu/rho in place of the listed one",
    )


def add_maps(page: Page, number: str, caption: str, case: Case, grids: Sequence[Cases]) -> None:
    """Both grids share a scale of colors, which spans all that either computed."""
    shown = [k for k, t in enumerate(MAP_TIMES) if t != 5]
    fields = [cases.maps(case)[shown] for cases in grids]
    limits = min(field.value.min() for field in fields), max(field.value.max() for field in fields)
    for cases, field in zip(grids, fields):
        run, hottest = cases.solutions[case].run, cases.solutions[case].history("maximum", MAP_TIMES)
        z, r, _ = lattice(run.frames("slices/map.csv")[0], "z", "r", "temperature")
        panels = [
            heat_map(
                f"t = {MAP_TIMES[k]:g} s, up to {hottest[k]} \u00b0C",
                ("z (mm)", "r (mm)", CELSIUS),
                (z, r, field.value[n]),
                [OUTLINES],
                limits,
            )
            for n, k in enumerate(shown)
        ]
        typical, most = np.percentile(field.error, (95, 100))
        page.figure(
            f"{number}, {cases.name}",
            f"{caption} The lines outline vessel and tumor. With {run.summary['solver']['unknowns']:,} unknowns, the "
            f"estimated error is within {typical:.3g} K at 95 % of the points, and {most:.3g} K at the worst.",
            panels,
        )


def panels_of(cases: Cases, grids: Sequence[Cases]) -> Panels:
    panels = {
        f"Scheme {scheme}, heated for {heating} s": [
            (cases, (scheme, lag), f"lag {lag} s", k) for k, lag in enumerate(LAGS)
        ]
        for scheme, heating in SCHEMES.items()
    }
    both = [(grid, HARDEST, grid.name, color) for grid, color in zip(grids, (4, 3))]
    return {**panels, "Scheme I, lag 6.825 s, on both grids": both}


def maxima(title: str, items: Sequence[tuple[Cases, Case, str, int]]) -> str:
    bands, curves = [], []
    for cases, case, label, color in items:
        solution = cases.solutions[case]
        history, peak = solution.run.history, solution.number("peak.temperature")
        bands.append(error_band(TIMES[::5], cases.maximum(case)[::5], color))
        curves.append(Curve(history["time"], history["maximum"], f"{label}: {peak}", color))
    axes = "set xrange [0:60]\nset yrange [36:78]\nset key font ',9' title 'peak (\u00b0C)' font ',9'"
    return chart(title, "time (s)", f"maximum {CELSIUS}", bands + curves, axes)


def lesions(title: str, items: Sequence[tuple[Cases, Case, str, int]]) -> str:
    curves = [OUTLINES]
    for cases, case, label, color in items:
        solution = cases.solutions[case]
        z, r, dose = lattice(solution.run.table("slices/tumor.dose.csv"), "z", "r", "cem43")
        volume = solution.number("regions.tumor.lesion_volume") * 1e9
        curves.append(Curve(*contour(z, r, np.log(dose), np.log(LESION_DOSE)), f"{label}: {volume} mm\u00b3", color))
    axes = "set xrange [4:17]\nset yrange [0:7.5]\nset clip two\nset key font ',9'"
    return chart(title, "z (mm)", "r (mm)", curves, axes)


def add(page: Page, engine: Engine, _: ClosedForms) -> None:
    converged, paper = Cases(engine, converged=True), Cases(engine, converged=False)
    grids = paper, converged
    flows = [engine.run(f"pulsatile-flow-{f}", SCENARIO, f"parameters.f={f}", "time={end=0.001;}") for f in (1, 2, 3)]
    page.heading(
        "Thermal-wave tissue around a vessel with pulsatile flow",
        "An article of 2012 whose citation we could not confirm. Its Figs. 2 and 3 are sketches, and there is no "
        "closed form. Schemes I to V give the same heat in 1, 2, 4, 10 and 20 s. Figs. 4 to 7 are drawn on the paper's "
        "grid, which does not resolve the fronts of the thermal wave, and then converged. The verdicts are those of "
        "the converged runs. In those, peaks and lesions are resolved; points right on the sharpest fronts are less "
        "certain, as the caption of Fig. 5 says.",
    )
    add_flow(page, flows)
    add_maps(page, "4", "Scheme I without a lag.", MAPPED[0], grids)
    add_maps(page, "5", "Scheme I with a lag of 6.825 s.", MAPPED[1], grids)
    for number, draw, caption, assumed in (
        (
            "6",
            maxima,
            "The highest temperature anywhere, as computed, with its error as a band. The legends give the peaks. "
            "The source could heat the tumor to 62.26 C if no heat were lost.",
            "",
        ),
        (
            "7",
            lesions,
            f"The contour of {LESION_DOSE} equivalent minutes, with dotted outlines of tumor and vessel. The legends "
            "give the volume of the lesion within the tumor, which has 754 mm\u00b3, and its error.",
            "R = 0.25 also below 37 C",
        ),
    ):
        for cases in grids:
            panels = [draw(*panel) for panel in panels_of(cases, grids).items()]
            page.figure(f"{number}, {cases.name}", caption, panels, assumed)
    page.judge([*judge_flow(flows), judge_grid(paper, converged)])
    page.judge(judge_physics(converged), judge_physics(paper))
    page.close_paper()
