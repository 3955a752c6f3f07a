"""Numbers with errors, and the verdicts that follow from comparing them."""
from dataclasses import dataclass
from enum import Enum
from typing import Any, Iterable, Optional, Union

import numpy as np

Array = Any
Operand = Union["Value", float, Array]


class Verdict(Enum):
    HOLDS = "holds"
    FAILS = "fails"
    UNDECIDED = "undecided"

    def __bool__(self) -> bool:
        raise TypeError("a verdict has three values: combine verdicts with & or all_of")

    def __and__(self, other: "Verdict") -> "Verdict":
        return all_of((self, other))

    def __invert__(self) -> "Verdict":
        return {Verdict.HOLDS: Verdict.FAILS, Verdict.FAILS: Verdict.HOLDS}.get(self, self)


def all_of(verdicts: Iterable[Verdict]) -> Verdict:
    """One certain counterexample refutes a claim, whatever else is in doubt. No evidence at all decides nothing."""
    found = set(verdicts)
    return Verdict.FAILS if Verdict.FAILS in found else Verdict.HOLDS if found == {Verdict.HOLDS} else Verdict.UNDECIDED


def any_of(verdicts: Iterable[Verdict]) -> Verdict:
    return ~all_of(~verdict for verdict in verdicts)


@dataclass
class Claim:
    text: str
    measured: str
    verdict: Verdict


def rounded(value: float, error: float) -> str:
    """The value is rounded to the place of its error, or to five digits, and the error is rounded up to the same place.
    An error that begins with 1 or 2 keeps two digits, and a value of 10 or more keeps three."""
    if not np.isfinite(error + value):
        return f"{value:.4g} \u00b1 ?"
    if error == 0:
        return f"{value:.5g}"
    place = int(np.floor(max(np.log10(error / 3) + 1e-9, np.log10(abs(value) or error) - 4)))
    if abs(value) >= 10:
        place = min(place, int(np.log10(abs(value))) - 2)
    value, error = round(value, -place) + 0.0, np.ceil(error / 10.0**place - 1e-9) * 10.0**place
    if place < -7:
        return f"{value:.5g} \u00b1 {error:.2g}"
    return f"{value:.{max(0, -place)}f} \u00b1 {error:.{max(0, -place)}f}"


class Value:
    """A number or an array, with its absolute error; None or NaN says that the error is not known.

    Errors of a discretization are not independent, so they add up as in interval arithmetic, and not in quadrature.
    A comparison gives a verdict on all elements. A plain number is exact."""

    __array_ufunc__ = None  # so that `array - Value` comes here

    def __init__(self, value: Array, error: Optional[Array]) -> None:
        self.value, self.error = np.broadcast_arrays(np.array(value, float), np.array(error, float))

    @staticmethod
    def of(item: Operand) -> "Value":
        """Also joins nested lists of values into an array."""
        if isinstance(item, (list, tuple)):
            parts = [Value.of(part) for part in item]
            return Value([part.value for part in parts], [part.error for part in parts])
        return item if isinstance(item, Value) else Value(item, 0)

    @staticmethod
    def between(value: Array, low: Array, high: Array) -> "Value":
        return Value(value, np.maximum(abs(high - value), abs(value - low)))

    @property
    def low(self) -> Array:
        return self.value - self.error

    @property
    def high(self) -> Array:
        return self.value + self.error

    def __getitem__(self, index: Any) -> "Value":
        return Value(self.value[index], self.error[index])

    def __neg__(self) -> "Value":
        return Value(-self.value, self.error)

    def __abs__(self) -> "Value":
        return Value(abs(self.value), self.error)

    def __add__(self, other: Operand) -> "Value":
        term = Value.of(other)
        return Value(self.value + term.value, self.error + term.error)

    def __sub__(self, other: Operand) -> "Value":
        return self + -Value.of(other)

    def __mul__(self, other: Operand) -> "Value":
        by = Value.of(other)
        return Value(self.value * by.value, (abs(self.value) + self.error) * by.error + abs(by.value) * self.error)

    def __truediv__(self, other: Operand) -> "Value":
        """A divisor that may be zero leaves the error unknown."""
        by = Value.of(other)
        least = np.where(abs(by.value) > by.error, abs(by.value) - by.error, np.nan)
        ratio = self.value / np.where(by.value == 0, np.nan, by.value)
        return Value(ratio, (self.error + abs(ratio) * by.error) / least)

    def __gt__(self, other: Operand) -> Verdict:
        lead = self - other
        if (lead.high <= 0).any():
            return Verdict.FAILS
        return Verdict.HOLDS if lead.value.size and (lead.low > 0).all() else Verdict.UNDECIDED

    def __lt__(self, other: Operand) -> Verdict:
        return Value.of(other) > self

    def max(self, axis: Any = None) -> "Value":
        return Value.between(self.value.max(axis), self.low.max(axis), self.high.max(axis))

    def min(self, axis: Any = None) -> "Value":
        return -(-self).max(axis)

    def diff(self, axis: int = -1) -> "Value":
        errors = np.moveaxis(self.error, axis, 0)
        return Value(np.diff(self.value, axis=axis), np.moveaxis(errors[1:] + errors[:-1], 0, axis))

    def place_of_max(self, places: Array) -> "Value":
        """It may be at any sample that the errors allow to be the highest, or halfway to the next one."""
        spacing = np.diff(np.unique(places)).max()
        rivals = places[~(self.high < self.low.max())]
        return Value.between(places.flat[self.value.argmax()], rivals.min() - spacing / 2, rivals.max() + spacing / 2)

    def first_negative(self, places: Array) -> "Value":
        """Where the samples first fall below zero; the last place, if they never do."""

        def crossing(values: Array) -> float:
            k = int(np.argmax(values < 0))
            if not values[k] < 0:
                return float(np.nan if np.isnan(values).any() else places[-1])
            return float(np.interp(0, values[[k, k - 1]], places[[k, k - 1]]) if k else places[0])

        return Value.between(crossing(self.value), crossing(self.low), crossing(self.high))

    def __str__(self) -> str:
        if self.value.ndim == 0:
            return rounded(float(self.value), float(self.error))
        return ("; " if self.value.ndim > 1 else ", ").join(str(self[k]) for k in range(len(self.value)))
