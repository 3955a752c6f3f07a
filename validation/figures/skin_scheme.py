"""The dissertation's own scheme, on one uniform layer. Here the error of a grid is the subject of the claims."""
from typing import Sequence

import numpy as np

from .engine import Array, Engine, Run
from .exact import ClosedForms, Layer, Oscillation, stack_of
from .page import Page
from .plot import Curve, chart
from .solution import SAFETY, Resolution, Solution
from .verdict import Claim, Value

UNIFORM = stack_of(Layer(1e-3, 0.2, 4.2e6, 2100), fixed_top=True, top=Oscillation(12))
DIFFUSIVITY, WASHOUT = 1e6 * 0.2 / 4.2e6, 2100 / 4.2e6  # mm^2/s and 1/s, of that layer
DERMIS_RATE = 0.52 / 4.08e6 / 20e-6**2  # k / (rho c h^2) in 1/s, on the dissertation's grid
GRIDS, TIMES = (5, 10, 20), np.arange(2, 151, 2)
SWEEPS = 200


def own_operator(intervals: int) -> tuple[Array, Array]:
    """The dissertation's second derivative at the inner nodes (its Eqs. 3.13, 3.24, 3.36), in units of 1 / h^2, and its
    column for the surface. The engine closes the scheme differently, so this stands apart from it."""
    n = intervals - 1
    neighbors = np.eye(n, k=1) + np.eye(n, k=-1)
    left, right = np.eye(n) + neighbors / 10, 1.2 * (neighbors - 2 * np.eye(n))
    left[0, :2], right[0, :2] = (1, 0), (-2, 1)
    left[-1, -2:], right[-1, -2:] = (-1 / 3, 11 / 6), (1, -1)
    return np.linalg.solve(left, right), np.linalg.solve(left, np.eye(n)[0])


def true_rise(exact: ClosedForms, z: Array, t: float) -> Value:
    """The inverted Laplace transform. Its distance from the sine series is its error."""
    m, waves = np.sqrt(WASHOUT / DIFFUSIVITY), np.pi * (np.arange(100) + 0.5)
    weights = 2 * waves / (waves**2 + m**2) * np.exp(-(DIFFUSIVITY * waves**2 + WASHOUT) * t)
    series = 12 * (np.cosh(m * (1 - z)) / np.cosh(m) - np.sin(np.outer(z, waves)) @ weights)
    inverted = exact.rise(UNIFORM, z, t)
    return Value(inverted, abs(inverted - series).max())


def own_errors(exact: ClosedForms, intervals: int, times: Array) -> Value:
    """The largest error of that scheme at each time, without any error of time steps."""
    second, surface = own_operator(intervals)
    rate = DIFFUSIVITY * intervals**2
    matrix = rate * second - WASHOUT * np.eye(len(second))
    steady = np.linalg.solve(matrix, -12 * rate * surface)
    values, vectors = np.linalg.eig(matrix)
    modes, z = np.linalg.solve(vectors, steady), np.arange(1, intervals) / intervals
    return Value.of(
        [abs(true_rise(exact, z, t) - (steady - (vectors @ (np.exp(values * t) * modes)).real)).max() for t in times]
    )


def engine_errors(exact: ClosedForms, solution: Solution, intervals: int) -> Value:
    def rises(run: Run) -> Array:
        return [frame["temperature"] - 37 for frame in run.frames("lines/nodes.csv")[1:]]

    true = Value.of([true_rise(exact, np.linspace(0, 1, intervals + 1), t) for t in TIMES])
    return abs(solution.measure(rises) - true).max(axis=1)


def judge_order(errors: Value) -> Claim:
    """From the errors on three grids, each twice as fine as the last. The order may still change as it last did."""
    ratios = errors[:-1] / errors[1:]
    orders = Value.between(np.log2(ratios.value), np.log2(ratios.low), np.log2(ratios.high))
    order = orders[1] + Value(0, SAFETY * abs(orders.diff()[0].value))
    return Claim(
        "The scheme is of fourth order",
        f"its order is {order} in the maximum norm, with its closure for the insulated end",
        order > 3.8,
    )


def judge_stability(second: Array) -> Claim:
    """Crank-Nicolson is stable at any step if all modes decay. The error is rounding, by the Bauer-Fike theorem."""
    values, vectors = np.linalg.eig(second)
    largest = Value(values.real.max(), np.linalg.cond(vectors) * np.linalg.norm(second) * np.finfo(float).eps)
    return Claim(
        "The scheme is unconditionally stable", f"the largest real part of its spectrum is {largest} / h^2", largest < 0
    )


def contraction(second: Array, step: float) -> Value:
    """Runs the iteration of its Section 3.2.4 for one Crank-Nicolson step in the dermis, and returns the factor by
    which a sweep multiplies the change of the iterate. How far that factor still drifts is its error."""
    change, factors = np.eye(len(second))[0], []  # the surface has just been heated
    for _ in range(SWEEPS):
        change = step / 2 * DERMIS_RATE * second @ change
        factors.append(np.linalg.norm(change))
        change /= factors[-1]
    return Value(factors[-1], SAFETY * abs(factors[-1] - factors[SWEEPS // 2]))


def judge_iteration(text: str, second: Array, steps: Sequence[float]) -> Claim:
    factors = Value.of([contraction(second, step) for step in steps])
    listed = ", ".join(f"{step:g}" for step in steps)
    return Claim(text, f"each sweep multiplies the change by {factors} at a step of {listed} s", factors < 1)


def add(page: Page, engine: Engine, exact: ClosedForms) -> None:
    def errors_of(scheme: str, n: int) -> Value:
        """The companion keeps the grid, so it shows the error of the time steps alone."""
        nodes = f'output.lines=[{{name="nodes"; points={n + 1};}}]'
        settings = f"grid.scheme={scheme}", f"grid.z.intervals={n}", "time.every=2", nodes
        solution = Solution(engine, f"skin-uniform-{scheme}-{n}", "skin/uniform.cfg", Resolution({}, 1e-10), *settings)
        return engine_errors(exact, solution, n)

    panels, ratios = [], []
    for n in GRIDS:
        own, central = own_errors(exact, n, TIMES), errors_of("central2", n)
        curves = [
            Curve(TIMES, central.value, "second order"),
            Curve(TIMES, own.value, "the dissertation's", 2),
            Curve(TIMES, errors_of("compact4", n).value, "bioheat's compact4", 1),
        ]
        axes = "set logscale y\nset format y '%.0e'\nset xrange [0:150]\nset xtics 50\nset yrange [1e-10:10]"
        panels.append(chart(f"Spacing of {1 / n:g} mm", "time (s)", "largest error (K)", curves, axes))
        ratios.append((central / own)[np.isin(TIMES, (10, 50))])
    page.figure(
        "4.1",
        "Errors against the closed form on one layer. The dissertation's own closure is computed outside the engine.",
        panels,
        "a mirror node in the second-order scheme",
    )
    second = own_operator(100)[0]
    page.judge(
        [
            judge_order(Value.of([own_errors(exact, n, [10])[0] for n in (40, 80, 160)])),
            judge_stability(second),
            judge_iteration("The iteration that solves it converges at the dissertation's step", second, [1e-3]),
            judge_iteration("That iteration leaves the step as free as the scheme does", second, [2e-3, 0.01, 0.1]),
            Claim(
                "It is far more accurate than Crank-Nicolson, by 5 times or more",
                f"the ratio of their errors at 10 and 50 s is {Value.of(ratios)} for spacings of 0.2; 0.1; 0.05 mm",
                Value.of(ratios) > 5,
            ),
        ]
    )
