"""One run of a SciPy or Octave peer: peer.py PROBLEM METHOD SETTING. Prints its seconds and probe values as JSON.

Only the time integration is timed. SETTING is the tolerance, or the step of Crank-Nicolson; the methods
`diagonalized` and `modal` take a list, with the step up to each output time.
"""
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy.integrate
import scipy.io
import scipy.sparse as sparse
from scipy.sparse.linalg import splu

import diagonalization
import problems
from problems import Array, Matrix, Problem

PATIENCE = 90  # seconds, after which a stiff solver gives up


def pulsing(p: Problem, t: float, y: Array) -> Array:
    return np.cos(p.omega * t) * (p.cosine @ y) + np.sin(p.omega * t) * (p.sine @ y) if p.omega else 0.0


def factor(matrix: Matrix) -> Any:
    """The patterns are nearly symmetric, which SuperLU handles far faster when it is told."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.001, options=options)


def crank_nicolson(p: Problem, step: float) -> tuple[float, Array]:
    """One factorization. The pulse is extrapolated, then corrected once; two damped half steps start it."""
    started = time.perf_counter()
    solve = factor(p.mass / step - p.steady / 2).solve
    steady, y, change, values = p.steady.tocsr(), np.zeros(len(p.load)), np.zeros(len(p.load)), []
    for n in range(round(p.times[-1] / step)):
        t = (n + 0.5) * step
        if n == 0 and not p.omega:
            for _ in range(2):
                y = y + solve((steady @ y + p.load) / 2)
        else:
            known = steady @ y + p.amplitude(t) * p.load
            for _ in range(2 if p.omega else 1):
                change = solve(known + pulsing(p, t, y + change / 2))
            y = y + change
        if any(abs((n + 1) * step - wanted) < 1e-9 for wanted in p.times):
            values.append(p.probes @ y)
    return time.perf_counter() - started, np.array(values)


def as_ode(p: Problem) -> Problem:
    """SciPy takes no mass matrix, so the algebraic unknowns are eliminated."""
    kept = p.mass.diagonal() != 0
    steady, identity = p.steady.tocsr(), sparse.identity(len(kept), format="csc")
    slaved = -splu(steady[~kept][:, ~kept].tocsc()).solve(steady[~kept][:, kept].toarray())
    slaved[abs(slaved) < 1e-14] = 0
    lift = identity[:, kept] + identity[:, ~kept] @ sparse.csr_matrix(slaved)
    steady, cosine, sine = (matrix.tocsr()[kept] @ lift for matrix in (p.steady, p.cosine, p.sine))
    return Problem(None, steady, p.load[kept], p.probes @ lift, p.times, p.amplitude, p.switch, p.omega, cosine, sine)


def scipy_stiff(full: Problem, method: str, tolerance: float) -> tuple[float, Array]:
    p = as_ode(full)
    started = time.perf_counter()
    y, values = np.zeros(len(p.load)), []
    for begin, end in ((0, p.switch), (p.switch, p.times[-1])):
        solver = getattr(scipy.integrate, method)(
            lambda t, u: p.steady @ u + pulsing(p, t, u) + p.amplitude(t) * p.load,
            begin,
            y,
            end,
            jac=p.steady.tocsc(),
            rtol=tolerance,
            atol=tolerance,
        )
        while solver.status == "running":
            if time.perf_counter() - started > PATIENCE:
                return PATIENCE, np.array([])
            solver.step()
            values += [p.probes @ solver.dense_output()(t) for t in p.times if solver.t_old < t <= solver.t]
        y = solver.y
    return time.perf_counter() - started, np.array(values)


def ode15s(p: Problem, tolerance: float) -> tuple[float, Array]:
    with tempfile.TemporaryDirectory() as folder:
        names = ("mass", "steady", "cosine", "sine", "load", "probes", "omega")
        data = {name: getattr(p, name) for name in names} | {"times": np.array(p.times, float), "tolerance": tolerance}
        scipy.io.savemat(Path(folder, "problem.mat"), {"p": data}, oned_as="column")
        script = Path(__file__).with_name("pulsatile.m").resolve()
        done = subprocess.run(["octave-cli", "-q", "--norc", script], cwd=folder, check=True, capture_output=True)
    numbers = np.array(done.stdout.split(), float)
    return float(numbers[0]), numbers[1:].reshape(len(p.times), -1)


def integrate(name: str, method: str, setting: Any) -> tuple[float, Array]:
    if method in ("diagonalized", "modal"):
        return diagonalization.crank_nicolson(problems.laser_factors(*json.loads(name)), setting, method == "modal")
    p = problems.pulsatile() if name == "pulsatile" else problems.laser(*json.loads(name))
    if method == "crank-nicolson":
        return crank_nicolson(p, setting)
    return ode15s(p, setting) if method == "ode15s" else scipy_stiff(p, method, setting)


def main() -> None:
    seconds, values = integrate(sys.argv[1], sys.argv[2], json.loads(sys.argv[3]))
    print(json.dumps({"seconds": seconds, "temperatures": (37 + values).T.tolist()}))


if __name__ == "__main__":
    main()
