"""Numbers in a table's cells, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable
from typing import Any

from ribsweep.errors import RequestError
from ribsweep.inputs.values import plain_digits, split_measure

MISSING = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null"}
_NUMERAL = re.compile(r"([+-]?)([0-9.,]+(?:[ '’_][0-9]{3}[0-9.,]*)*)(.*)", re.DOTALL)
_FORTRAN_EXPONENT = re.compile(r"[+-][0-9]{3}")  # too long to leave room for its E


def _reading(digits: str, mark: str) -> str | None:
    """The digits in Python's form if `mark` is the decimal mark, or None if it cannot be."""
    group = "[,' ’_]" if mark == "." else "[.' ’_]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    match = re.fullmatch(rf"({whole})(?:{re.escape(mark)}([0-9]*))?", digits)
    if not match or not (match[1] or match[2]):
        return None
    return re.sub(group, "", match[1]) + "." + (match[2] or "")


def _readings(cell: str) -> dict[str, str]:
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

    def __init__(self, cells: Iterable[Any], delimiter: str) -> None:
        readings = (_readings(cell) for cell in set(cells) if isinstance(cell, str))
        shown = {next(iter(marks)) for marks in readings if len(marks) == 1}
        self.mark = next(iter(shown)) if len(shown) == 1 else None
        # Semicolons are what spreadsheets write where the comma is the decimal mark.
        self._point_by_default = not shown and delimiter != ";"

    def read(self, name: str, cell: Any) -> tuple[float, str]:
        """The number, or NaN for an empty cell, and its unit."""
        if not isinstance(cell, str):
            return split_measure(name, cell)
        if cell.casefold() in MISSING:
            return math.nan, ""
        readings = _readings(cell)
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
