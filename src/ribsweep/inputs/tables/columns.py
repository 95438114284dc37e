"""A column of a table, as numbers or as labels. Plain cells are read in bulk, others singly."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ribsweep.errors import RequestError
from ribsweep.inputs.units.conversions import conversion
from ribsweep.inputs.units.numerals import Numerals, is_missing
from ribsweep.inputs.units.values import Measure, distinct, in_si, measure

_INVISIBLE = str.maketrans("\u00a0\u202f\u2009", "   ", "\u200b\u200e\u200f\ufeff\u2060")
PLAIN_NUMBER = r"^-?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?$"
_MAY_BE_THOUSANDS = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"


def clean(cell: Any) -> Any:
    """A cell without padding, or "" if it is empty."""
    if isinstance(cell, str):
        return cell.translate(_INVISIBLE).strip()
    return "" if cell is None or (np.ndim(cell) == 0 and is_missing(cell)) else cell


def matches(texts: Any, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _contains(texts: Any, mark: str) -> np.ndarray:
    return pc.find_substring(texts, mark).to_numpy() >= 0


def as_text(cells: Any) -> Any:
    """Arrow's text, with each cell as `clean` leaves it."""
    texts = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else pa.array(cells)
    texts = texts.cast(pa.large_string()).fill_null("")
    if pc.all(pc.string_is_ascii(texts)).as_py():
        return pc.utf8_trim_whitespace(texts)
    distinct = texts.dictionary_encode()
    cleaned = pa.array(map(clean, distinct.dictionary.to_pylist()), pa.large_string())
    return cleaned.take(distinct.indices)


class ShownInPercent(float):
    """A workbook's cell that holds 0.05 and shows 5%."""


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Any  # Arrow's text, an array of numbers that may carry a unit, or a list of anything
    unit: str = ""  # from beside the heading

    @classmethod
    def of(cls, heading: Any, cells: Sequence[Any], unit: str = "") -> "Column":
        cells = [clean(cell) for cell in cells]
        is_text = all(isinstance(cell, str) for cell in cells)
        return cls(str(clean(heading)), as_text(cells) if is_text else cells, unit)

    @property
    def is_text(self) -> bool:
        return isinstance(self.cells, pa.Array)

    @property
    def may_hold_words(self) -> bool:
        return self.is_text or type(self.cells) is list

    def cell(self, row: int) -> Any:
        return self.cells[row].as_py() if self.is_text else self.cells[row]

    def only(self, kept: np.ndarray) -> "Column":
        """With those rows for which `kept` is true."""
        if type(self.cells) is list:
            return replace(self, cells=list(itertools.compress(self.cells, kept)))
        return replace(self, cells=self.cells.filter(kept) if self.is_text else self.cells[kept])

    @property
    def shows_percent(self) -> bool:
        return type(self.cells) is list and ShownInPercent in map(type, self.cells)

    def in_percent(self) -> "Column":
        """With the numbers that its cells show."""
        shown = [
            float(Decimal(repr(cell)).scaleb(2)) if isinstance(cell, ShownInPercent) else cell
            for cell in self.cells
        ]
        return replace(self, cells=shown, unit="%")

    def texts(self) -> Any:
        """Every cell as Arrow's text."""
        return self.cells if self.is_text else as_text([str(clean(cell)) for cell in self.cells])

    @functools.cached_property
    def forms(self) -> tuple[np.ndarray, np.ndarray]:
        """Which cells of text are plain numbers, and which have a mark that may group digits."""
        doubtful = pc.binary_length(self.cells).to_numpy() <= len("-123.456")
        doubtful[doubtful] = matches(self.cells.filter(doubtful), _MAY_BE_THOUSANDS)
        return matches(self.cells, PLAIN_NUMBER), doubtful

    def written(self) -> list[str]:
        """Enough of its text to tell the decimal mark by."""
        if not self.is_text:
            return [c for c in self.cells if isinstance(c, str)] if type(self.cells) is list else []
        plain, doubtful = self.forms
        marked = (plain & ~doubtful & _contains(self.cells, mark) for mark in ".,")
        examples = (self.cells.take(np.flatnonzero(mask)[:1]) for mask in marked)
        return pa.concat_arrays([*examples, self.cells.filter(~plain).unique()]).to_pylist()


