"""Two-temperature porous tissue under a surface flux."""
from typing import Iterator

import numpy as np

from .engine import Array, Engine
from .exact import ClosedForms, PorousSlab
from .page import Page
from .plot import CELSIUS, DASHED, SOLID, Curve, chart, exact_points, legend_entry
from .solution import Resolution, Solution
from .verdict import Claim, Value

DEPTH, FLUX, FAR = 0.01, 400, 2.0
ETA = np.linspace(0, 1, 201)
MODELS, PHASES = ("Model I", "Model II"), {"tissue": SOLID, "blood": DASHED}
EXACT = 1e-5  # in theta; what an exact formula may miss a run by


class Case:
    """A march far downstream, beside the paper's closed form. theta = kt (T - Ts) / (qs D)."""

    def __init__(
        self,
        engine: Engine,
        exact: ClosedForms,
        model: int,
        biot: float = 10,
        porosity: float = 0.1,
        phi: float = 0,
        blood_conductivity: float = 0.5,
    ) -> None:
        self.exact, self.k_tissue, self.k_blood = exact, 0.5 * (1 - porosity), blood_conductivity * porosity
        exchange = biot * self.k_tissue / DEPTH**2
        self.slab = PorousSlab(
            model == 2,
            DEPTH,
            self.k_blood,
            self.k_tissue,
            exchange,
            1060 * 3900 * 1e-4,
            FLUX,
            phi * FLUX / DEPTH,
            37,
            37,
        )
        one_temperature = f"materials.organ.porous={{porosity={porosity}; blood_conductivity=0.5;}}"
        self.solution = Solution(
            engine,
            f"porous-{model}-{biot}-{porosity}-{phi}",
            f"porous/{'fixed' if model == 2 else 'insulated'}-core.cfg",
            Resolution({"y": 60}, 1e-9),
            f"parameters.eps={porosity}",
            f"materials.organ.porous.blood_conductivity={blood_conductivity}",
            f"parameters.ha={exchange}" if biot < np.inf else one_temperature,
            f"parameters.qgen={phi * FLUX / DEPTH / (1 - porosity)}",
            f"parameters.length={FAR}",
            "grid.x.intervals=1000",
            f'output.lines=[{{name="end"; x={FAR}; points=201;}}]',
        )

    def theta(self, phase: str) -> Value:
        apart = phase == "blood" and self.slab.exchange < np.inf
        values = self.solution.column("lines/end.csv", "blood_temperature" if apart else "temperature")
        return (values - values[0]) * (self.k_tissue / (FLUX * DEPTH))

    def printed(self, phase: str) -> Array:
        states = [self.exact.printed(self.slab, FAR, eta * DEPTH) for eta in ETA]
        return np.array([self.k_tissue * (getattr(state, phase) - state.surface) / (FLUX * DEPTH) for state in states])

    def miss(self) -> Value:
        return Value.of([abs(self.theta(phase) - self.printed(phase)) for phase in PHASES]).max()

    def gap(self) -> Value:
        return (self.theta("tissue") - self.theta("blood")).max()

    def along(self, key: str) -> Value:
        """A temperature, every 2 mm."""
        return self.solution.temperatures(lambda run: run.summary["porous"][key])

    def printed_surface(self) -> Array:
        places = self.solution.run.summary["porous"]["position"]
        return np.array([self.exact.printed(self.slab, x, 0).surface for x in places])


Family = dict[str, Case]  # by the label in a legend


def profiles(title: str, cases: Family, settings: str = "") -> str:
    curves = []
    for k, (label, case) in enumerate(cases.items()):
        for phase, style in PHASES.items():
            curves += [
                Curve(ETA, case.theta(phase).value, label if phase == "tissue" else "", k, style),
                exact_points(ETA[::20], case.printed(phase)[::20], k),
            ]
    apart = any(case.slab.exchange < np.inf for case in cases.values())
    key = [legend_entry(*entry) for entry in PHASES.items() if apart]
    return chart(title, "depth / D", "theta = kt (T - Ts) / (qs D)", curves + key, settings)


def inlet(title: str, case: Case) -> str:
    x = 2.0 * np.arange(76)
    curves = [
        Curve(x, case.along("surface_temperature").value[:76], "bioheat"),
        exact_points(x[::5], case.printed_surface()[:76:5], 0),
    ]
    return chart(title, "x (mm)", f"surface {CELSIUS}", curves, "set key bottom")


def judge_closed_forms(first: Case, second: Case, balanced: Family, doubled: Case) -> Iterator[Claim]:
    nusselt = first.solution.measure(lambda run: run.summary["porous"]["nusselt"][-1])
    yield Claim(
        "Model I is exact",
        f"downstream it is off by {first.miss()} in theta, with Nu = {nusselt}; the inlet adds a part that decays",
        first.miss() < EXACT,
    )
    error = -second.along("surface_temperature") + second.printed_surface()
    yield Claim(
        "Model II is exact",
        f"downstream it is off by {second.miss()} in theta; "
        f"its surface is off by {error[15]} K at 30 mm and by {error[-1]} K far downstream",
        second.miss() < EXACT,
    )
    misses = Value.of([case.miss() for case in balanced.values()])
    yield Claim(
        "Fig. 4: the closed forms agree with numerics, to a plotting accuracy of 0.01 in theta",
        f"far downstream, Models I and II are off by {misses}",
        misses < 0.01,
    )
    yield Claim(
        "A perfusion term can be added to the exchange",
        f"it only changes Bi: at twice the exchange, Model I is off by {doubled.miss()} in theta",
        doubled.miss() < EXACT,
    )


