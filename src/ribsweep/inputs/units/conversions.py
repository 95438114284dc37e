"""What a unit is worth in SI."""

import functools
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ribsweep.errors import RequestError
from ribsweep.inputs.units.spellings import fault, readings
from ribsweep.recipes.formulas import own_row
from ribsweep.recipes.quantities import QUANTITIES, describe

NO_UNIT = ("", "-", "–", "1", "dimensionless")
# The SI units that results spell as the vocabulary does, and not in base units.
_FAMILIAR = (
    *dict.fromkeys(quantity.units for quantity in QUANTITIES.values()),
    *("s", "kg", "m3", "N", "J", "K-1", "W K-1", "K W-1", "J kg-1", "W m-3", "kg m-2 s-1"),
)


class Conversion(NamedTuple):
    """A value in SI units is `factor` times the one given, plus `offset`."""

    factor: float
    offset: float = 0.0


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def for_pint(si: str) -> str:
    """An SI unit as results spell it, in a form that pint reads."""
    return "" if si == "1" else re.sub(r"(?<=[a-zA-Z])(-?[0-9])", r"^\1", si).replace(" ", "*")


@functools.lru_cache(maxsize=1024)
def _base(reading: str) -> str | None:
    """In base units. Not by dimension: to pint 5 degrees would pass for a ratio."""
    try:
        zero, one, two = (_registry().Quantity(n, reading).to_base_units() for n in (0.0, 1.0, 2.0))
    except Exception:  # pint's parser raises many unrelated types
        return None
    if not math.isclose(zero.magnitude + two.magnitude, 2 * one.magnitude):  # such as decibels
        return None
    powers = one.to_tuple()[1]
    symbols = sorted((n < 0, _registry().get_symbol(name), n) for name, n in powers)
    return " ".join(symbol + f"{n:g}" * (n != 1) for _, symbol, n in symbols) or "1"


def _conversions(options: Iterable[str], si: str) -> list[Conversion]:
    """The different ones, of those readings that convert to this SI unit."""
    found, wanted = dict[str, Conversion](), for_pint(si)
    for reading in options:
        if _base(reading) and _base(reading) == _base(wanted):
            zero, one = (_registry().Quantity(number, reading) for number in (0.0, 1.0))
            each = Conversion(float((one - zero).m_as(wanted)), float(zero.m_as(wanted)))
            found.setdefault(f"{each.factor:.9g} {each.offset:.9g}", each)
    return list(found.values())


@functools.lru_cache(maxsize=1024)
def convert(name: str, unit: str, si: str) -> Conversion:
    """From `unit` to `si`. `name` says in errors whose unit it is."""
    if unit in NO_UNIT or unit == si:
        return Conversion(1.0)
    if problem := fault(unit):
        raise RequestError(f"{name}: {problem}.")
    own, recased = readings(unit)
    found = _conversions(own, si)[:1] or _conversions(recased, si)
    if len(found) == 1:
        return found[0]
    if found:
        raise RequestError(
            f"{name}: the case of {unit!r} leaves it in doubt, since m is milli and M is mega. "
            "Write each letter in its proper case."
        )
    if si == "1":
        raise RequestError(f"{name} is a plain number, and takes no unit such as {unit!r}.")
    raise RequestError(f"{name}: {unit!r} is not a unit that converts to {si}.")


@functools.cache
def _familiar() -> dict[str | None, str]:
    return {_base(for_pint(si)): si for si in _FAMILIAR}


@functools.lru_cache(maxsize=1024)
def si_of(name: str, unit: str) -> str:
    """The SI unit that goes with a unit, where no quantity says what to expect."""
    if unit in NO_UNIT or unit in _FAMILIAR:
        return "1" if unit in NO_UNIT else unit
    if problem := fault(unit):
        raise RequestError(f"{name}: {problem}.")
    own, recased = readings(unit)
    bases = {base for base in map(_base, (*own, *recased)) if base}
    # W/m K is a conductivity and KG/S a flow, but a lone k or M may be meant as a number.
    if len(bases) > 1 and len(unit) > 1:
        bases = bases & _familiar().keys() or bases
    if not bases:
        raise RequestError(f"{name}: {unit!r} is not a known unit.")
    if len(bases) > 1:
        raise RequestError(
            f"{name}: the unit {unit!r} can be read in several ways. Spell it out, with brackets "
            "around all that follows a slash."
        )
    (base,) = bases
    return _familiar().get(base, base)


def si_unit(name: str, unit: str) -> str:
    """The SI unit of a quantity. For a name of the user's, it follows from the unit given."""
    if not name.startswith(own_row("")):
        return describe(name).units
    if (si := si_of(name, unit)) == "degree":
        raise RequestError(
            f"{name}: in formulas the channels' angles are in degrees, but sin, cos and tan take "
            "radians. Give the bare number that yours expects."
        )
    return si


def conversion(name: str, unit: str) -> Conversion:
    return convert(name, unit, si_unit(name, unit))


def converts(unit: str, si: str) -> bool:
    try:
        return unit not in NO_UNIT and bool(convert("", unit, si))
    except RequestError:
        return False


def is_unit(text: str) -> bool:
    """Whether the text, in its own case, reads as any unit at all."""
    return any(map(_base, readings(text)[0]))
