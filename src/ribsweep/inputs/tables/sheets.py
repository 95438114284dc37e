"""Tables as they are really saved, in text or in a workbook: finding the header and the rows."""

import csv
import io
import itertools
import re
import warnings
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ribsweep.errors import RequestError
from ribsweep.inputs.tables.columns import Column, ShownInPercent, as_text, clean
from ribsweep.inputs.tables.headings import (
    NUMERIC,
    holds_units,
    processing_rows,
    read_heading,
    with_units,
)
from ribsweep.inputs.tables.text import FORMULA
from ribsweep.inputs.units.conversions import is_unit
from ribsweep.inputs.units.numerals import SPREADSHEET_ERROR
from ribsweep.recipes.quantities import WORDS

DELIMITERS = ",;\t| "
ROWS_SEARCHED = 200  # for the header
_UNIT_IN_FORMAT = re.compile(r'[0#?]\\? ?((?:"[^"]+"|\\.)+)$')

Rows = list[tuple[int, list[Any]]]  # each with its number in the file
Names = Collection[str]


class Sheet(NamedTuple):
    columns: list[Column]
    rows: np.ndarray  # each row's number, as its user sees it
    delimiter: str = ""

    def without(self, dropped: np.ndarray) -> "Sheet":
        columns = [column.only(~dropped) for column in self.columns]
        return self._replace(columns=columns, rows=self.rows[~dropped])


def _is_comment(row: list[Any]) -> bool:
    first = str(clean(row[0])) if row else ""
    return first.startswith("#") and not SPREADSHEET_ERROR.fullmatch(first)


def _is_empty(row: list[Any]) -> bool:
    return all(clean(cell) == "" for cell in row)


def _find_header(rows: Rows, names: Names) -> tuple[int, int]:
    """How many of the names the best row has, and its index."""
    counts = [
        len({read_heading(cell, names)[0] for cell in row if isinstance(cell, str)} - {None})
        for _, row in rows[:ROWS_SEARCHED]
    ]
    # A comment is the header only if no other row is, as in what NumPy writes.
    others = [count * (not _is_comment(row)) for count, (_, row) in zip(counts, rows, strict=False)]
    counts = others if max(others, default=0) > 1 else counts
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def read_workbook(content: bytes, path: Path, names: Names) -> Sheet:
    """The first visible sheet that has a header with values below it."""
    sheets = [rows for rows in _visible_sheets(content, path) if _find_header(rows, names)[0]]

    def has_values(rows: Rows) -> bool:
        index = _find_header(rows, names)[1]
        named = [read_heading(cell, names)[0] for cell in rows[index][1]]
        return any(
            name and name not in WORDS and NUMERIC.match(str(clean(cell)))
            for _, row in rows[index + 1 : index + ROWS_SEARCHED]
            for name, cell in zip(named, row, strict=False)
        )

    return _from_rows(next(filter(has_values, sheets), [*sheets, []][0]), names, str(path), "")


def _visible_sheets(content: bytes, path: Path) -> list[Rows]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in visible:
                sheet.reset_dimensions()  # some programs state them wrongly
            return [
                [(n, list(map(_as_shown, r))) for n, r in enumerate(s.rows, 1)] for s in visible
            ]
    except Exception as error:  # a damaged workbook fails in zipfile, XML or openpyxl
        raise RequestError(f"{path} is not a readable .xlsx workbook: {error}") from error


