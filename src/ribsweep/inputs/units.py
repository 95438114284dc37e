"""Units as people type them. The text is matched against a small grammar before pint sees it."""

import functools
import re
from typing import Any, NamedTuple

from ribsweep.errors import RequestError
from ribsweep.recipes.quantities import describe

NO_UNIT = ("", "-", "–", "1", "dimensionless")
_WORD = r"[^\W\d_²³¹][^\W\d²³¹]*"
# Names with one-digit powers, joined by * or /: nothing that pint could take long over.
_FACTOR = rf"{_WORD}(?:\^-?[0-9])?"
_GRAMMAR = re.compile(rf"{_FACTOR}(?:[*/]\(?{_FACTOR}\)?){{0,6}}")
_SIGNS = {
    "²": "2", "³": "3", "¹": "1", "⁻": "-", "−": "-", "**": "^", "%": "percent", '"': "in",
    "″": "in", "′": "ft", "'": "ft", "℃": "degC", "℉": "degF", "º": "°", "° ": "°", "°": "deg",
}  # fmt: skip

# What a word means in this trade, whatever its case, where pint reads it otherwise or not at all.
_TRADE = {
    "gpm": "gallon/minute", "gph": "gallon/hour", "gpd": "gallon/day", "usgpm": "gallon/minute",
    "mgd": "megagallon/day", "igpm": "imperial_gallon/minute", "ukgal": "imperial_gallon",
    "usgal": "gallon", "lps": "liter/second", "lpm": "liter/minute", "lph": "liter/hour",
    "cfs": "foot^3/second", "cfm": "foot^3/minute", "acfm": "foot^3/minute", "cfh": "foot^3/hour",
    "cmh": "meter^3/hour", "bbl": "oil_barrel", "bbls": "oil_barrel", "barrel": "oil_barrel",
    "barrels": "oil_barrel", "bpd": "oil_barrel/day", "bph": "oil_barrel/hour",
    "pas": "pascal*second", "cp": "centipoise", "cps": "centipoise", "cst": "centistokes",
    "lbm": "pound", "mil": "thou", "mils": "thou", "psia": "psi", "psid": "psi", "bara": "bar",
    "kpa": "kPa", "kw": "kW", "kj": "kJ", "w": "W", "btu": "Btu", "cal": "international_calorie",
    "kcal": "kilointernational_calorie", "kgk": "kg*K", "m2k": "m^2*K", "pa": "Pa",
}  # fmt: skip
_TRADE |= {word: word for word in re.findall(r"\w+", "kg cm mm km in ft gal min hr sec lb psi bar")}
_EXACT = {"mPas": "mPa*second", "uPas": "uPa*second", "µPas": "uPa*second", "mK": "m*K"}
_DEGREES = {"C": "degC", "F": "degF", "R": "degR", "celsius": "degC", "fahrenheit": "degF"}
_DEGREES |= {"degree_Celsius": "degC", "degree_C": "degC", "degrees_C": "degC", "degK": "K"}
_AMBIGUOUS = {
    r"tons?|mt|cwt": "may be short, long or metric: write t, short_ton or long_ton",
    r"m{1,2}(bbl|bpd|gal|cfd?|btu|lb)": "has an M that is a thousand in one trade and a million "
    "in another: write the number out",
    r"scf[mhd]?|sccm|slpm|slm|nlpm|nl|sm": "is a volume at standard conditions: give mass_flow",
    r"(psi|bar|[km]?pa)g": "is a gauge pressure: give the absolute one",
    r"gr": "may be a gram or a grain: write g",
}


class Conversion(NamedTuple):
    """A value in SI units is `factor` times the one given, plus `offset`."""

    factor: float
    offset: float = 0.0


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _normalised(unit: str) -> str:
    for sign, text in _SIGNS.items():
        unit = unit.replace(sign, text)
    unit = re.sub(r"\s*([*/^])\s*|\s+per\s+", lambda m: m[1] or "/", unit.strip().removesuffix("."))
    unit = re.sub(r"(?<=[^\W\d])(-?[0-9])", r"^\1", unit.replace("./", "/"))
    return re.sub(r"[\s.·⋅-]+(?=[^\W\d]|\()|(?<=[0-9])(?=[^\W\d])", "*", unit)


def _readings(unit: str) -> list[str]:
    """The unit in pint's words: as written, and with all that follows a slash below it."""
    text = _normalised(unit)
    if len(text) > 60 or not _GRAMMAR.fullmatch(text):
        return []
    alone = re.fullmatch(_WORD, text)

    def translated(match: re.Match) -> str:
        word = _DEGREES.get(match[0], match[0])
        if word in ("degC", "degF"):
            return word if alone else f"delta_{word}"
        return f"({_EXACT.get(word) or _TRADE.get(word.casefold(), word)})"

    above, _, below = text.partition("/")
    grouped = [f"{above}/({below.replace('/', '*')})"] if below else []
    return [re.sub(_WORD, translated, reading) for reading in (text, *grouped)]


def _convert(reading: str, wanted: str) -> Conversion | None:
    quantity = _registry().Quantity
    try:
        zero, one = (quantity(number, reading) for number in (0.0, 1.0))
        # To pint an angle is a plain number, so that 5 degrees would pass for a ratio.
        if one.to_base_units().units != quantity(1.0, wanted).to_base_units().units:
            return None
        return Conversion(float((one - zero).m_as(wanted)), float(zero.m_as(wanted)))
    except Exception:  # pint's parser raises many unrelated types
        return None


def si_unit(name: str) -> str:
    """A quantity's unit, in a form that pint reads."""
    units = describe(name).units
    return (
        "" if units == "1" else re.sub(r"(?<=[a-zA-Z])(-?[0-9])", r"^\1", units).replace(" ", "*")
    )


@functools.lru_cache(maxsize=256)
def conversion(name: str, unit: str) -> Conversion:
    wanted = describe(name).units
    if unit in NO_UNIT or unit == wanted:
        return Conversion(1.0)
    for word in re.findall(_WORD, unit):
        for pattern, problem in _AMBIGUOUS.items():
            if re.fullmatch(pattern, word, re.IGNORECASE):
                raise RequestError(f"{name}: the unit {word!r} {problem}.")
    for reading in _readings(unit):
        if found := _convert(reading, si_unit(name)):
            return found
    if wanted == "1":
        raise RequestError(f"{name} is a plain number, and takes no unit such as {unit!r}.")
    raise RequestError(f"{name}: {unit!r} is not a unit that converts to {wanted}.")


def is_unit(text: str) -> bool:
    """Whether the text reads as any unit at all."""
    return any(r in ("degC", "degF") or _convert(r, r) for r in _readings(text))