def gaps(cases: Family) -> Value:
    return Value.of([case.gap() for case in cases.values()])


def spans(cases: Family, phase: str) -> Value:
    return Value.of([abs(case.theta(phase)).max() for case in cases.values()])


def judge_trends(model: str, pores: Family, heats: Family) -> Iterator[Claim]:
    by_porosity, by_heat = f"for {', '.join(pores)}", f"for {', '.join(heats)}"
    yield Claim(
        f"Fig. 5, {model}: a larger porosity is more uniform",
        f"theta of the tissue spans {spans(pores, 'tissue')} {by_porosity}, mostly through kt in theta",
        spans(pores, "tissue").diff() < 0,
    )
    yield Claim(
        f"Fig. 5, {model}: a smaller porosity widens the gap between the phases",
        f"{gaps(pores)} in theta {by_porosity}",
        gaps(pores).diff() < 0,
    )
    blood, surface = (
        Value.of([case.along(key)[25] for case in heats.values()])
        for key in ("mean_blood_temperature", "surface_temperature")
    )
    yield Claim(
        f"Fig. 6, {model}: a larger Phi warms tissue and blood",
        f"at 50 mm, the surface has {surface} C and the blood a mean of {blood} C {by_heat}",
        Value.of([surface, blood]).diff() > 0,
    )
    yield Claim(
        f"Fig. 6, {model}: a larger Phi widens the gap", f"{gaps(heats)} in theta {by_heat}", gaps(heats).diff() > 0
    )
    widths = Value.of([spans(heats, phase) for phase in PHASES])
    yield Claim(
        f"Fig. 6, {model}: a smaller Phi is more uniform",
        f"theta spans {widths[0]} in the tissue and {widths[1]} in the blood {by_heat}",
        widths.diff() > 0,
    )


def add(page: Page, engine: Engine, exact: ClosedForms) -> None:
    biots = {f"Bi = {biot}": Case(engine, exact, 1, biot) for biot in (0.5, 10, 50)}
    sparse = Case(engine, exact, 1, porosity=0.01, blood_conductivity=0.495)  # kappa = 0.01
    balanced = {name: Case(engine, exact, model, np.inf, phi=0.018) for model, name in enumerate(MODELS, 1)}
    pores = [
        {
            f"eps = {eps}": Case(engine, exact, model, porosity=eps, phi=round(0.022 * (1 - eps), 6))
            for eps in (0.01, 0.05, 0.1)
        }
        for model in (1, 2)
    ]
    heats = [{f"Phi = {phi:g}": Case(engine, exact, model, phi=phi) for phi in (0.0, 0.5, 1.0)} for model in (1, 2)]
    first, second = (cases["eps = 0.1"] for cases in pores)
    page.heading(
        "Two-temperature porous tissue under a surface flux",
        "Mahjoob and Vafai, 2009. Its Fig. 1 is a sketch. The core is insulated in Model I, and held at a constant "
        "temperature in Model II. Lines are the engine far downstream. Circles are the closed forms as printed; that "
        "of Model II does not satisfy its own flux condition, so it misses the lines. Bi is the strength of the "
        "exchange between blood and tissue, eps the porosity, and Phi the metabolic heat over the surface flux.",
    )
    far, low = "the far field for Model II", "set key bottom left"
    page.figure("2", "Model I for three strengths of exchange.", [profiles("", biots, low)], "the three Biot numbers")
    page.figure("3", "Model I with little blood.", [profiles("", {"Bi = 10, eps = 0.01": sparse})])
    page.figure("4", "Both models with one temperature for blood and tissue.", [profiles("", balanced)], far)
    page.figure(
        "5",
        "The effect of porosity. In Model II, the lines of blood and tissue coincide.",
        [profiles(*panel) for panel in zip(MODELS, pores, ("", low))],
        f"the three porosities, equal conductivities, {far}",
    )
    page.figure(
        "6",
        "The effect of metabolic heat. The closed form of Model II is the further off, the larger Phi is.",
        [profiles(*panel) for panel in zip(MODELS, heats, ("", low))],
        f"the three values of Phi, {far}",
    )
    page.figure(
        "inlet",
        "Not in the paper: the surface from a uniform inlet, against the closed forms.",
        [inlet(*panel) for panel in zip(MODELS, (first, second))],
        "all dimensions",
    )
    exchange = Claim(
        "Fig. 2: weaker exchange widens the gap between the phases",
        f"{gaps(biots)} in theta for {', '.join(biots)}",
        gaps(biots).diff() < 0,
    )
    page.judge([*judge_closed_forms(first, second, balanced, Case(engine, exact, 1, 20)), exchange])
    for family in zip(MODELS, pores, heats):
        page.judge(judge_trends(*family))
    page.close_paper()
    page.note(
        "The paper also says that its Figs. 2 and 3 recover earlier work. We did not open that work, and do not judge "
        f"this. In Fig. 3, theta at the core is {sparse.theta('blood')[-1]} in the blood and "
        f"{sparse.theta('tissue')[-1]} in the tissue."
    )
