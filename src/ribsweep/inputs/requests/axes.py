"""Axes of a sweep, and bounds of a search."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.inputs.names import standard_name
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.units.numerals import round_to_12_digits
from ribsweep.inputs.units.values import difference, measure
from ribsweep.recipes.quantities import describe

MOST_ON_AN_AXIS = 10**9
LONGEST_HELD = 2**20  # longer ranges are made a stretch at a time


@dataclass(frozen=True)
class Range:
    """Values from `start` to `stop`, both included: `num` of them, or one every `step`.

    They are rounded to 12 significant digits, so that they can be selected by value. `scale`
    is "linear" or "log". Without `num` and `step` a Range is a pair of bounds. It is checked
    where it is used, so that an error can name the input.

    >>> from ribsweep import sweep
    >>> sweep("tube", p_h=Range(8, 12, step=2), h_b=1, h_L=0.05, Re=2e5).p_h.values.tolist()
    [8.0, 10.0, 12.0]
    """

    start: float | str
    stop: float | str
    num: int | str | None = None
    step: float | str | None = None
    scale: Literal["linear", "log"] = "linear"

    @property
    def is_bounds(self) -> bool:
        return self.num is None and self.step is None


class Bounds(NamedTuple):
    start: float
    stop: float
    log: bool

    def at(self, fraction: Any) -> np.ndarray:
        """The values at fractions of the way from start to stop."""
        if self.log:
            values = self.start * (self.stop / self.start) ** fraction
        else:
            values = self.start + (self.stop - self.start) * fraction
        return np.where(fraction >= 1, self.stop, values)

    def stretch(self, fraction: Any) -> Any:
        """The derivative of `at`."""
        if self.log:
            return self.at(fraction) * math.log(self.stop / self.start)
        return self.stop - self.start


def read_bounds(reader: Reader, name: str, span: Range) -> Bounds:
    if name in reader.model.choices:
        raise RequestError(f"{name} takes a list of options, not a range.")
    ends = (span.start, span.stop, *([] if span.step is None else [span.step]))
    measures = [measure(reader.model.row(name), end) for end in ends]
    if len({each.has_unit for each in measures}) > 1:
        raise RequestError(f"{name}: give a unit with each of start, stop and step, or with none.")
    start, stop = reader.number(name, span.start), reader.number(name, span.stop)
    reader.note(name, measures[-1])  # a step's unit must agree with theirs
    log = standard_name(f"scale of {name}", span.scale, ("linear", "log")) == "log"
    if log and not (start > 0 and stop > 0):
        raise RequestError(f"{name}: a log scale needs a positive start and stop.")
    check_possible(reader.model.row(name), np.array([start, stop]))
    if span.is_bounds and not start < stop:
        raise RequestError(f"{name}: the lower bound {start:g} must be below the upper, {stop:g}.")
    return Bounds(start, stop, log)


def whole_number(what: str, value: Any, least: int, most: int) -> int:
    try:
        number = value if isinstance(value, int) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if isinstance(value, bool) or not least <= number <= most or number != int(number):
        raise RequestError(
            f"{what} must be a whole number from {least} to {most:,}, not {value!r}."
        )
    return int(number)


def _axis_length(reader: Reader, name: str, span: Range, bounds: Bounds) -> int:
    """How many values a Range has, found without making them."""
    start, stop, log = bounds
    if span.is_bounds:
        raise RequestError(f"{name}: a range that is swept needs num or step.")
    if span.step is None:
        return whole_number(f"{name}: num", span.num, 1 if start == stop else 2, MOST_ON_AN_AXIS)
    if span.num is not None:
        raise RequestError(f"{name}: give num or step, not both.")
    if log:
        raise RequestError(f"{name}: a log scale takes num, not step.")
    step = difference(reader.model.row(name), span.step)
    if step == 0 or not math.isfinite(step) or (stop - start) / step < 0:
        raise RequestError(f"{name}: step = {step:g} does not lead from {start:g} to {stop:g}.")
    steps = (stop - start) / step
    if steps >= MOST_ON_AN_AXIS:
        raise RequestError(
            f"{name}: step = {step:g} makes {steps:.3g} values; the limit is {MOST_ON_AN_AXIS:,}."
        )
    if abs(steps - round(steps)) > 1e-6 or (round(steps) == 0 and start != stop):
        nearest = start + step * max(1, math.floor(steps))
        raise RequestError(
            f"{name}: step = {step:g} does not land on stop = {stop:g}, and both ends are "
            f"included. Use stop = {nearest:.12g}, or give num."
        )
    return round(steps) + 1


@dataclass(frozen=True)
class Spaced:
    """Some of a Range's values, made only when they are needed, since an axis may be huge."""

    bounds: Bounds
    length: int
    indices: range
    ndim = 1
    dtype = np.dtype(float)

    @property
    def size(self) -> int:
        return len(self.indices)

    def __getitem__(self, key: slice) -> "Spaced":
        return replace(self, indices=self.indices[key])

    def take(self, places: np.ndarray) -> np.ndarray:
        start, stop, _ = self.bounds
        indices = self.indices.start + self.indices.step * places
        spaced = self.bounds.at(indices / max(self.length - 1, 1))
        if start * stop < 0:
            # Near zero, the rounding error of the ends would fill the leading digits.
            spaced = np.round(spaced, 13 - math.ceil(math.log10(abs(stop - start)))) + 0.0
        return round_to_12_digits(spaced)

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        values = np.empty(self.size)
        for first in range(0, self.size, 2**16):
            end = min(first + 2**16, self.size)
            values[first:end] = self.take(np.arange(first, end))
        return values


def read_axis(reader: Reader, name: str, value: Any) -> np.ndarray | Spaced:
    """The values of a Range, a list or a scalar: none impossible, and none repeated."""
    if isinstance(value, Range):
        return _read_range(reader, name, value)
    values = np.array(reader.array(name, value))
    if values.ndim > 1:
        raise RequestError(f"{name} has {values.ndim} dimensions; an axis has one.")
    if values.size == 0:
        raise RequestError(f"{name} is empty: give it at least one value.")
    if name not in reader.model.choices:
        check_possible(reader.model.row(name), values)
    elif not all(values.ravel().tolist()):
        raise RequestError(f"{name} has an empty value: choose one of its options.")
    ordered = np.sort(values.ravel())
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    if repeats.size:
        raise RequestError(f"{name} repeats the value {repeats[0]}: give each value once.")
    return values


def _read_range(reader: Reader, name: str, span: Range) -> np.ndarray | Spaced:
    bounds = read_bounds(reader, name, span)
    length = _axis_length(reader, name, span, bounds)
    start, stop, log = bounds
    extent = math.log(stop / start) if log else (stop - start) / (max(abs(start), abs(stop)) or 1)
    if abs(extent) < 1e-11 * (length - 1):
        raise RequestError(f"{name} repeats values at 12 digits: widen it, or take fewer.")
    values = Spaced(bounds, length, range(length))
    return values if length > LONGEST_HELD else np.asarray(values)


def check_possible(name: str, values: np.ndarray) -> None:
    quantity = describe(name)
    impossible = values[~((values >= quantity.low) & (values <= quantity.high))]
    if impossible.size:
        raise RequestError(
            f"{name} = {impossible[0]:g} is impossible: it must be {quantity.domain}."
        )
