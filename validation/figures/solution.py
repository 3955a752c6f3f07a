"""Results with their errors.

What summary.json has an error for takes it from `errors`. Histories, lines and slices have none there, so they get one
in the engine's way (docs/accuracy.md): from a companion run on a coarser grid with looser steps."""
from dataclasses import dataclass
from typing import Any, Callable, Mapping, Optional, Sequence, Union

import numpy as np

from .engine import Array, Engine, Run
from .verdict import Value

COARSER, LOOSER, SAFETY = 2 / 3, 8, 2  # the companion's intervals and tolerances, and the factor on the estimate


@dataclass
class Resolution:
    """The intervals by axis, and either a tolerance or a fixed step. `order` is the least order of convergence."""

    intervals: Mapping[str, Union[int, Sequence[int]]]
    tolerance: Optional[float] = None
    step: Optional[float] = None
    order: int = 2

    def settings(self, coarse: bool = False) -> list[str]:
        share = COARSER if coarse else 1
        words = [
            f"grid.{axis}.intervals={np.rint(share * np.array(count)).astype(int).tolist()}"
            for axis, count in self.intervals.items()
        ]
        if self.tolerance:
            words += [f"solver.{key}={self.tolerance * (LOOSER if coarse else 1)}" for key in ("rtol", "atol")]
        if self.step:
            words.append(f"solver.step={self.step / share}")
        return words


def at_path(tree: Any, path: str) -> Any:
    for key in path.split("."):
        tree = tree.get(key) if tree else None
    return tree


def number(run: Run, path: str) -> Value:
    """Its error is unknown if `errors` lacks it."""
    value = at_path(run.summary, path)
    if value is None:
        raise KeyError(f"{run.folder}: summary.json has no {path}")
    return Value(value, at_path(run.summary, f"errors.{path}"))


class Solution:
    def __init__(self, engine: Engine, name: str, scenario: str, resolution: Resolution, *settings: str) -> None:
        self.run = engine.run(name, scenario, *settings, *resolution.settings())
        self.companion = engine.run(
            f"{name}-companion", scenario, *settings, *resolution.settings(coarse=True), "solver.estimate=false"
        )
        q = COARSER**resolution.order
        self.factor = SAFETY * q / (1 - q)

    def number(self, path: str) -> Value:
        return number(self.run, path)

    def probe(self, name: str) -> Value:
        return self.number(f"probes.{name}.temperature")

    def measure(self, read: Callable[[Run], Array]) -> Value:
        value = np.asarray(read(self.run))
        return Value(value, self.factor * abs(value - read(self.companion)))

    def temperatures(self, read: Callable[[Run], Array]) -> Value:
        """A difference can vanish by chance, so no error is below the least that `errors` gives to a temperature."""
        stated = [self.number("peak.temperature"), *map(self.probe, self.run.summary.get("probes", ()))]
        estimate = self.measure(read)
        return Value(estimate.value, np.maximum(estimate.error, np.min([item.error.min() for item in stated])))

    def column(self, table: str, column: str = "temperature") -> Value:
        return self.temperatures(lambda run: run.table(table)[column])

    def frames(self, table: str) -> Value:
        """The temperatures of a line or slice, [time, point]."""
        return self.temperatures(lambda run: [frame["temperature"] for frame in run.frames(table)])

    def history(self, column: str, times: Array) -> Value:
        return self.temperatures(lambda run: run.traced(column, times))
