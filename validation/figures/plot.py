"""Panels as gnuplot commands, with their data inline."""
from dataclasses import dataclass
from typing import Iterable, Optional, Sequence

import numpy as np

from .engine import Array
from .verdict import Value

COLORS = ["#0072B2", "#009E73", "#D55E00", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]  # of Okabe and Ito
CELSIUS, RISE = "temperature (\u00b0C)", "rise (K)"
SOLID, DASHED, CIRCLES = "lines lw 2", "lines lw 2 dt (9,5)", "points pt 6 ps 1"


@dataclass
class Curve:
    x: Array
    y: Array
    label: str = ""
    color: int = 0
    style: str = SOLID


def exact_points(x: Array, y: Array, color: int) -> Curve:
    return Curve(x, y, "", color, CIRCLES)


def error_band(x: Array, y: Value, color: int) -> Curve:
    style = "filledcurves fs transparent solid 0.12 noborder"
    return Curve(np.r_[x, x[::-1]], np.r_[y.low, y.high[::-1]], "", color, style)


def legend_entry(label: str, style: str) -> Curve:
    """Names a style of line or point, and draws nothing."""
    return Curve([], [], label, 3, style)


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def rows(*columns: Iterable[float]) -> str:
    return "".join(" ".join(f"{value:.9g}" for value in row) + "\n" for row in zip(*columns))


def frame(title: str, x: str, y: str, settings: str) -> str:
    return (
        f"reset\nset tics nomirror out\nset format '%.7g'\nset title {quoted(title)}\nset xlabel {quoted(x)}\n"
        f"set ylabel {quoted(y)}\n{settings}\n"
    )


def chart(title: str, x: str, y: str, curves: Sequence[Curve], settings: str = "") -> str:
    if any(c.style == CIRCLES for c in curves):
        curves = [*curves, legend_entry("closed form", CIRCLES)]
    items = (
        ("'-'" if len(c.x) else "keyentry")
        + f" with {c.style} lc '{COLORS[c.color % len(COLORS)]}' title {quoted(c.label)}"
        for c in curves
    )
    start = frame(title, x, y, f"set grid lc '#dddddd' dt 1\nset key Left reverse samplen 2\n{settings}")
    return start + "plot " + ", ".join(items) + "\n" + "".join(rows(c.x, c.y) + "e\n" for c in curves if len(c.x))


def contour(x: Array, y: Array, values: Array, level: float) -> tuple[Array, Array]:
    """Marching squares on values[y, x]; NaN separates the segments."""
    above = values >= level
    corners = above[:-1, :-1] * 1 + above[1:, :-1] + above[:-1, 1:] + above[1:, 1:]
    points = []
    for j, i in zip(*np.nonzero(corners % 4)):
        around = [(j, i), (j, i + 1), (j + 1, i + 1), (j + 1, i), (j, i)]
        for a, b in zip(around, around[1:]):
            if above[a] != above[b]:
                share = (level - values[a]) / (values[b] - values[a])
                points.append((x[a[1]] + share * (x[b[1]] - x[a[1]]), y[a[0]] + share * (y[b[0]] - y[a[0]])))
        points.append((np.nan, np.nan))
    lines = np.array(points or [(np.nan, np.nan)])
    return lines[:, 0], lines[:, 1]


def lattice(table: dict[str, Array], across: str, up: str, column: str) -> tuple[Array, Array, Array]:
    x, y = np.unique(table[across]), np.unique(table[up])
    return x, y, table[column][np.lexsort((table[across], table[up]))].reshape(len(y), len(x))


def heat_map(
    title: str,
    labels: tuple[str, str, str],
    field: tuple[Array, Array, Array],
    lines: Sequence[Curve],
    limits: Optional[tuple[float, float]] = None,
    downward: bool = False,
) -> str:
    x, y, values = field
    low, high = limits or (values.min(), values.max())
    settings = (
        f"set xrange [{x[0]}:{x[-1]}]\nset yrange [{y[-1 if downward else 0]}:{y[0 if downward else -1]}]\n"
        f"set cbrange [{low:.7g}:{high:.7g}]\nset cblabel {quoted(labels[2])} offset 1.5\nset rmargin 5\n"
        "set palette defined (0 '#10103a', 1 '#55207a', 2 '#b0386a', 3 '#ee7a30', 4 '#fbe88a')"
    )
    items = ["'-' with image notitle"] + ["'-' with lines lw 0.8 lc '#dddddd' notitle" for _ in lines]
    image = rows(np.tile(x, len(y)), np.repeat(y, len(x)), values.ravel())
    return (
        frame(title, labels[0], labels[1], settings)
        + "plot "
        + ", ".join(items)
        + "\n"
        + image
        + "e\n"
        + "".join(rows(c.x, c.y) + "e\n" for c in lines)
    )
