"""Numbers as people write them: with units, fractions, decimal commas or nothing at all."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from ribsweep.errors import RequestError

_MISSING = {"", "-", "–", "—", "na", "n/a", "nan", "none", "null", "<na>", "nat"}
# What spreadsheets show for a formula that failed, in any language.
SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[A-Z/0.]{3,}[!?]|(?i:#N/?[AVD])|#{3,}|Err:[0-9]{3}")
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
_MEASURE = re.compile(rf"({_NUMBER}|[+-]?(?i:nan|inf(?:inity)?)\b)\s*(.*)", re.DOTALL)
_FRACTION = re.compile(r"(?:([0-9]{1,4})[ -])?([0-9]{1,3})/([1-9][0-9]{0,2})(?![0-9])\s*(.*)")
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    map(ord, "−–"), ord("-")
)
_VULGAR = {ord(c): " " + unicodedata.normalize("NFKC", c).replace("⁄", "/") for c in "¼½¾⅛⅜⅝⅞"}
_TENS = np.array([float(f"1e{n}") for n in range(309)])
_NUMERAL = re.compile(r"([+-]?)([0-9.,]+(?:[ '’_][0-9]{3}[0-9.,]*)*)(.*)", re.DOTALL)
_FORTRAN_EXPONENT = re.compile(r"[+-][0-9]{3}")  # too long to leave room for its E


def is_missing(cell: Any) -> bool:
    text = str(cell).strip()
    return text.casefold() in _MISSING or bool(SPREADSHEET_ERROR.fullmatch(text))


def plain_digits(text: str) -> str:
    """Text with full-width characters, typographic minus signs and fractions turned into ASCII."""
    return text.translate(_PLAIN).translate(_VULGAR).replace("  ", " ").strip()


def split_measure(name: str, value: Any, has_unit: bool = False) -> tuple[float, str]:
    """One value as a number and its unit, which may be empty. Text is matched, never evaluated.

    A fraction needs a unit, in the text or from elsewhere, since 3/4 alone may be a date.
    """
    if is_missing(value):
        return math.nan, ""
    if isinstance(value, str):
        text = plain_digits(value)
        if (match := _FRACTION.fullmatch(text)) and (match[4] or has_unit):
            number = int(match[1] or 0) + int(match[2]) / int(match[3])
        elif match := _MEASURE.fullmatch(text):
            number = float(re.sub("[dD]", "e", match[1]))
        if match and not re.match(r"[\d.,+*/^-]", unit := match.groups()[-1]):
            return number, unit
    elif isinstance(value, numbers.Number) and not isinstance(value, bool | complex):
        try:
            return float(value), ""  # type: ignore[arg-type]
        except OverflowError:
            return math.inf, ""
    raise RequestError(f"{name} must be a number, such as 0.5 or 1e5, not {value!r}.")


def round_to_12_digits(values: Any, fewer: int = 0) -> np.ndarray:
    """The floats that the same numbers would be if typed with 12 significant digits."""
    with np.errstate(all="ignore"):
        shift = (11 - fewer - np.floor(np.log10(np.abs(values)))).astype(int)
        # Powers of ten are exact only upwards, so divide by them rather than multiply by 0.1ⁿ.
        up, down = _TENS.take(shift, mode="clip"), _TENS.take(-shift, mode="clip")
        rounded = np.round(values * up / down) * down / up
    return np.where(np.isfinite(rounded), rounded, values)


def _reading(digits: str, mark: str) -> str | None:
    """The digits in Python's form if `mark` is the decimal mark, or None if it cannot be."""
    group = "[,' ’_]" if mark == "." else "[.' ’_]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    match = re.fullmatch(rf"({whole})(?:{re.escape(mark)}([0-9]*))?", digits)
    if not match or not (match[1] or match[2]):
        return None
    return re.sub(group, "", match[1]) + "." + (match[2] or "")


def readings_of(cell: str) -> dict[str, str]:
    """The cell's text in Python's form, for each decimal mark that makes sense of it."""
    match = _NUMERAL.fullmatch(plain_digits(cell).removeprefix("'"))
    if not match:
        return {".": cell, ",": cell}
    sign, digits, rest = match.groups()
    if _FORTRAN_EXPONENT.fullmatch(rest) and "." in digits:
        rest = "e" + rest
    readings = {mark: _reading(digits, mark) for mark in ".,"}
    if re.match(r"[eEdD][+-]?[0-9]", rest) and all(readings.values()):
        readings = {mark: readings[mark] for mark in ".," if mark in digits} or readings
    return {mark: sign + text + rest for mark, text in readings.items() if text}


class Numerals:
    """Reads 1,234 and 1.234 by the decimal mark that the table's other numbers show."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        readings = (readings_of(cell) for cell in set(cells))
        shown = {next(iter(marks)) for marks in readings if len(marks) == 1}
        self.mark = next(iter(shown)) if len(shown) == 1 else None
        # Semicolons are what spreadsheets write where the comma is the decimal mark.
        self._point_by_default = not shown and delimiter != ";"

    @property
    def decimal_mark(self) -> str | None:
        return self.mark or ("." if self._point_by_default else None)

    def read(self, name: str, cell: str, has_unit: bool = False) -> tuple[float, str]:
        """The number, or NaN for an empty cell, and its unit."""
        if is_missing(cell):
            return math.nan, ""
        if _FRACTION.fullmatch(plain_digits(cell)):
            return split_measure(name, cell, has_unit)
        readings = readings_of(cell)
        if len(set(readings.values())) > 1:
            mark = self.mark or ("." if self._point_by_default and "," not in cell else None)
            if mark is None:
                raise RequestError(
                    f"{cell!r} is ambiguous, since its mark could be a decimal one or separate "
                    "thousands. Write it without separators, or with an exponent."
                )
            return split_measure(name, readings[mark])
        try:
            return split_measure(name, next(iter(readings.values()), cell))
        except RequestError:
            raise RequestError(f"{cell!r} is not a number.") from None