def _as_shown(cell: Any) -> Any:
    """A number format such as 0.0" in" shows a unit that the value lacks."""
    if cell.data_type == "e":
        return ""
    number_format = (cell.number_format or "") if type(cell.value) in (int, float) else ""
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):  # in quotes it does not scale
        return ShownInPercent(cell.value)
    if match := _UNIT_IN_FORMAT.search(number_format):
        unit = re.sub(r'"([^"]+)"|\\(.)', r"\1\2", match[1]).strip()
        if is_unit(unit):
            return f"{cell.value:.16e} {unit}"
    return cell.value


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[Any]]]:
    lines = (line.strip(" ") if delimiter == " " else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    return ((reader.line_num, row) for row in reader)


def read_delimited(text: str, path: Path, names: Names) -> Sheet:
    """The rows, cut at the delimiter that best reveals a header."""
    if top_of_toa5 := re.match(r'"?TOA5\b.*\n.*', text):  # whose mean of x is headed x_Avg
        text = _without_avg(top_of_toa5[0]) + text[top_of_toa5.end() :]
    try:
        tops = {
            d: list(itertools.islice(_split(text[: 2**20], d), ROWS_SEARCHED)) for d in DELIMITERS
        }
        delimiter = max(tops, key=lambda d: _find_header(tops[d], names)[0])
        count, index = _find_header(tops[delimiter], names)
        if count and _is_comment(tops[delimiter][index][1]):
            delimiter = _below_a_comment(tops, delimiter, index)
        top = tops[delimiter][: index + 1]
        if count and (sheet := _in_bulk(text, top, names, str(path), delimiter)):
            return sheet
        rows = top + list(_split(text, delimiter))[index + 1 :]
    except csv.Error as error:
        raise RequestError(
            f"{path} is not a table: {error}. Look for an unclosed quote."
        ) from error
    return _from_rows(rows, names, str(path), delimiter)


def _without_avg(header: str) -> str:
    names = re.findall(r"\w+", header)
    return re.sub(r"(?i)(\w+)_Avg\b", lambda name: name[0 if name[1] in names else 1], header)


def _below_a_comment(tops: dict[str, Rows], delimiter: str, index: int) -> str:
    """NumPy writes its header after "# ", and as it was given, whatever the numbers' delimiter."""
    number, header = tops[delimiter][index]
    for titles in [header, *([header[1:]] if header[0] == "#" else [])]:
        for other in dict.fromkeys(delimiter + DELIMITERS):
            body = (row for _, row in tops[other][index + 1 :] if row and not _is_comment(row))
            if len(next(body, [])) == len(titles):
                tops[other][index] = number, titles
                return other
    return delimiter


def _in_bulk(text: str, top: Rows, names: Names, origin: str, delimiter: str) -> Sheet | None:
    """Arrow cuts the lines below the header, if they are all alike and none needs a second look."""
    last, header = top[-1]
    body = "".join(text.split("\n", last)[last:]).rstrip("\n")
    if delimiter == " " or ' "' in body or len(body) < 2**12 or any(clean(t) == "" for t in header):
        return None
    numbered = [str(place) for place in range(len(header))]
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(body.encode()),
            pyarrow.csv.ReadOptions(column_names=numbered),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(numbered, pa.large_string())),
        )
    except pa.ArrowException:
        return None
    cells = [as_text(column) for column in table.columns]
    columns = [Column(str(clean(title)), c) for title, c in zip(header, cells, strict=True)]
    named = [column for column in columns if read_heading(column.heading, names)[0]]
    ordinary = np.any([column.forms[0] for column in named], axis=0)
    first = [column[0].as_py() for column in cells]  # it may hold the units
    ordinary[0] |= any(first) and first != [clean(title) for title in header]
    ordinary[:2] |= processing_rows(columns)[:2]
    if (
        table.num_rows != body.count("\n") + 1
        or not ordinary.all()
        or pc.any(pc.starts_with(cells[0], "#")).as_py()
    ):
        return None
    return _finished(
        Sheet(columns, last + 1 + np.arange(table.num_rows), delimiter), top[:-1], names, origin
    )


def _from_rows(rows: Rows, names: Names, origin: str, delimiter: str) -> Sheet:
    count, index = _find_header(rows, names)
    if not count:
        raise RequestError(f"{origin} has no header row that names any of: {', '.join(names)}.")
    header = [clean(cell) for cell in rows[index][1]]
    header += [""] * (0 if delimiter else max(len(row) for _, row in rows) - len(header))
    while header[-1] == "" and delimiter:
        header.pop()
    below = [
        (number, row)
        for number, row in rows[index + 1 :]
        if not _is_empty(row) and [clean(cell) for cell in row[: len(header)]] != header
    ]
    # Runs may be numbered #1, #2 and so on.
    marked = [bool(re.match("#[0-9]", str(clean(row[0])))) for _, row in below]
    if any(not mark and not _is_comment(row) for mark, (_, row) in zip(marked, below, strict=True)):
        marked = [False] * len(below)
    body = [
        line for line, mark in zip(below, marked, strict=True) if mark or not _is_comment(line[1])
    ]
    for number, row in body:
        if not _is_empty(row[len(header) :]):
            raise RequestError(
                f"{origin}, row {number} has more cells than the header. Look for a decimal "
                "comma, or for a delimiter in text that is not in quotes."
            )
        if delimiter == " " and len(row) < len(header):
            raise RequestError(f"{origin}, row {number} lacks a cell, and spaces do not say which.")
    columns = [
        Column.of(title, [row[place] if place < len(row) else "" for _, row in body])
        for place, title in enumerate(header)
    ]
    beside = rows[:index] + [line for line in below[:1] if line not in body[:1]]
    return _finished(
        Sheet(columns, np.array([n for n, _ in body], int), delimiter), beside, names, origin
    )


def _finished(sheet: Sheet, beside: Rows, names: Names, origin: str) -> Sheet:
    """Take units from titles and comments beside the header, and undo the guards of an export."""
    columns, rows, delimiter = sheet
    for _, row in beside:
        row = row[1:] if row[:1] == ["#"] and len(row) > len(columns) else row
        if holds_units(row, columns, names):
            columns = with_units(columns, row, names, origin)
    return Sheet(list(map(_unguarded, columns)) if delimiter else columns, rows, delimiter)


def _unguarded(column: Column) -> Column:
    if not pc.any(pc.starts_with(column.cells, "'")).as_py():
        return column
    return replace(column, cells=pc.replace_substring_regex(column.cells, f"^'({FORMULA})", r"\1"))
