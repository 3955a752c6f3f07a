"""The laser by fast diagonalization in SciPy: eigenbases across the beam, and a tridiagonal solve along the depth.

With  Kx V = Mx V diag(lambda)  on both lateral axes, each pair (i, j) of modes obeys an equation in the depth alone,
capacity u' = -(loss + (lambda_i + lambda_j) conductivity) u + load.  Arrays are indexed [mode or node, depth].
"""
import time
from typing import Callable, Sequence

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
from scipy.linalg.lapack import dpttrf, dpttrs

from problems import LASER_TIMES, Array, LaserFactors, Matrix

WIDTH = 2  # of the band on each side; only the rows at faces and interfaces are wider than 1


def bands(matrix: Matrix) -> Array:
    """Entry [WIDTH + k, i] is that of row i and column i + k."""
    return np.array([np.pad(matrix.diagonal(k), (max(-k, 0), max(k, 0))) for k in range(-WIDTH, WIDTH + 1)])


def factor(common: Array, lateral: Array, eigenvalues: Array) -> Callable[[Array], Array]:
    """Factors common + eigenvalue lateral for all modes as one long symmetric tridiagonal matrix, the kind that LAPACK
    solves fastest. A wide row loses its outer entries to a multiple of the row beside it, and all rows are scaled."""
    three = common[1:-1, None] + eigenvalues[:, None] * lateral[1:-1, None]
    eliminations = []
    for side in (-1, 1):
        rows = np.flatnonzero(common[WIDTH + 2 * side])
        outer = common[WIDTH + 2 * side, rows] + eigenvalues[:, None] * lateral[WIDTH + 2 * side, rows]
        multiple = outer / three[1 + side][:, rows + side]
        three[1 + side][:, rows] -= multiple * three[1][:, rows + side]
        three[1][:, rows] -= multiple * three[1 - side][:, rows + side]
        eliminations.append((rows, side, multiple))
    below, diagonal, above = three
    scales = np.ones(diagonal.shape)
    np.cumprod(above[:, :-1] / below[:, 1:], axis=1, out=scales[:, 1:])
    *factors, failure = dpttrf((scales * diagonal).ravel(), (scales * above).ravel()[:-1], True, True)
    if failure:
        raise ValueError("the step is too short for the scaled matrix to be positive definite")

    def solve(right: Array) -> Array:
        for rows, side, multiple in eliminations:
            right[:, rows] -= multiple * right[:, rows + side]
        right *= scales
        return dpttrs(*factors, right.ravel(), overwrite_b=True)[0].reshape(right.shape)

    return solve


def transform(basis: Array, field: Array, work: Array, out: Array) -> None:
    """Applies the matrix along both lateral axes. Fresh arrays would cost more than the products."""
    n = len(basis)
    np.matmul(basis, field.reshape(n, -1), out=work.reshape(n, -1))
    np.matmul(basis, work.reshape(n, n, -1), out=out.reshape(n, n, -1))


def crank_nicolson(p: LaserFactors, steps: Sequence[float], stays_modal: bool) -> tuple[float, Array]:
    """`steps` has the step up to each output time, and each new step is factored once. A step is half a step of
    backward Euler, extrapolated; the first is two such halves, which damps the start.

    In general each step transforms the load to modes and the temperature back, as a varying source and a map of the
    dose need. A script that `stays_modal` transforms the load once, and the temperature at the output times."""
    nodal_load = np.outer(np.kron(p.beam, p.beam), p.absorbed)
    every_capacity = sparse.kron(sparse.identity(len(nodal_load)), p.capacity, "csr")
    started = time.perf_counter()
    eigenvalues, vectors = (part.real for part in scipy.linalg.eig(p.stiffness.toarray(), p.mass.toarray()))
    to_modes, sums = np.linalg.inv(p.mass @ vectors), np.add.outer(eigenvalues, eigenvalues).ravel()
    capacity, loss, conductivity = bands(p.capacity), bands(p.loss), bands(p.conductivity)
    (load, u, field, work), values = np.zeros((4, *nodal_load.shape)), []
    for k, (span, step) in enumerate(zip(np.diff([0, *LASER_TIMES]), steps, strict=True)):
        if k == 0 or step != steps[k - 1]:
            solve = factor(2 / step * capacity + loss, conductivity, sums)
        count = round(span / step) + (k == 0)
        for n in range(count):
            if not stays_modal or k == n == 0:
                transform(to_modes, nodal_load, work, load)
            right = (every_capacity @ u.ravel()).reshape(u.shape)
            right *= 2 / step
            right += load
            change = np.subtract(solve(right), u, out=right)
            change *= 1 if k == 0 and n < 2 else 2
            u += change
            if not stays_modal or n == count - 1:
                transform(vectors, u, work, field)
        values.append(field[len(u) // 2, p.probe_depths])
    return time.perf_counter() - started, np.array(values)
