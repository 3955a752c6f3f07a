"""The one-dimensional Pennes model by linear finite elements."""
import numpy as np

from .engine import Engine, Run
from .exact import ClosedForms, Layer, Oscillation, Stack, stack_of
from .page import Page
from .plot import CELSIUS, Curve, chart, exact_points
from .solution import Resolution, Solution
from .verdict import Claim, Value, Verdict, all_of, any_of

DEPTHS = {"surface": 0, "shallow": 6, "middle": 12, "deep": 21}
SHARED = "a depth of 30 mm, the mesh and the time step"
SECONDS, MILLIMETERS = np.arange(3001.0), np.linspace(0, 30, 121)  # of the histories and of the line `depth`
SOURCE = 84  # the index of 21 mm on that line


def solve(engine: Engine, name: str, scenario: str, *settings: str) -> Solution:
    return Solution(engine, f"slab-{name}", f"slab/{scenario}.cfg", Resolution({"x": 240}, step=0.5), *settings)


def tissue(thickness: float = 0.03, w: float = 5e-4, eta: float = 200, plane: float = 0) -> Layer:
    return Layer(thickness, 0.5, 4.2e6, 4.2e6 * w, 33800, 0, 0, eta, eta, plane)


def heated(flux: Oscillation, beam: Oscillation, w: float = 5e-4, eta: float = 200) -> Stack:
    return stack_of(tissue(w=w, eta=eta), fixed_bottom=True, top=flux, beam=beam)


def fitted(run: Run, omega: float) -> tuple[float, float, float]:
    """Late mean and amplitude at the surface, and what a cubic drift and that one frequency leave unexplained."""
    late = run.history["time"] > 1700
    t, values = run.history["time"][late], run.history["surface"][late]
    basis = np.c_[np.cos(omega * t), np.sin(omega * t), np.vander((t - 2350) / 650, 4)]
    weights = np.linalg.lstsq(basis, values, rcond=None)[0]
    return float(weights[-1]), float(np.hypot(*weights[:2])), float(abs(basis @ weights - values).max())


def swing(solution: Solution, omega: float) -> Value:
    return solution.temperatures(lambda run: fitted(run, omega))


def traces(
    solution: Solution, exact: ClosedForms, stack: Stack, label: str, color: int, probe: str = "surface"
) -> list[Curve]:
    run, t = solution.run, np.arange(100, 3001, 170)
    return [
        Curve(run.history["time"], run.history[probe], label, color),
        exact_points(t, 37 + exact.rise(stack, DEPTHS[probe], t), color),
    ]


def profiles(solution: Solution, exact: ClosedForms, stack: Stack) -> list[Curve]:
    curves, x = [], np.arange(0, 31, 3)
    for k, line in enumerate(solution.run.frames("lines/depth.csv")):
        t = line["time"][0]
        curves += [
            Curve(line["x"], line["temperature"], f"{t:g} s", k),
            exact_points(x, 37 + exact.rise(stack, x, t), k),
        ]
    return curves


def add_laser(page: Page, engine: Engine, exact: ClosedForms) -> None:
    etas, beam = [50, 100, 200, 400], Oscillation(250, 200, 0.02)
    runs = [solve(engine, f"eta-{eta}", "oscillating-laser", f"parameters.eta={eta}") for eta in etas]
    slow = solve(engine, "slow", "oscillating-laser", "parameters.omega=0.01")
    responses = [
        c
        for k, (eta, run) in enumerate(zip(etas, runs))
        for c in traces(run, exact, heated(Oscillation(), beam, eta=eta), f"eta = {eta} 1/m", k)
    ]
    page.figure(
        "1",
        "A laser of oscillating power on an insulated surface.",
        [
            chart("(a) Profiles", "depth (mm)", CELSIUS, profiles(runs[2], exact, heated(Oscillation(), beam))),
            chart("(b) At the surface", "time (s)", CELSIUS, responses, "set key bottom"),
        ],
        f"eta = 200 1/m in (a), the four eta of (b), the times, {SHARED}",
    )
    lines, times = runs[2].frames("lines/depth.csv"), runs[2].run.summary["times"]
    changes = lines[:, :-1].diff(axis=0)  # without the end that is held
    crossing = [(changes[k].min() < 0) & (changes[k].max() > 0) for k in range(len(times) - 1)]
    pairs = [f"{a:g} and {b:g} s" for a, b, crossed in zip(times, times[1:], crossing) if crossed is Verdict.HOLDS]
    amplitudes, slower = Value.of([swing(run, 0.02)[1] for run in runs]), swing(slow, 0.01)[1]
    page.judge(
        [
            Claim(
                "Fig. 1a: some profiles at different times cross",
                f"{len(pairs)} of the {len(crossing)} successive pairs do: {', '.join(pairs)}",
                any_of(crossing),
            ),
            Claim(
                "Fig. 1b, read as eta: a larger eta gives a larger swing",
                f"{amplitudes} K for eta = 50, 100, 200, 400 1/m",
                amplitudes.diff() > 0,
            ),
            Claim(
                "Fig. 1b, as worded: a higher frequency gives a larger swing",
                f"{slower} K at 0.01 rad/s, and {amplitudes[2]} K at 0.02 rad/s",
                amplitudes[2] > slower,
            ),
        ]
    )


