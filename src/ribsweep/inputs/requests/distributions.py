"""Inputs that a sample draws from a normal distribution."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.inputs.requests.axes import Bounds, check_possible
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.units.conversions import si_unit
from ribsweep.inputs.units.numerals import split_measure
from ribsweep.inputs.units.values import difference, measure

_RAREST = 2.0**-53  # a design may hold 0 or 1, where the quantile is infinite


@dataclass(frozen=True)
class Normal:
    """An input that `sample` draws from a normal distribution.

    `std` is one standard deviation: a value like the mean, or a share of the mean such as "2%".
    For a temperature it is a difference, so "2 degC" is 2 K. A draw that is impossible, such as
    a negative height, is flagged `invalid_input`.

    >>> from ribsweep import sample
    >>> parts = sample("tube", 1024, p_h=Normal(10, "2%"), h_b=1, h_L=0.05, Re=2e5)
    >>> round(float(parts.p_h.std()), 2)
    0.2
    """

    mean: float | str
    std: float | str


class Bell(NamedTuple):
    """A Normal that has been read, in SI units."""

    mean: float
    std: float

    def at(self, fraction: Any) -> np.ndarray:
        """The values below which these fractions of the draws lie."""
        from scipy.special import ndtri

        return self.mean + self.std * ndtri(np.clip(fraction, _RAREST, 1 - _RAREST))


Distribution = Bounds | Bell


def read_normal(reader: Reader, name: str, normal: Normal) -> Bell:
    if name in reader.model.choices:
        raise RequestError(f"{name} takes a list of options, not a normal distribution.")
    row, mean = reader.model.row(name), reader.number(name, normal.mean)
    check_possible(row, np.array([mean]))
    std = _deviation(name, row, normal, mean)
    if not 0 <= std < math.inf:
        raise RequestError(f"{name}: std must be a finite number, 0 or more, not {normal.std!r}.")
    return Bell(mean, std)


def _deviation(name: str, row: str, normal: Normal, mean: float) -> float:
    units = measure(row, normal.mean).units
    number, unit = split_measure(name, normal.std) if isinstance(normal.std, str) else (0, "")
    if unit == "%":
        # 5% of 40 °C could be 2 K or 16 K, and 1% of 5% could be one percentage point.
        if "%" in units or not math.isclose(difference(row, normal.mean), mean):
            raise RequestError(f"{name}: {normal.std} of {normal.mean} is ambiguous. Avoid the %.")
        return number / 100 * abs(mean)
    of_std = measure(row, normal.std).units
    if [si_unit(row, each) for each in units] != [si_unit(row, each) for each in of_std]:
        raise RequestError(f"{name}: give mean and std units of the same kind, or neither a unit.")
    return difference(row, normal.std)


def refuse_normal(name: str, value: Any) -> None:
    if isinstance(value, Normal):
        raise RequestError(
            f"{name} is a normal distribution, which only a sample can draw from: use rs.sample, "
            "or eval or run with a sweep file that has the key sample."
        )
