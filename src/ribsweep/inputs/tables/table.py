"""A table from a file or from memory, and its columns by name."""

import contextlib
import io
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
from ribsweep.inputs.tables.headings import read_heading, starts_with_units, with_units
from ribsweep.inputs.tables.sheets import Sheet, read_delimited, read_workbook
from ribsweep.inputs.tables.text import decode, read_bytes
from ribsweep.inputs.units.numerals import Numerals
from ribsweep.inputs.units.values import Measure

LARGEST_FILE = 2**30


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
        with self._pointing_at(column):
            return cells.read_numbers(
                row or name, column, numerals, "" if own else stated or column.unit
            )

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


def read_table(source: Any, names: Collection[str]) -> Table:
    """A CSV, TSV, xlsx or Parquet file, or a table in memory, with some of these columns."""
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        origin, (columns, rows, delimiter) = str(path), _read_file(path, names)
    else:
        from ribsweep.inputs.tables.frames import read_frame  # loads pandas

        origin, (columns, rows, delimiter) = "The table", _numbered(read_frame(source))
    if not rows.size:
        raise RequestError(f"{origin} has no rows below its header.")
    if starts_with_units(columns, names):
        first = [column.cell(0) for column in columns]
        columns = with_units([column.without_first() for column in columns], first, names, origin)
        rows = rows[1:]
    by_heading: dict[str, Column] = {}
    for number, column in enumerate(columns, start=1):
        if column.heading in by_heading:
            raise RequestError(f"{origin} has two columns named {column.heading!r}: rename one.")
        if column.heading or cells.matches(column.texts(), ".").any():
            heading = column.heading or f"column_{number}"
            by_heading[heading] = column if column.heading else replace(column, heading=heading)
    return Table(origin, by_heading, rows, delimiter)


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