def add_flux(page: Page, engine: Engine, exact: ClosedForms) -> None:
    fluxes = [1000, 500, 200]
    runs = [solve(engine, f"flux-{flux}", "surface-flux", f"parameters.flux={flux}") for flux in fluxes]
    step = solve(engine, "step", "surface-flux", "parameters.P0=0", "parameters.off=1200")
    steady = [
        c
        for k, (flux, run) in enumerate(zip(fluxes, runs))
        for c in traces(run, exact, heated(Oscillation(flux), Oscillation(250)), f"{'ABC'[k]}: {flux} W/m2", k)
    ]
    on, none, switched = heated(Oscillation(1000), Oscillation()), heated(Oscillation(), Oscillation()), []
    for k, (probe, depth) in enumerate(list(DEPTHS.items())[:3]):
        line, points = traces(step, exact, on, f"{depth} mm", k, probe)
        points.y -= exact.rise(on, depth, points.x - 1200) - exact.rise(none, depth, points.x - 1200)
        switched += [line, points]
    page.figure(
        "2",
        "A flux at the surface.",
        [
            chart("(a) The surface under a constant flux and a laser", "time (s)", CELSIUS, steady, "set key left"),
            chart("(b) Three depths; the flux ends at 1200 s", "time (s)", CELSIUS, switched),
        ],
        f"eta = 200 1/m, the flux of 1000 W/m2 and the depths in (b), {SHARED}",
    )
    warmth = Value.of([run.probe("surface")[5] for run in runs])
    least = Value.of([run.probe(probe).diff() for run in runs for probe in DEPTHS]).min()
    crests = Value.of([step.history(probe, SECONDS).place_of_max(SECONDS) for probe in DEPTHS])
    page.judge(
        [
            Claim("Fig. 2a: more flux is hotter", f"A, B and C have {warmth} C at 1000 s", warmth.diff() < 0),
            Claim(
                "Fig. 2a: the temperature keeps rising",
                f"the smallest rise in 200 s, at four depths, is {least} K",
                least > 0,
            ),
            Claim(
                "Fig. 2b: the rise reverses after 1200 s",
                f"the peak is {step.number('peak.temperature')} C; at 0, 6, 12, 21 mm it comes at {crests} s",
                (crests > 1195) & (crests < 2900),
            ),
        ]
    )


def add_oscillation(page: Page, engine: Engine, exact: ClosedForms) -> None:
    cases = {"A": (5e-4, 0.02), "B": (5e-4, 0.01), "C": (4e-3, 0.02), "D": (4e-3, 0.01)}
    runs = [
        solve(engine, name, "oscillating-flux", f"parameters.w={w}", f"parameters.omega={omega}")
        for name, (w, omega) in cases.items()
    ]
    curves = [
        c
        for k, (run, (name, (w, omega))) in enumerate(zip(runs, cases.items()))
        for c in traces(
            run,
            exact,
            heated(Oscillation(1000, 500, omega), Oscillation(250), w),
            f"{name}: perfusion {w:g} 1/s, {omega} rad/s",
            k,
        )
    ]
    page.figure(
        "3",
        "An oscillating flux, for two perfusions and two frequencies.",
        [chart("At the surface", "time (s)", CELSIUS, curves, "set key at 3000,69")],
        f"a flux of 1000 + 500 cos(omega t) W/m2, eta = 200 1/m, {SHARED}",
    )
    fits = Value.of([swing(run, omega) for run, (_, omega) in zip(runs, cases.values())])
    means, amplitudes, rests = (fits[:, k] for k in range(3))
    page.judge(
        [
            Claim(
                "Fig. 3: more perfusion is cooler",
                f"A to D have means of {means} C around 2350 s",
                means[:2].min() > means[2:].max(),
            ),
            Claim(
                "Fig. 3: the response follows the frequency of the flux, within 2 %",
                f"amplitudes of {amplitudes} K at it, and {rests.max()} K at others",
                rests / amplitudes < 0.02,
            ),
        ]
    )


