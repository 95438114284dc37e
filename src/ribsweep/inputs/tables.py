"""Users' tables as they are really saved: finding the header, and the cells below it."""

import csv
import io
import itertools
import logging
import os
import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name
from ribsweep.inputs.numerals import MISSING
from ribsweep.inputs.text import decode, read_bytes

LARGEST_FILE = 2**30
DELIMITERS = ",;\t| "
ROWS_SEARCHED = 200  # for the header
_HEADING = re.compile(r"(.*?)\s*[\[(]([^\]\[]*)[\])]")
_NUMERIC = re.compile(r"[+-]?[.,]?[0-9]")
_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|average:?", re.IGNORECASE)
_INVISIBLE = str.maketrans("\u00a0\u202f\u2009", "   ", "\u200b\u200e\u200f\ufeff\u2060")

Rows = list[tuple[int, list[Any]]]  # each with its number in the file


@dataclass(frozen=True)
class Table:
    origin: str
    columns: dict[str, list[Any]]  # by heading; cells are text unless the file had types
    rows: list[int]  # each row's number, as its user sees it
    delimiter: str = ""

    def place(self, row: int, heading: str) -> str:
        return f"{self.origin}, row {self.rows[row]}, column {heading!r}"


def clean(cell: Any) -> Any:
    """A cell without padding, or "" if it is empty."""
    if isinstance(cell, str):
        return cell.translate(_INVISIBLE).strip()
    return "" if cell is None or (pd.api.types.is_scalar(cell) and pd.isna(cell)) else cell


def read_heading(heading: Any, names: Collection[str]) -> tuple[str | None, str]:
    """The name that a heading spells, if any, and the unit in brackets after it."""
    text = str(clean(heading)).lstrip("# ")
    match = _HEADING.fullmatch(text)
    name, unit = (match[1], match[2].strip()) if match else (text, "")
    return find_name(name, names), "" if unit in ("-", "–", "1") else unit


def read_table(source: Any, names: Collection[str]) -> Table:
    """A DataFrame, a mapping of columns, or a CSV, TSV or xlsx file with some of these columns."""
    if isinstance(source, Mapping):
        try:
            source = pd.DataFrame(
                {key: pd.Series(list(v), dtype=object) for key, v in source.items()}
            )
        except TypeError as error:
            raise RequestError("Each column of cases must be a list.") from error
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | os.PathLike):
        raise RequestError(f"cases must be a file or a DataFrame, not a {type(source).__name__}.")
    path = Path(source).expanduser()
    content = read_bytes(path, LARGEST_FILE)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RequestError(f"{path} is an old or encrypted Excel file: save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        sheets = _sheets(content, path)
        rows, delimiter = next((s for s in sheets if _find_header(s, names)[0]), []), ""
    else:
        rows, delimiter = _delimited(decode(content, path), path, names)
    return _from_rows(rows, names, str(path), delimiter)


def _from_frame(frame: pd.DataFrame) -> Table:
    named = [name for name in frame.index.names if name is not None]
    if (named or frame.index.dtype.kind not in "iu") and not set(named) & set(frame.columns):
        frame = frame.reset_index()
    rows = [(n, list(row)) for n, row in enumerate(frame.itertuples(index=False), start=1)]
    return _table("The table of cases", list(frame.columns), rows, "")


def _sheets(content: bytes, path: Path) -> list[Rows]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            sheets = pd.read_excel(
                io.BytesIO(content),
                None,
                header=None,
                dtype=object,
                na_filter=False,
                engine="openpyxl",
            )
    except Exception as error:  # a damaged workbook fails in zipfile, XML or openpyxl
        raise RequestError(f"{path} is not a readable .xlsx workbook: {error}") from error
    return [list(enumerate(sheet.to_numpy().tolist(), start=1)) for sheet in sheets.values()]


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[Any]]]:
    lines = (line.strip(" ") if delimiter == " " else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    return ((reader.line_num, row) for row in reader)


def _delimited(text: str, path: Path, names: Collection[str]) -> tuple[Rows, str]:
    """The rows, cut at the delimiter that best reveals a header."""

    def score(delimiter: str) -> int:
        top = list(itertools.islice(_split(text, delimiter), ROWS_SEARCHED))
        return _find_header(top, names)[0]

    try:
        delimiter = max(DELIMITERS, key=score)
        return list(_split(text, delimiter)), delimiter
    except csv.Error as error:
        raise RequestError(
            f"{path} is not a table: {error}. Look for an unclosed quote."
        ) from error


def _find_header(rows: Rows, names: Collection[str]) -> tuple[int, int]:
    """How many of the names the best row has, and its index."""
    counts = [
        len({read_heading(cell, names)[0] for cell in row if isinstance(cell, str)} - {None})
        for _, row in rows[:ROWS_SEARCHED]
    ]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def _from_rows(rows: Rows, names: Collection[str], origin: str, delimiter: str) -> Table:
    count, index = _find_header(rows, names)
    if not count:
        raise RequestError(f"{origin} has no header row that names any of: {', '.join(names)}.")
    header, body = [clean(cell) for cell in rows[index][1]], []
    while header[-1] == "" and delimiter:
        header.pop()
    for number, row in rows[index + 1 :]:
        cells = [clean(cell) for cell in row]
        filled = [cell for cell in cells if cell != ""]
        is_comment = len(filled) == 1 < len(header) and str(cells[0]).startswith("#")
        if not filled or is_comment or cells[: len(header)] == header:
            continue
        if any(cell != "" for cell in cells[len(header) :]):
            raise RequestError(
                f"{origin}, row {number} has more cells than the header. Look for a decimal "
                "comma, or for a delimiter in text that is not in quotes."
            )
        if delimiter == " " and len(cells) < len(header):
            raise RequestError(f"{origin}, row {number} lacks a cell, and spaces do not say which.")
        body.append((number, (row + [""] * len(header))[: len(header)]))
    if len(body) > 1 and _SUMMARY.fullmatch(str(clean(body[-1][1][0]))):
        logging.getLogger("ribsweep").warning(
            "%s: left out row %d, a summary.", origin, body.pop()[0]
        )
    if len(body) > 1 and (units := _units(body[0][1], body[1][1])):
        header = [
            f"{title} [{unit}]" if unit and read_heading(title, names)[0] else title
            for title, unit in zip(header, units, strict=True)
        ]
        del body[0]
    return _table(origin, header, body, delimiter)


def _units(row: list[Any], below: list[Any]) -> list[str] | None:
    """The units in a row that has no numbers, and text where the next row has numbers."""
    cells = [str(clean(cell)) for cell in row]
    if any(_NUMERIC.match(cell) for cell in cells):
        return None
    units = [
        cell.strip("[]()") if _NUMERIC.match(str(clean(under))) else ""
        for cell, under in zip(cells, below, strict=True)
    ]
    no_unit = MISSING - {"-"}  # a dash is the unit of a plain number
    return None if all(unit.casefold() in no_unit for unit in units) else units


def _table(origin: str, header: list[Any], rows: Rows, delimiter: str) -> Table:
    if not rows:
        raise RequestError(f"{origin} has no rows below its header.")
    columns: dict[str, list[Any]] = {}
    for index, title in enumerate(header):
        cells, heading = [clean(row[index]) for _, row in rows], str(clean(title))
        if heading in columns:
            raise RequestError(f"{origin} has two columns named {heading!r}: rename one.")
        if heading or any(cell != "" for cell in cells):
            columns[heading or f"column_{index + 1}"] = cells
    return Table(origin, columns, [number for number, _ in rows], delimiter)
