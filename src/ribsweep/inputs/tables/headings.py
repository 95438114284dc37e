"""What a table's headings name, and which of its rows hold units."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name
from ribsweep.inputs.tables.columns import Column, clean
from ribsweep.inputs.units.conversions import NO_UNIT, converts, is_unit
from ribsweep.inputs.units.numerals import SPREADSHEET_ERROR, is_missing
from ribsweep.inputs.units.spellings import fault
from ribsweep.recipes.quantities import QUANTITIES, WORDS

_HEADING = re.compile(r"(.*?)\s*([\[(])([^\]\[]*)[\])]")
_EXCELS_ESCAPE = re.compile("_x000[9ADad]_")
_BRACKETS = str.maketrans("（）［］【】〔〕", "()[][][]", "\u00ad")
_PROCESSING = {"Smp", "Avg", "Min", "Max", "Std", "Tot", "Med", "TMn", "TMx", "SMM", "WVc"}
NUMERIC = re.compile(r"[+-]?[.,]?[0-9]")


def _on_one_line(heading: Any) -> str:
    """Whatever a cell wraps its text with is a space, and any script's brackets are ours."""
    text = _EXCELS_ESCAPE.sub(" ", str(clean(heading))).translate(_BRACKETS)
    return " ".join(text.split()).lstrip("# ")


def read_heading(heading: Any, names: Collection[str]) -> tuple[str | None, str]:
    """The name that a heading spells, if any, and its unit: in brackets, or on a last line."""
    text = _on_one_line(heading)
    match = _HEADING.fullmatch(text)
    spelt, unit = (match[1], match[3].strip()) if match else (text, "")
    name = spelt if spelt in names else find_name(spelt, names)
    if not (name or match) and len(lines := str(heading).strip().splitlines()) > 1:
        above, below = find_name(_on_one_line(" ".join(lines[:-1])), names), lines[-1].strip()
        if above and (_converts(above, below) or fault(below)):
            return above, below
    return name, "" if unit in NO_UNIT else unit


def is_doubtful(heading: str, name: str) -> bool:
    """A single letter means something else in the other case: r is a radius, and g is gravity."""
    return len(name) == 1 and not heading.lstrip("# ").startswith(name)


def unit_of_label(column: Column) -> str:
    """Round brackets also hold remarks, so there only a known unit counts."""
    match = _HEADING.fullmatch(_on_one_line(column.heading))
    unit = match[3].strip() if match else ""
    return column.unit or (unit if match and (match[2] == "[" or is_unit(unit)) else "")


def _bare(cell: Any) -> str:
    text = "" if SPREADSHEET_ERROR.fullmatch(str(cell)) else _on_one_line(cell)
    return text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()") else text


def _numeric_cells(
    row: Sequence[Any], columns: list[Column], names: Collection[str]
) -> dict[str, str]:
    named = (read_heading(column.heading, names)[0] for column in columns)
    return {n: _bare(cell) for n, cell in zip(named, row, strict=False) if n and n not in WORDS}


def _converts(name: str, unit: str) -> bool:
    return converts(unit, QUANTITIES[name].units) if name in QUANTITIES else is_unit(unit)


def holds_units(row: Sequence[Any], columns: list[Column], names: Collection[str]) -> bool:
    """Whether a title or a comment is in fact a row of units."""
    cells = _numeric_cells(row, columns, names)
    words = {name: cell for name, cell in cells.items() if cell not in NO_UNIT}
    if any(NUMERIC.match(cell) for cell in words.values()):
        return False
    return any(_converts(*pair) for pair in words.items()) or (
        len(words) > 1 and all(map(is_unit, words.values()))
    )


def processing_rows(columns: list[Column]) -> np.ndarray:
    """Marks the row below the units in which a Campbell logger says how it took each value."""
    found = np.zeros(len(columns[0].cells), bool)
    if found.size > 2:
        words = {str(column.cell(1)) for column in columns} - {""}
        found[1] = words <= _PROCESSING and not words.isdisjoint(("Smp", "Avg"))
    return found


def starts_with_units(columns: list[Column], names: Collection[str]) -> bool:
    """Whether the first row has text or dashes wherever numbers belong."""
    row = [column.cell(0) for column in columns]
    if len(columns[0].cells) < 2 or not any(isinstance(cell, str) for cell in row):
        return False
    cells = _numeric_cells(row, columns, names).values()
    if any(NUMERIC.match(cell) and cell != "1" for cell in cells):
        return False
    if any(not is_missing(cell) and cell != "1" for cell in cells):
        return "1" not in cells or holds_units(row, columns, names)
    # With nothing under the inputs but dashes, or nothing at all, it depends on the labels.
    labels = [
        (_bare(cell), c)
        for cell, c in zip(row, columns, strict=True)
        if _bare(cell) not in ("", "-")
    ]
    fitting = all(is_unit(unit) and NUMERIC.match(str(c.cell(1))) for unit, c in labels)
    return fitting and "1" not in cells and bool(labels or "-" in cells)


def with_units(
    columns: list[Column], row: Sequence[Any], names: Collection[str], origin: str
) -> list[Column]:
    result = []
    for column, cell in zip(columns, [*row, *[""] * len(columns)], strict=False):
        unit, (name, stated) = _bare(cell), read_heading(column.heading, names)
        if unit in NO_UNIT or is_missing(unit) or name in WORDS or not (name or is_unit(unit)):
            unit = column.unit
        elif name and {stated, column.unit} - {"", unit}:
            raise RequestError(f"{origin} gives the column {column.heading!r} two units: keep one.")
        result.append(replace(column, unit=unit))
    return result