def add_point(page: Page, engine: Engine, exact: ClosedForms) -> None:
    run = solve(engine, "point", "point-heating")
    noisy = {
        h: [
            solve(
                engine,
                f"noise-{h}-{spread}",
                "noisy-air",
                f"parameters.h={h}",
                f"parameters.spread={spread}",
                "time.every=1",
                "output.lines=[]",
            )
            for spread in (2.5, 0)
        ]
        for h in (10, 100)
    }
    ripples = {h: a.probe("surface") - b.probe("surface") for h, (a, b) in noisy.items()}
    stack = stack_of(
        tissue(0.021), tissue(0.009, plane=2500), fixed_bottom=True, top=Oscillation(100 * (15 - 37)), transfer=100
    )
    curves = [Curve(SECONDS, ripples[h].value, f"h = {h} W/m2/K", k, "lines lw 1") for k, h in enumerate((100, 10))]
    page.figure(
        "4",
        "A buried source under a cooled surface, and air of random temperature.",
        [
            chart("(a) Profiles", "depth (mm)", CELSIUS, profiles(run, exact, stack), "set key left"),
            chart("(b) The surface", "time (s)", "random minus steady air (K)", curves, "set yrange [-1.2:1.6]"),
        ],
        f"air of 25 +- 2.5 C that is redrawn every 10 s, both h, the times, {SHARED}",
    )
    lines, hottest = run.frames("lines/depth.csv"), run.history("maximum", SECONDS)
    frames, elsewhere = range(len(lines.value)), np.arange(len(MILLIMETERS)) != SOURCE
    excess = lines[3] - 43
    near, far = (excess[side].first_negative(MILLIMETERS[side]) for side in (np.s_[SOURCE::-1], np.s_[SOURCE:]))
    # A standard deviation changes by no more than the root mean square of the changes of the samples.
    deviations = Value.of([Value(r.value.std(), np.sqrt(np.mean(r.error**2))) for r in ripples.values()])
    page.judge(
        [
            Claim(
                "Fig. 4a: the maximum stays at the source",
                f"at the six times, it is at {Value.of([lines[k].place_of_max(MILLIMETERS) for k in frames])} mm",
                all_of(lines[k, SOURCE] > lines[k, elsewhere] for k in frames),
            ),
            Claim(
                "Fig. 4a: the maximum exceeds 60 C",
                f"from {(-hottest + 60).first_negative(SECONDS)} s on; the peak is {run.number('peak.temperature')} C",
                run.number("peak.temperature") > 60,
            ),
            Claim(
                "Point heating spares the tissue nearby: less than 5 mm is above 43 C when the source is at 60 C",
                f"at 630 s, the zone from {near} to {far} mm is above 43 C; the surface is at {lines[3, 0]} C",
                far - near < 5,
            ),
            Claim(
                "Fig. 4b: the noise moves the tissue barely, by less than 0.5 K",
                f"standard deviations of {deviations} K for h = 10, 100; that of the air is {2.5 / 3 ** 0.5:.2f} K",
                deviations < 0.5,
            ),
        ]
    )


def add(page: Page, engine: Engine, exact: ClosedForms) -> None:
    page.heading(
        "One-dimensional Pennes model by linear finite elements",
        "The paper leaves many values open, and prints a depth of 3 mm beside a source at 21 mm. "
        "The closed form is the inverted Laplace transform.",
    )
    for part in (add_laser, add_flux, add_oscillation, add_point):
        part(page, engine, exact)
    page.close_paper()
