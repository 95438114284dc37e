"""Inputs as users give them, turned into arrays of floats in SI units or of a choice's options."""

import functools
import math
import numbers
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.inputs.names import standard_name, unknown
from ribsweep.models import MODULES, get_model
from ribsweep.models.model import Model
from ribsweep.models.quantities import QUANTITIES

NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
# Names with one-digit powers, joined by *, / or spaces: nothing that pint could take long over.
_FACTOR = r"[^\W\d_²³][^\W\d²³]*(?:(?:\^|\*\*)?-?[0-9]|[²³])?"
_UNIT = re.compile(rf"{_FACTOR}(?:(?: ?[*/·.] ?\(?| ){_FACTOR}\)?){{0,5}}")
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    map(ord, "−–"), ord("-")
)
_MEASURE = re.compile(rf"({NUMBER}|[+-]?(?i:nan|inf(?:inity)?)\b)\s*(.*)", re.DOTALL)


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("gpm = gallon / minute")
    return registry


def _for_pint(unit: str) -> str:
    return re.sub(r"(?<=[^\W\d])(-?[0-9])", r"^\1", unit).replace(".", "*")


@functools.lru_cache(maxsize=256)
def unit_factor(name: str, unit: str) -> float:
    """What a value of an input in this unit is multiplied by, to be in SI units."""
    wanted = QUANTITIES[name].units
    if not unit:
        return 1.0
    if wanted == "1":
        raise RequestError(f"{name} is a plain number, and takes no unit such as {unit!r}.")
    unit = {'"': "in", "″": "in"}.get(unit, unit)
    problem = RequestError(f"{name}: {unit!r} is not a unit that converts to {wanted}.")
    if not _UNIT.fullmatch(unit):
        raise problem
    try:
        return float(_registry().Quantity(1.0, _for_pint(unit)).m_as(_for_pint(wanted)))
    except Exception as error:  # pint's parser raises many unrelated types
        raise problem from error


def plain_digits(text: str) -> str:
    """Text with full-width characters and typographic minus signs turned into ASCII."""
    return text.translate(_PLAIN)


def split_measure(name: str, value: Any) -> tuple[float, str]:
    """One value as a number and its unit, which may be empty. Text is matched, never evaluated."""
    if isinstance(value, str):
        match = _MEASURE.fullmatch(plain_digits(value.strip()))
        if match and not re.match(r"[\d.,+*/^-]", match[2]):
            return float(re.sub("[dD]", "e", match[1])), match[2]
    elif _is_pint(value):
        return float(value.magnitude), _pint_unit(value)
    elif value is None or type(value).__name__ == "NAType":
        return math.nan, ""
    elif isinstance(value, numbers.Number) and not isinstance(value, bool | complex):
        try:
            return float(value), ""  # type: ignore[arg-type]
        except OverflowError:
            return math.inf, ""
    raise RequestError(f"{name} must be a number, such as 0.5 or 1e5, not {value!r}.")


def _is_pint(value: Any) -> bool:
    return hasattr(value, "magnitude") and hasattr(value, "units")


def _pint_unit(value: Any) -> str:
    return f"{value.units:~C}"


def read_model(name: object) -> Model:
    return get_model(standard_name("model", name, MODULES))


class Reader:
    """Reads the inputs of one request, and notes whether its lengths are known to be metres."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.metres = False

    def check_names(self, inputs: Collection[str]) -> None:
        for name in inputs:
            if name not in self.model.names:
                raise unknown(f"{self.model.name} input", name, self.model.names)
        self.metres |= "density" in inputs

    def attributes(self, name: str) -> dict[str, Any]:
        return self.model.attributes(name, self.metres)

    def factor(self, name: str, unit: str) -> float:
        self.metres |= bool(unit) and QUANTITIES[name].units == "m"
        return unit_factor(name, unit)

    def has_unit(self, name: str, value: Any) -> bool:
        return bool(split_measure(name, value)[1])

    def number(self, name: str, value: Any) -> float:
        return self.in_si(name, *split_measure(name, value))

    def in_si(self, name: str, number: float, unit: str) -> float:
        return float(round_to_12_digits(number * self.factor(name, unit))) if unit else number

    def option(self, name: str, value: Any) -> Any:
        """One of a choice's options, or the empty value of their type for a missing one."""
        options = {str(option): option for option in self.model.choices[name]}
        if value is None or value == "" or value != value:
            return type(next(iter(options.values())))()
        spelt = re.sub(r"\.0*$", "", str(value))
        return options[standard_name(f"{self.model.name} {name}", spelt, options)]

    def array(self, name: str, value: Any) -> np.ndarray:
        if _is_pint(value):
            return self.array(name, value.magnitude) * self.factor(name, _pint_unit(value))
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(object), math.nan)
        is_choice = name in self.model.choices
        mixed = isinstance(value, list | tuple) and not all(type(v) in (int, float) for v in value)
        try:
            values = np.asarray(value, object if mixed else None)
        except (ValueError, TypeError) as error:
            raise RequestError(f"{name} is not a regular array: {error}") from error
        if not is_choice and values.dtype.kind in "fiu":
            return values.astype(float, copy=False)
        read = functools.partial(self.option if is_choice else self.number, name)
        if is_choice and values.size > 100:
            distinct, places = np.unique(values.astype(str), return_inverse=True)
            return np.array([read(item) for item in distinct.tolist()])[places].reshape(
                values.shape
            )
        items = values.astype(str) if values.dtype.kind in "mM" else values
        return np.array([read(item) for item in items.ravel().tolist()]).reshape(values.shape)


_TENS = np.array([float(f"1e{n}") for n in range(309)])


def round_to_12_digits(values: Any) -> np.ndarray:
    """The floats that the same numbers would be if typed with 12 significant digits."""
    with np.errstate(all="ignore"):
        shift = (11 - np.floor(np.log10(np.abs(values)))).astype(int)
        # Powers of ten are exact only upwards, so divide by them rather than multiply by 0.1ⁿ.
        up, down = _TENS.take(shift, mode="clip"), _TENS.take(-shift, mode="clip")
        rounded = np.round(values * up / down) * down / up
    return np.where(np.isfinite(rounded), rounded, values)