class CellError(Exception):
    def __init__(self, row: int, cause: RequestError) -> None:
        self.row, self.cause = row, cause


def each_distinct(texts: Any, read: Callable[[str], Any], rows: Any = None) -> np.ndarray:
    distinct, results = texts.dictionary_encode(), []
    places = distinct.indices.to_numpy()
    for number, text in enumerate(distinct.dictionary.to_pylist()):
        try:
            results.append(read(text))
        except RequestError as error:
            first = int(np.argmax(places == number))
            raise CellError(first if rows is None else rows[first], error) from None
    return np.array(results)[places]


def numerals_of(columns: Collection[Column], delimiter: str) -> Numerals:
    return Numerals((text for column in columns for text in column.written()), delimiter)


def read_numbers(name: str, column: Column, numerals: Numerals, unit: str) -> Measure:
    """The cells in SI units. `unit` is that of the cells which have none of their own."""
    units = [unit]

    def read(cell: Any) -> float:
        if not isinstance(cell, str):
            number, given = measure(name, cell, unit)
            units.extend(given)
            return number
        number, own = numerals.read(name, cell, bool(unit))
        units.append(own)
        return in_si(name, number, own or unit)

    try:
        conversion(name, unit)
        if not column.is_text and type(column.cells) is not list:
            typed = isinstance(column.cells, np.ndarray) and not hasattr(column.cells, "unit")
            values, given = measure(name, column.cells, "" if typed else unit)
            return Measure(in_si(name, values, unit) if typed else values, distinct([*given, unit]))
    except RequestError as error:
        raise CellError(0, error) from None
    values = np.empty(len(column.cells))
    if column.is_text:
        texts, (plain, doubtful) = column.cells, column.forms
        if numerals.decimal_mark:
            doubtful = doubtful & ~_contains(texts, numerals.decimal_mark)
        plain = plain & ~doubtful
        numbers = texts if plain.all() else texts.filter(plain)
        try:
            numbers = numbers.cast(pa.float64())
        except pa.ArrowInvalid:
            numbers = pc.replace_substring(numbers, ",", ".").cast(pa.float64())
        values[plain] = in_si(name, numbers.to_numpy(), unit)
        values[~plain] = each_distinct(texts.filter(~plain), read, np.flatnonzero(~plain))
    for row, cell in enumerate(() if column.is_text else column.cells):
        try:
            values[row] = read(cell)
        except RequestError as error:
            raise CellError(row, error) from None
    return Measure(values, distinct(units))


def read_labels(column: Column, numerals: Numerals) -> np.ndarray:
    """Numbers if the cells plainly are numbers, so that nothing of them is lost; otherwise text."""
    cells = column.cells
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "fi" and not np.isnan(cells).all():
        return np.asarray(cells, cells.dtype.kind + "8")
    texts = column.texts()
    if matches(texts, r"^(0|-?[1-9][0-9]{0,17})$").all():
        return texts.cast(pa.int64()).to_numpy()
    filled = texts.filter(pc.not_equal(texts, ""))
    if len(filled) and not _are_codes(filled, typed=not column.is_text):
        with contextlib.suppress(CellError):
            numbers, units = read_numbers("label", column, numerals, "")
            known = numbers[~np.isnan(numbers)]
            are_apart = np.unique(known).size == len(filled.unique()) or not column.is_text
            if known.size == len(filled) and are_apart and not units:
                return numbers
    return texts.to_numpy(zero_copy_only=False).astype(str)


def _are_codes(texts: Any, typed: bool) -> bool:
    """Leading zeros and signs and long runs of digits mark a code, as does 1.10 beside 1.9."""
    if matches(texts, r"^(\+|0[0-9]|-?[0-9]{16})").any():
        return True
    if typed or not matches(texts, r"^[0-9]+[.,][0-9]+0$").any():
        return False
    decimals = pc.utf8_length(pc.replace_substring_regex(texts, r"^-?[0-9]*[.,]?", ""))
    return len(decimals.unique()) > 1
