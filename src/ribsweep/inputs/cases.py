"""A table of cases: which columns are inputs, which are labels, and their values."""

import contextlib
import re
import unicodedata
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name, unknown
from ribsweep.inputs.numerals import MISSING, Numerals
from ribsweep.inputs.tables import Table, read_heading, read_table
from ribsweep.inputs.values import Reader

RESERVED = ("case", "sample", "status")


class Cases(NamedTuple):
    inputs: Arrays
    labels: dict[str, tuple[str, np.ndarray]]  # by variable name: the heading and the values


def read_cases(reader: Reader, source: Any, labels: Any = None) -> Cases:
    model = reader.model
    table = read_table(source, model.names)
    demoted = {
        _heading(table, name) for name in ([labels] if isinstance(labels, str) else labels or ())
    }
    headings = named_columns(table, model.names, demoted)
    if not headings:
        raise RequestError(f"{table.origin} has no column that is an input of {model.name}.")
    numerals = numerals_of(table, [h for n, h in headings.items() if n not in model.choices])
    reader.check_names(headings)

    def option(name: str) -> Callable[[Any], Any]:
        return lambda cell: reader.option(name, "" if str(cell).casefold() in MISSING else cell)

    def number(name: str) -> Callable[[Any], float]:
        heading_unit = read_heading(headings[name], model.names)[1]

        def read(cell: Any) -> float:
            value, unit = numerals.read(name, cell)
            return reader.in_si(name, value, unit or heading_unit)

        return read

    inputs = {
        name: read_column(table, heading, (option if name in model.choices else number)(name))
        for name, heading in headings.items()
    }
    taken, riding = {*model.names, *model.outputs, *RESERVED}, {}
    for heading in table.columns:
        if heading not in headings.values():
            name = _free_name(heading, taken)
            taken.add(name)
            riding[name] = heading, _label_values(table.columns[heading], numerals)
    return Cases(inputs, riding)


def named_columns(
    table: Table, names: Collection[str], skip: Collection[str] = ()
) -> dict[str, str]:
    """The heading under which the table has each of these names, if it does."""
    headings: dict[str, str] = {}
    for heading in table.columns:
        name = read_heading(heading, names)[0]
        if name is None or heading in skip:
            continue
        if name in headings:
            raise RequestError(
                f"{table.origin}: the columns {headings[name]!r} and {heading!r} both mean {name}. "
                "Rename one, or list it in labels."
            )
        headings[name] = heading
    return headings


def numerals_of(table: Table, headings: Collection[str]) -> Numerals:
    return Numerals((cell for h in headings for cell in table.columns[h]), table.delimiter)


def read_column(table: Table, heading: str, read: Callable[[Any], Any]) -> np.ndarray:
    values = []
    for row, cell in enumerate(table.columns[heading]):
        try:
            values.append(read(cell))
        except RequestError as error:
            raise RequestError(f"{table.place(row, heading)}: {error}") from None
    return np.array(values)


def _heading(table: Table, name: Any) -> str:
    found = name if name in table.columns else find_name(name, table.columns)
    if found is None:
        raise unknown("column in labels", name, table.columns)
    return found


def _free_name(heading: str, taken: Collection[str]) -> str:
    """A name that netCDF, Zarr and CF's lists of names can hold."""
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFC", heading)).strip("_")[:60] or "label"
    # Zarr's variables are folders, and some file systems ignore case.
    while find_name(name, taken):
        name += "_given"
    return name


def _label_values(cells: list[Any], numerals: Numerals) -> np.ndarray:
    """Numbers if all cells are numbers and nothing of them is lost that way; otherwise text."""
    texts = [str(cell) for cell in cells]
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in texts):
        return np.array([int(text) for text in texts], np.int64)
    # Leading zeros and signs, and long runs of digits, mark a code rather than a number.
    if any(texts) and not any(re.match(r"\+|0[0-9]|-?[0-9]{16}", text) for text in texts):
        with contextlib.suppress(RequestError):
            measures = [numerals.read("label", cell) for cell in cells]
            plain = (
                not unit and (n == n or not t) for (n, unit), t in zip(measures, texts, strict=True)
            )
            if all(plain):
                return np.array([number for number, _ in measures])
    return np.array(texts)
