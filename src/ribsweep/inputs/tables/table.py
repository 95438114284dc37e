"""A table from a file or from memory, and its columns by name."""

import contextlib
import io
import logging
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ribsweep.errors import RequestError
from ribsweep.inputs.tables import columns as cells
from ribsweep.inputs.tables.columns import CellError, Column
from ribsweep.inputs.tables.headings import (
    processing_rows,
    read_heading,
    starts_with_units,
    unit_of_label,
    with_units,
)
from ribsweep.inputs.tables.sheets import Sheet, read_delimited, read_workbook
from ribsweep.inputs.tables.summaries import summary_rows
from ribsweep.inputs.tables.text import decode, read_bytes
from ribsweep.inputs.units.conversions import conversion
from ribsweep.inputs.units.numerals import Numerals
from ribsweep.inputs.units.values import Measure

LARGEST_FILE = 2**30
PERCENT = ("%", "percent")
# What instruments write in place of a reading: SCPI's 9.9e37 and 9.91e37, netCDF's fill value of
# 9.97e36, 1e38, and the largest number of single precision.
_LEAST_OVERLOAD, _GREATEST_OVERLOAD = 9e36, 3.5e38


@dataclass(frozen=True)
class Table:
    origin: str
    columns: dict[str, Column]  # by heading
    rows: np.ndarray  # each row's number, as its user sees it
    delimiter: str

    def named(self, names: Collection[str], skip: Collection[str] = ()) -> dict[str, Column]:
        """The column of each of these names that the table has."""
        found: dict[str, Column] = {}
        for heading, column in self.columns.items():
            name = read_heading(heading, names)[0]
            if name in found and heading not in skip:
                raise RequestError(
                    f"{self.origin}: the columns {found[name].heading!r} and {heading!r} both mean "
                    f"{name}. Rename one, or list it in labels."
                )
            if name is not None and heading not in skip:
                found[name] = column
        return found

    def numerals(self, columns: Collection[Column]) -> Numerals:
        return cells.numerals_of(columns, self.delimiter)

    def numbers(self, name: str, column: Column, numerals: Numerals, row: str = "") -> Measure:
        """`row` names the quantity, if that is not the one of this name."""
        stated = read_heading(column.heading, [name])[1]
        own = hasattr(column.cells, "units") or hasattr(column.cells, "unit")
        unit = "" if own else stated or column.unit
        with self._pointing_at(column):
            found = cells.read_numbers(row or name, column, numerals, unit)
        size = np.abs(found.values) / conversion(row or name, unit).factor
        if (overloaded := (size > _LEAST_OVERLOAD) & (size < _GREATEST_OVERLOAD)).any():
            which = rows_in_words(self.rows[overloaded])
            logging.getLogger("ribsweep").warning(
                "%s: %r has a logger's overload value in %s, which counts as missing.",
                *(self.origin, column.heading, which),
            )
            return found._replace(values=np.where(overloaded, np.nan, found.values))
        return found

    def words(self, column: Column, read: Any = str) -> np.ndarray:
        with self._pointing_at(column):
            return cells.each_distinct(column.texts(), read)

    @contextlib.contextmanager
    def _pointing_at(self, column: Column) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            place = f"{self.origin}, row {self.rows[error.row]}, column {column.heading!r}"
            raise RequestError(f"{place}: {error.cause}") from None


def listed(rows: np.ndarray) -> str:
    return ", ".join(map(str, rows[:10])) + (", ..." if rows.size > 10 else "")


def rows_in_words(rows: np.ndarray) -> str:
    return f"row {rows[0]}" if rows.size == 1 else f"{rows.size} rows ({listed(rows)})"


def read_table(source: Any, names: Collection[str], is_measured: bool = False) -> Table:
    """A CSV, TSV, xlsx or Parquet file, or a table in memory, with some of these columns.

    `is_measured` says that its rows are a rig's runs, and not cases that someone has chosen.
    """
    if is_file := isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        origin, sheet = str(path), _read_file(path, names)
    else:
        from ribsweep.inputs.tables.frames import read_frame  # loads pandas

        origin, sheet = "The table", _numbered(read_frame(source))
    if not sheet.rows.size:
        raise RequestError(f"{origin} has no rows below its header.")
    sheet = _below_the_units(sheet, names, origin)
    if (is_file or is_measured) and (summaries := summary_rows(sheet.columns, is_measured)).any():
        which = rows_in_words(sheet.rows[summaries])
        logging.getLogger("ribsweep").warning("%s: left out %s, a summary.", origin, which)
        sheet = sheet.without(summaries)
    columns, rows, delimiter = sheet
    by_heading: dict[str, Column] = {}
    for number, column in enumerate(columns, start=1):
        if column.shows_percent and unit_of_label(column) in PERCENT:
            column = column.in_percent()
        if column.heading in by_heading:
            raise RequestError(f"{origin} has two columns named {column.heading!r}: rename one.")
        if column.heading or cells.matches(column.texts(), ".").any():
            heading = column.heading or f"column_{number}"
            by_heading[heading] = column if column.heading else replace(column, heading=heading)
    return Table(origin, by_heading, rows, delimiter)


def _below_the_units(sheet: Sheet, names: Collection[str], origin: str) -> Sheet:
    """With the units of a first row moved into the columns."""
    dropped = processing_rows(sheet.columns)
    if not (dropped.any() or starts_with_units(sheet.columns, names)):
        return sheet
    first, dropped[0] = [column.cell(0) for column in sheet.columns], True
    return sheet._replace(columns=with_units(sheet.columns, first, names, origin)).without(dropped)


def _numbered(columns: list[Column]) -> Sheet:
    return Sheet(columns, 1 + np.arange(len(columns[0].cells) if columns else 0))


def _read_file(path: Path, names: Collection[str]) -> Sheet:
    content = read_bytes(path, LARGEST_FILE)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RequestError(f"{path} is an old or encrypted Excel file: save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, path, names)
    if content.startswith(b"PAR1"):
        import pyarrow.parquet

        from ribsweep.inputs.tables.frames import from_arrow

        try:
            return _numbered(from_arrow(pyarrow.parquet.read_table(io.BytesIO(content))))
        except (pa.ArrowException, OSError) as error:
            raise RequestError(f"{path} is not a readable Parquet file: {error}") from error
    return read_delimited(decode(content, path), path, names)
