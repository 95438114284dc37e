"""The one door for users' values: any container, into floats in SI units."""

import functools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.inputs.units.conversions import NO_UNIT, conversion, converts, for_pint, si_unit
from ribsweep.inputs.units.numerals import round_to_12_digits, split_measure


class Measure(NamedTuple):
    values: Any  # floats in SI units, with NaN where one is missing; lazy if they came so
    units: tuple[str, ...] = ()  # the different ones that they were given in

    @property
    def has_unit(self) -> bool:
        return bool(self.units)


def distinct(units: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, units)))


def is_lazy(values: Any) -> bool:
    return hasattr(values, "map_blocks") and hasattr(values, "dask") and not hasattr(values, "dims")


def is_quantity(value: Any) -> bool:
    return hasattr(type(value), "m_as") or (hasattr(value, "to_value") and hasattr(value, "unit"))


def unwrap(value: Any) -> tuple[Any, str]:
    """What a container holds, and the unit that it notes beside it."""
    if is_quantity(value):
        return value, ""
    attrs = getattr(value, "attrs", None) or {}
    noted = [attrs.get(key) for key in ("units", "unit", "Units")]
    noted += [] if hasattr(value, "attrs") else [getattr(value, k, None) for k in ("units", "unit")]
    if hasattr(value, "dims"):
        value = value.data
    value = getattr(getattr(value, "array", None), "quantity", value)  # pint's columns in pandas
    unit = next((str(unit).strip() for unit in noted if unit is not None), "")
    return value, "" if unit in NO_UNIT else unit


def _unit_of(quantity: Any) -> str:
    text = format(quantity.units, "~D") if hasattr(quantity, "m_as") else str(quantity.unit)
    return text or "1"


def _converted_by_itself(name: str, quantity: Any) -> Measure:
    unit = _unit_of(quantity)
    is_ratio = getattr(quantity, "dimensionless", False) or unit == "rad"
    si = si_unit(name, "" if is_ratio else unit)

    def in_si(given: Any) -> Any:
        if hasattr(given, "m_as"):
            return given.m_as(for_pint(si) or "dimensionless")
        from astropy.units import temperature

        return given.to_value(for_pint(si).replace("degree", "deg"), temperature())

    try:
        values = measure(name, in_si(quantity)).values
        own = quantity.units if hasattr(quantity, "m_as") else quantity.unit
        is_si = in_si(type(quantity)(1.0, own)) == 1
    except (TypeError, ValueError) as error:
        raise RequestError(f"{name} must be in units like {si!r}: {error}") from error
    if not is_si:
        values = values.map_blocks(_rounded) if is_lazy(values) else _rounded(values)
    return Measure(values, ("1" if is_ratio and si == "1" else unit,))


def _rounded(values: np.ndarray) -> np.ndarray:
    return round_to_12_digits(np.asarray(values))


def measure(name: str, value: Any, unit: str = "") -> Measure:
    """Numbers in any container. `unit` is that of those which bring none of their own."""
    if type(value) in (float, int) and not unit and abs(value) < 1e308:
        return Measure(np.array(value, float))
    value, noted = unwrap(value)
    unit = noted or unit
    if is_quantity(value):
        return _converted_by_itself(name, value)
    if is_lazy(value):
        return _lazy_measure(name, value, unit)
    if isinstance(value, list | tuple) and not all(type(item) in (int, float) for item in value):
        return _stacked(name, [measure(name, item, unit) for item in value])
    values = np.asanyarray(value)
    if values.dtype.kind in "fiu":
        floats = np.asarray(np.ma.filled(values.astype(float, copy=False), math.nan))
        # What is in SI already may be a result, of which every digit counts.
        is_si = conversion(name, unit) == (1, 0)
        return Measure(floats if is_si else in_si(name, floats, unit), distinct([unit]))
    if values.ndim:
        items = (values.astype(str) if values.dtype.kind in "mM" else values).ravel().tolist()
        flat = _stacked(name, [measure(name, item, unit) for item in items])
        return flat._replace(values=flat.values.reshape(values.shape))
    number, own = split_measure(name, values.item() if isinstance(value, np.ndarray) else value)
    return Measure(np.array(in_si(name, number, own or unit)), distinct([own or unit]))


def difference(name: str, value: Any) -> float:
    """One value as a step between two others: 10 °C is 10 K."""
    values, units = measure(name, value)
    if np.ndim(values):
        raise RequestError(f"{name} must be one number here, not {values.size}.")
    if not (units and converts(units[0], "K")):
        return float(values)
    bare = unwrap(value)[0]
    bare = getattr(bare, "magnitude", getattr(bare, "value", bare))
    number = split_measure(name, bare)[0] if isinstance(bare, str) else float(bare)
    return number * conversion(name, units[0]).factor


def in_si(name: str, numbers: Any, unit: str) -> Any:
    """Typed numbers, as they would have been typed in SI units."""
    factor, offset = conversion(name, unit)
    return round_to_12_digits(numbers * factor + offset) if unit else numbers


def _stacked(name: str, parts: list[Measure]) -> Measure:
    try:
        values = np.array([np.asarray(part.values) for part in parts], float)
    except ValueError as error:
        raise RequestError(f"{name} is not a regular array: {error}") from error
    return Measure(values, distinct(unit for part in parts for unit in part.units))


def _block_in_si(name: str, unit: str, block: Any) -> np.ndarray:
    return measure(name, block, unit).values


def _lazy_measure(name: str, value: Any, unit: str) -> Measure:
    if value.dtype.kind not in "fiu":
        return measure(name, value.compute(), unit)
    # An empty block is of the same kind as the others, and shows a wrong unit before any work.
    units = measure(name, getattr(value, "_meta", 0.0), unit).units
    convert = functools.partial(_block_in_si, name, unit)
    return Measure(value.map_blocks(convert, meta=np.empty((0,) * value.ndim)), units)
