"""The one door for users' values: any container, into floats in SI units."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.inputs.numerals import round_to_12_digits, split_measure
from ribsweep.inputs.units import NO_UNIT, conversion, si_unit
from ribsweep.recipes.quantities import describe


class Measure(NamedTuple):
    values: Any  # floats in SI units, with NaN where one is missing; lazy if they came so
    has_unit: bool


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


def _converted_by_itself(name: str, quantity: Any) -> Any:
    wanted = si_unit(name)
    try:
        if hasattr(quantity, "m_as"):
            return quantity.m_as(wanted or "dimensionless")
        from astropy.units import temperature

        return quantity.to_value(wanted.replace("degree", "deg"), temperature())
    except (TypeError, ValueError) as error:
        raise RequestError(
            f"{name} must be in units like {describe(name).units!r}: {error}"
        ) from error


def measure(name: str, value: Any, unit: str = "") -> Measure:
    """Numbers in any container. `unit` is that of those which bring none of their own."""
    if type(value) in (float, int) and not unit and abs(value) < 1e308:
        return Measure(np.array(value, float), False)
    value, noted = unwrap(value)
    unit = noted or unit
    if is_quantity(value):
        return Measure(measure(name, _converted_by_itself(name, value)).values, True)
    if is_lazy(value):
        return _lazy_measure(name, value, unit)
    if isinstance(value, list | tuple) and not all(type(item) in (int, float) for item in value):
        return _stacked(name, [measure(name, item, unit) for item in value])
    values = np.asanyarray(value)
    if values.dtype.kind in "fiu":
        floats = np.asarray(np.ma.filled(values.astype(float, copy=False), math.nan))
        factor, offset = conversion(name, unit)
        return Measure(floats * factor + offset if unit else floats, bool(unit))
    if values.ndim:
        items = (values.astype(str) if values.dtype.kind in "mM" else values).ravel().tolist()
        flat = _stacked(name, [measure(name, item, unit) for item in items])
        return flat._replace(values=flat.values.reshape(values.shape))
    number, own = split_measure(name, values.item() if isinstance(value, np.ndarray) else value)
    return Measure(np.array(in_si(name, number, own or unit)), bool(own or unit))


def in_si(name: str, numbers: Any, unit: str) -> Any:
    """Typed numbers, as they would have been typed in SI units."""
    factor, offset = conversion(name, unit)
    return round_to_12_digits(numbers * factor + offset) if unit else numbers


def _stacked(name: str, parts: list[Measure]) -> Measure:
    try:
        values = np.array([np.asarray(part.values) for part in parts], float)
    except ValueError as error:
        raise RequestError(f"{name} is not a regular array: {error}") from error
    return Measure(values, any(part.has_unit for part in parts))


def _block_in_si(name: str, unit: str, block: Any) -> np.ndarray:
    return measure(name, block, unit).values


def _lazy_measure(name: str, value: Any, unit: str) -> Measure:
    if value.dtype.kind not in "fiu":
        return measure(name, value.compute(), unit)
    # An empty block is of the same kind as the others, and shows a wrong unit before any work.
    has_unit = measure(name, getattr(value, "_meta", 0.0), unit).has_unit
    convert = functools.partial(_block_in_si, name, unit)
    return Measure(value.map_blocks(convert, meta=np.empty((0,) * value.ndim)), has_unit)
