"""Thermal-wave tissue around a vessel with pulsatile flow."""
import numpy as np

from .engine import Array, Engine, Run
from .exact import ClosedForms
from .page import Page, listed
from .plot import CELSIUS, Curve, chart, contour, heat_map, lattice

SCHEMES = {"I": 1, "II": 2, "III": 4, "IV": 10, "V": 20}  # heating times
LAGS = [0, 0.464, 1.756, 6.825]
TIMES = [1, 5, 7.5, 10, 12, 14.5, 19.5]
TIE = 0.03  # K; peaks closer than this are equal
LOSSLESS = 37 + 1e8 / (1050 * 3770)  # C; the paper's 100 J/cm^3 without any loss of heat
OUTLINES = Curve([0, 30, np.nan, 5, 5, 15, 15], [1, 1, np.nan, 1, 5, 5, 1], style="lines lw 1 dt 3", color=3)
RINGING = (
    "The paper's grid does not resolve the thermal-wave fronts. Its maximum rings above the 62.26 C that the "
    "source can give without any loss."
)
FINER = [
    "grid.r={edges=[0,0.001,0.002,0.003,0.004,0.005,0.006,0.007,0.008,0.01]; intervals=14;}",
    "grid.z={edges=[0,0.002,0.0035,0.005,0.0065,0.008,0.012,0.0135,0.015,0.0165,0.018,0.03,0.1]; intervals=14;}",
]
Cases = dict[str, list[Run]]


def start(engine: Engine, scheme: str, lag: float, frequency: int, fine: bool = False) -> Run:
    mapped = scheme == "I" and lag in (0, 6.825) and frequency == 2
    slices = '{name="map"; r=(0,0.01); z=(0,0.03); points=151;},' if mapped else ""
    return engine.run(
        f"pulsatile-{scheme}-{lag}-{frequency}{'-fine' * fine}",
        "pulsatile-vessel.cfg",
        f"parameters.th={SCHEMES[scheme]}",
        f"parameters.tau={lag}",
        f"parameters.f={frequency}",
        f"time.outputs={TIMES}",
        "solver.rtol=5e-5",
        "solver.atol=5e-5",
        f'output.slices=[{slices}{{name="lesion"; r=(0,0.006); z=(0.004,0.017); points=101;}}]',
        *FINER * fine,
    )


def peak(run: Run) -> float:
    return float(run.summary["peak"]["temperature"])


def lesion(run: Run, region: str = "tumor") -> float:
    return float(1e9 * run.summary["regions"][region]["lesion_volume"])


def maximum(run: Run, t: Array) -> Array:
    return np.interp(t, run.history["time"], run.history["maximum"])


def plateau(run: Run, heating: float) -> float:
    """From the end of heating until the maximum is 0.5 K below its level. What rings above LOSSLESS is no level."""
    t = np.arange(heating, 60, 0.02)
    return float(t[np.argmax(maximum(run, t) < min(peak(run), LOSSLESS) - 0.5)] - heating)


def pulse(run: Run, phases: Array) -> tuple[Array, Array]:
    """Position in mm and the oscillating velocity in mm/s, [phase, position]."""
    flow = run.summary["regions"]["vessel"]["flow"]
    return np.array(flow["position"]), 1e3 * (
        np.outer(np.cos(phases), flow["cosine"]) + np.outer(np.sin(phases), flow["sine"])
    )


