"""The benchmark's problems as sparse systems, assembled as a user's own script would, without bioheat.

Each is  mass y' = (steady + cos(omega t) cosine + sin(omega t) sine) y + amplitude(t) load,  with y = T - 37 C.
"""
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import scipy.sparse as sparse
from scipy.special import jv

Array = Any
Matrix = Any


@dataclass
class Problem:
    mass: Matrix
    steady: Matrix
    load: Array
    probes: Matrix
    times: list[float]
    amplitude: Callable[[float], float] = lambda t: 1.0
    switch: float = 0.0  # at which the load ends
    omega: float = 0.0
    cosine: Matrix = None
    sine: Matrix = None


def chebyshev(low: float, high: float, degree: int) -> tuple[Array, Array]:
    """Nodes and differentiation matrix."""
    x = low + (high - low) * np.sin(np.pi * np.arange(degree + 1) / (2 * degree)) ** 2
    gaps = x[:, None] - x[None, :] + np.eye(degree + 1)
    weights = (-1.0) ** np.arange(degree + 1) * np.r_[0.5, np.ones(degree - 1), 0.5]
    d = np.outer(1 / weights, weights) / gaps
    return x, d - np.diag(d.sum(axis=1))


class CollocatedAxis:
    """Chebyshev segments that share their ends. An edge takes the derivatives of the segment below it."""

    def __init__(self, edges: list[float], degrees: list[int]) -> None:
        self.starts = np.r_[0, np.cumsum(degrees)]
        n = self.starts[-1] + 1
        self.x, self.first, self.second, self.jump = np.zeros(n), np.zeros((n, n)), np.zeros((n, n)), np.zeros((n, n))
        self.end_weight, self.is_edge = np.ones(n), np.isin(np.arange(n), self.starts)
        for low, high, degree, start in zip(edges, edges[1:], degrees, self.starts):
            x, d = chebyshev(low, high, degree)
            own, above = slice(start, start + degree + 1), slice(start + 1, start + degree + 1)
            self.x[own], self.first[above, own], self.second[above, own] = x, d[1:], (d @ d)[1:]
            self.jump[start, own] += d[0]
            self.jump[start + degree, own] -= d[-1]
            self.end_weight[start + degree] = (high - low) / (2 * (degree**2 - 1))

    def interpolation(self, point: float) -> Array:
        segment = np.searchsorted(self.x[self.starts[1:-1]], point, side="right")
        own = np.arange(self.starts[segment], self.starts[segment + 1] + 1)
        row = np.zeros(len(self.x))
        for j in own:
            others = self.x[own[own != j]]
            row[j] = np.prod((point - others) / (self.x[j] - others))
        return row


def pulsatile() -> Problem:
    """configs/pulsatile-vessel.cfg on the paper's grid; g, the lagged conduction, follows the temperatures."""
    capacity, kappa, tau, omega = 1050 * 3770, 0.5 / (1050 * 3770), 6.825, 4 * np.pi
    r, z = CollocatedAxis([0, 1e-3, 5e-3, 1e-2], [10, 10, 10]), CollocatedAxis([0, 5e-3, 15e-3, 0.1], [30, 10, 50])
    radius, height = np.tile(r.x, len(z.x)), np.repeat(z.x, len(r.x))
    r_edge, z_edge = np.tile(r.is_edge, len(z.x)), np.repeat(z.is_edge, len(r.x))

    def across(matrix: Array) -> Matrix:
        return sparse.kron(sparse.identity(len(z.x)), sparse.csr_matrix(matrix), "csr")

    def along(matrix: Array) -> Matrix:
        return sparse.kron(sparse.csr_matrix(matrix), sparse.identity(len(r.x)), "csr")

    def rows(weights: Array) -> Matrix:
        return sparse.diags(weights * 1.0)

    fixed = (radius > 1e-2 - 1e-9) | (height == 0) | ((height > 0.1 - 1e-9) & (radius > 1e-3 - 1e-9))
    blood = ~fixed & ~r_edge & (radius < 1e-3)
    tissue = ~fixed & ~r_edge & ~z_edge & (radius > 1e-3)
    laplacian = kappa * (across(r.second + r.first / np.maximum(r.x, 1e-30)[:, None]) + along(z.second))
    s = np.minimum(radius / 1e-3, 1)
    alpha = 1e-3 * np.sqrt(omega * 1050 / 4e-3)
    pulse = -8j * 0.5 * 0.02 / alpha**2 * (1 - jv(0, alpha * 1j**1.5 * s) / jv(0, alpha * 1j**1.5))
    slope = along(z.first)
    temperature_rows = (
        rows(blood) @ (laplacian + kappa * along(z.jump / z.end_weight[:, None]) - rows(0.04 * (1 - s**2)) @ slope)
        - rows(tissue * 0.5 / 1050)
        + 1e-4 * (rows(r_edge & ~fixed) @ across(r.jump) + rows(z_edge & ~r_edge & ~fixed & ~blood) @ along(z.jump))
        - rows(fixed)
    )
    pick = sparse.identity(len(radius), format="csr")[tissue]
    lags = pick.shape[0]

    def padded(matrix: Matrix) -> Matrix:
        return sparse.block_diag([matrix, sparse.csr_matrix((lags, lags))], "csc")

    heated = (blood | tissue) & (radius < 5e-3) & (height > 5e-3 + 1e-9) & (height < 15e-3 + 1e-9)
    points = [(3, 10), (2, 14), (6, 10), (3, 17), (0.5, 20), (0, 40)]
    probes = [np.r_[np.kron(z.interpolation(b / 1e3), r.interpolation(a / 1e3)), np.zeros(lags)] for a, b in points]
    return Problem(
        mass=rows(np.r_[blood | tissue, np.ones(lags)]).tocsc(),
        steady=sparse.bmat([[temperature_rows, pick.T], [pick @ laplacian / tau, -sparse.identity(lags) / tau]], "csc"),
        load=np.r_[heated * 1e8 / capacity, np.zeros(lags)],
        probes=sparse.csr_matrix(np.array(probes)),
        times=[1, 2, 5, 10, 20, 40, 60],
        amplitude=lambda t: float(np.pi / 2 * np.sin(np.pi * t)) if t < 1 else 0.0,
        switch=1.0,
        omega=omega,
        cosine=padded(-rows(blood * pulse.real) @ slope),
        sine=padded(rows(blood * pulse.imag) @ slope),
    )


def compact(intervals: int, length: float) -> tuple[Matrix, Matrix]:
    """Mass and stiffness of fourth-order compact differences between insulated ends."""
    h = length / intervals
    mass = sparse.diags([1, 10, 1], [-1, 0, 1], (intervals + 1,) * 2, "lil") / 12
    stiffness = sparse.diags([-1, 2, -1], [-1, 0, 1], (intervals + 1,) * 2, "lil")
    mass[0, :3], mass[-1, -3:] = np.array([7, 6, -1]) / 24, np.array([-1, 6, 7]) / 24
    stiffness[0, 0] = stiffness[-1, -1] = 1
    return h * mass.tocsr(), stiffness.tocsr() / h


LAYERS = [(0.08e-3, 0.26, 4.32e6, 0, 100), (2e-3, 0.52, 4.08e6, 2100, 80), (10e-3, 0.21, 3.06e6, 2100, 40)]
LASER_TIMES: list[float] = [10, 30, 60, 180, 300, 600]


@dataclass
class LaserFactors:
    """The one-dimensional matrices and loads whose Kronecker products make up the laser's problem."""

    mass: Matrix  # this and the next two are of either lateral axis, and the rest of the depth
    stiffness: Matrix
    beam: Array
    capacity: Matrix
    loss: Matrix  # by conduction along the depth, and by perfusion
    conductivity: Matrix
    absorbed: Array
    probe_depths: list[int]


def laser_factors(lateral: int, depths: list[int]) -> LaserFactors:
    """configs/skin/laser.cfg on a compact grid; `lateral` is even."""
    mx, kx = compact(lateral, 0.01)
    beam = mx @ np.exp(-((np.linspace(0, 0.01, lateral + 1) - 5e-3) ** 2) / 2e-6)
    p = LaserFactors(mx, kx, beam, 0, 0, 0, 0, [0, depths[0] + depths[1], sum(depths)])
    start, irradiance = 0, 6.4 / (2e-6 * np.pi)
    for (thickness, k, capacity, w, absorption), intervals in zip(LAYERS, depths):
        place = sparse.eye(sum(depths) + 1, intervals + 1, -start, format="csr")
        own_mass, own_stiffness = compact(intervals, thickness)
        mz, kz = place @ own_mass @ place.T, place @ own_stiffness @ place.T
        p.capacity += capacity * mz
        p.loss += k * kz + w * mz
        p.conductivity += k * mz
        heat = 0.07 * absorption * irradiance * np.exp(-absorption * np.linspace(0, thickness, intervals + 1))
        p.absorbed += place @ own_mass @ heat
        start, irradiance = start + intervals, irradiance * np.exp(-absorption * thickness)
    return p


def laser(lateral: int, depths: list[int]) -> Problem:
    p = laser_factors(lateral, depths)
    plane = sparse.kron(p.mass, p.mass)
    plane_stiffness = sparse.kron(p.stiffness, p.mass) + sparse.kron(p.mass, p.stiffness)
    steady = -sparse.kron(p.loss, plane) - sparse.kron(p.conductivity, plane_stiffness)
    load, size = np.kron(p.absorbed, np.kron(p.beam, p.beam)), plane.shape[0]
    probes = sparse.identity(len(load), format="csr")[[size // 2 + size * k for k in p.probe_depths]]
    return Problem(sparse.kron(p.capacity, plane, "csc"), steady.tocsc(), load, probes, LASER_TIMES)