def add_flow(page: Page, runs: list[Run]) -> None:
    panels, alphas, shares = [], [], []
    for frequency, run in enumerate(runs, 1):
        alphas.append(run.summary["regions"]["vessel"]["flow"]["womersley_number"])
        s, velocities = pulse(run, np.arange(24) * np.pi / 12)
        curves = [
            Curve(np.r_[-s[::-1], s], np.r_[v[::-1], v], color=k // 12 * 2, style="lines lw 1")
            for k, v in enumerate(velocities)
        ]
        panels.append(
            chart(
                f"{frequency} Hz, alpha = {alphas[-1]:.4f}",
                "across the vessel (mm)",
                "oscillating velocity (mm/s)",
                curves,
                "set yrange [-20:20]",
            )
        )
        slopes = np.diff(pulse(run, np.linspace(0, 2 * np.pi, 2000))[1])
        shares.append(100 * np.mean(slopes.min(axis=1) * slopes.max(axis=1) < 0))
    page.figure(
        "1",
        "The oscillating part of the velocity, at phases pi/12 apart; the second half of the cycle is orange.",
        panels,
        "cosine forcing, and a kinematic viscosity of mu/rho in place of the listed one",
    )
    page.claim(
        "The Womersley numbers are 1.2843, 1.8162 and 2.2244",
        listed(alphas, 5),
        np.allclose(alphas, [1.2843, 1.8162, 2.2244], atol=1e-4),
    )
    page.claim(
        "The oscillating profile flattens and gets two peaks at 3 Hz",
        f"an extremum off the axis for {listed(shares, 2)} % of the cycle at 1, 2, 3 Hz",
        0 < shares[0] < shares[1] < shares[2],
    )


def add_maps(page: Page, number: str, caption: str, run: Run) -> None:
    panels = [
        heat_map(
            f"t = {t:g} s", ("z (mm)", "r (mm)", CELSIUS), lattice(table, "z", "r", "temperature"), [OUTLINES], (37, 63)
        )
        for t, table in zip(TIMES, run.frames("slices/map.csv"))
        if t != 5
    ]
    page.figure(number, caption, panels)


def maximum_curve(run: Run, label: str, color: int) -> Curve:
    return Curve(run.history["time"], run.history["maximum"], label, color)


def lesion_curve(run: Run, label: str, color: int) -> Curve:
    z, r, dose = lattice(run.table("slices/lesion.dose.csv"), "z", "r", "cem43")
    return Curve(*contour(z, r, np.log(dose), np.log(240)), label, color)


def add_figures(page: Page, cases: Cases, fine: Run) -> None:
    add_maps(
        page, "4", "Scheme I without a lag, in the first 30 mm. The lines outline vessel and tumor.", cases["I"][0]
    )
    add_maps(page, "5", f"Scheme I with a lag of 6.825 s. {RINGING}", cases["I"][3])
    add_maps(page, "5 finer", f"The same on a finer grid of {fine.summary['solver']['unknowns']} unknowns.", fine)
    over_time, around = (
        "set xrange [0:60]\nset yrange [36:68]",
        "set xrange [4:17]\nset yrange [0:7.5]\nset key horizontal",
    )
    groups = {
        f"Scheme {name}": [(run, f"lag {lag} s", k) for k, (lag, run) in enumerate(zip(LAGS, runs))]
        for name, runs in cases.items()
    }
    groups["Scheme I, lag 6.825 s"] = [(cases["I"][3], "paper's grid", 3), (fine, "finer grid", 4)]
    page.figure(
        "6",
        f"The maximum temperature. {RINGING} The last panel adds a finer grid for the worst case.",
        [
            chart(title, "time (s)", CELSIUS, [maximum_curve(*item) for item in items], over_time)
            for title, items in groups.items()
        ],
    )
    page.figure(
        "7",
        "The contour of 240 equivalent minutes, with the outlines of tumor and vessel. "
        "The paper's grid does not resolve the "
        "thermal-wave fronts, which enlarges the tongue by the downstream wall; the last panel adds a finer grid.",
        [
            chart(title, "z (mm)", "r (mm)", [OUTLINES] + [lesion_curve(*item) for item in items], around)
            for title, items in groups.items()
        ],
        "R = 0.25 also below 37 C",
    )


def by_scheme(values: dict[str, list[float]], digits: int = 4) -> str:
    return "; ".join(f"{name}: {listed(row, digits)}" for name, row in values.items())


def judge_peaks(page: Page, cases: Cases) -> None:
    peaks = {name: [peak(run) for run in runs] for name, runs in cases.items()}
    errors = {name: [run.summary["errors"]["peak"]["temperature"] for run in runs] for name, runs in cases.items()}
    centers = {name: [run.history["center"].max() for run in runs] for name, runs in cases.items()}
    times = {name: [run.summary["peak"]["time"] for run in runs] for name, runs in cases.items()}
    plateaus = {name: [plateau(run, SCHEMES[name]) for run in runs] for name, runs in cases.items()}
    places = [cases[name][0].summary["peak"]["position"] for name in ("III", "IV", "V")]
    page.claim(
        "The maximum lies near the center of the tumor",
        "without a lag, III to V peak at (r, z) = "
        + ", ".join(f"({1e3 * p['r']:.1f}, {1e3 * p['z']:.1f})" for p in places)
        + " mm",
        all(abs(p["r"] - 3e-3) < 1e-3 and abs(p["z"] - 10e-3) < 2.5e-3 for p in places),
    )
    page.claim(
        "Without a lag the peak always comes at the end of heating",
        f"at {listed([row[0] for row in times.values()], 3)} s of 1, 2, 4, 10, 20 s",
        all(row[0] > 0.98 * SCHEMES[name] for name, row in times.items()),
    )
    fast = np.array([plateaus[name] for name in ("I", "II", "III")])
    page.claim(
        "A plateau follows heating, longer for a larger lag and faster heating",
        "seconds, by lag: " + by_scheme(plateaus, 3),
        bool((np.diff(fast, axis=1) > 0).all() and (np.diff(fast, axis=0) < 0).all()),
    )
    longest = max(plateaus["IV"] + plateaus["V"])
    page.claim("Schemes IV and V have no plateau", f"the longest lasts {longest:.2g} s", longest < 2)
    slow = {name: times[name] for name in ("IV", "V")}
    page.claim(
        "In IV and V, a lag makes the peak come earlier (our reading of an unclear sentence)",
        "peak times in s, by lag: " + by_scheme(slow, 3),
        all(t < row[0] - 0.1 for row in slow.values() for t in row[1:]),
    )
    page.claim(
        "A larger lag gives a higher peak",
        f"peaks in C, by lag: {by_scheme(peaks)}. Their errors in K: {by_scheme(errors, 1)}. "
        f"At the center, which the ringing affects far less: {by_scheme(centers)}",
        bool((np.diff(list(peaks.values())) > TIE + np.array(list(errors.values()))[:, 1:]).all()),
    )
    pennes, wave = (maximum(cases["I"][k], [10, 20, 60]) for k in (0, 3))
    page.claim(
        "A larger lag keeps the tissue hot for longer",
        f"scheme I at 10, 20, 60 s: {listed(pennes, 3)} C without a lag, {listed(wave, 3)} C with 6.825 s",
        bool((wave[:2] > pennes[:2]).all()),
    )


def judge_lesions(page: Page, cases: Cases, slower: Cases, fine: dict[tuple[str, float], Run]) -> None:
    pairs = [(a, b) for name in SCHEMES for a, b in zip(cases[name], slower[name])]
    kelvin, share = max(abs(peak(a) - peak(b)) for a, b in pairs), max(abs(lesion(a) / lesion(b) - 1) for a, b in pairs)
    page.claim(
        "The frequency barely affects maximum temperature or dose",
        f"1 against 2 Hz in all 20 cases: peak within {kelvin:.2g} K, lesion within {100 * share:.2g} %",
        kelvin < 0.1 and share < 0.01,
    )
    smooth, sharp = (run.probe("beside")[[1, 3]] for run in (cases["I"][0], fine["I", 6.825]))
    page.claim(
        "Scheme I has sharp fronts with a lag of 6.825 s, and none without",
        f"1 mm outside the tumor at 5 and 10 s: {listed(sharp)} C against {listed(smooth)} C",
        np.diff(sharp)[0] > 3 * np.diff(smooth)[0] and sharp[0] < 37.5,
    )
    volumes = {name: [lesion(run) for run in runs] for name, runs in cases.items()}
    table = np.array(list(volumes.values()))
    page.claim(
        "Cover grows with heating speed and with the lag, so Pennes' model underestimates the lesion",
        "mm3 of 754, by lag: " + by_scheme(volumes),
        bool((np.diff(table, axis=1) > 0).all() and (np.diff(table, axis=0) < 0).all()),
    )
    outside = [lesion(fine[name, 6.825], "normal") for name in ("I", "II")]
    page.claim(
        "The lesion enters normal tissue by the downstream wall in schemes I and II",
        f"on the finer grid with a lag of 6.825 s: {listed(outside, 2)} mm3",
        min(outside) > 0.05,
    )
    gaps = [
        max(
            abs(run.probe(p) - cases[name][LAGS.index(lag)].probe(p)).max()
            for p in ("center", "corner", "beside", "behind")
        )
        for (name, lag), run in fine.items()
    ]
    page.claim(
        "The results are independent of the grid to 1e-4",
        "the finer grid moves probes in the tissue by "
        + ", ".join(f"{gap:.2g} K ({name}, lag {lag} s)" for gap, (name, lag) in zip(gaps, fine)),
        max(gaps) < 1e-4 * 62,
    )


def add(page: Page, engine: Engine, _: ClosedForms) -> None:
    fine = {(name, lag): start(engine, name, lag, 2, True) for name, lag in [("I", 6.825), ("II", 6.825), ("V", 0)]}
    cases, slower = (
        {name: [start(engine, name, lag, frequency) for lag in LAGS] for name in SCHEMES} for frequency in (2, 1)
    )
    flows = [
        engine.run(f"pulsatile-flow-{f}", "pulsatile-vessel.cfg", f"parameters.f={f}", "time={end=0.001;}")
        for f in (1, 2, 3)
    ]
    page.heading(
        "Thermal-wave tissue around a vessel with pulsatile flow",
        "An article of 2012 whose citation we could not confirm. Its Figs. 2 and 3 are sketches. "
        "There is no closed form.",
    )
    add_flow(page, flows)
    add_figures(page, cases, fine["I", 6.825])
    judge_peaks(page, cases)
    judge_lesions(page, cases, slower, fine)
    page.close_paper()
