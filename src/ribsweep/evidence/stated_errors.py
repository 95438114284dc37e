"""The errors that a user states for a rig's readings: one standard deviation of each."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name, standard_keys
from ribsweep.inputs.tables.columns import Column
from ribsweep.inputs.tables.headings import NUMERIC
from ribsweep.inputs.tables.table import PERCENT, Table
from ribsweep.inputs.units.conversions import convert
from ribsweep.inputs.units.display import TYPED
from ribsweep.inputs.units.values import measure
from ribsweep.recipes.formulas import own_row


class StatedError(NamedTuple):
    values: np.ndarray  # for each row
    is_share: bool  # of the reading; otherwise in SI units


def by_output(errors: Any, to: Collection[str]) -> dict[str, Any]:
    """The argument `errors`, with an entry for each measured output or for none."""
    given = {} if errors is None else standard_keys("measured output", errors, tuple(to))
    if given and (lacking := [name for name in to if name not in given]):
        raise RequestError(
            f"Give {lacking[0]} an error too: without one it cannot be weighed against the others."
        )
    return given


def read_error(
    table: Table, name: str, readings: np.ndarray, attrs: Mapping[str, Any], given: Any
) -> StatedError:
    """`given` is a share such as "2%", a value with a unit, or the name of a column."""
    label = f"error of {name}"
    column = _column(table, label, given)
    if column:
        column = column.in_percent() if column.shows_percent else column
        numerals = table.numerals(table.columns.values())
        values, units = table.numbers(_title(column), column, numerals, own_row(label))
    else:
        values, units = measure(own_row(label), given)
        if np.ndim(values):
            raise RequestError(f"The {label} must be one value, or the name of a column.")
    if len(units) > 1 or (not units and TYPED in attrs):
        unit = attrs.get(TYPED, "%")
        raise RequestError(f"Give the {label} one unit, such as {unit}, or give it in %.")
    is_share = bool(units) and units[0] in PERCENT
    if units and not is_share:  # an error of 0.2 °C is one of 0.2 K
        values = values - convert(f"The {label}", units[0], attrs.get("units", "1")).offset
    values = np.broadcast_to(values, readings.shape)
    if (bad := ~(np.isfinite(values) & (values > 0)) & ~np.isnan(readings)).any():
        place = f"{table.origin}, row {table.rows[bad][0]}: the" if column else "The"
        fault = "is missing" if np.isnan(values[bad][0]) else "must be above zero, and finite"
        raise RequestError(f"{place} {label} {fault}.")
    return StatedError(values, is_share)


def _title(column: Column) -> str:
    """Its heading, without a unit in brackets."""
    return re.split(r"\s*[\[(]", column.heading)[0]


def _column(table: Table, label: str, given: Any) -> Column | None:
    if not isinstance(given, str):
        return None
    titles = {_title(column): column for column in table.columns.values()} | table.columns
    if title := find_name(given, titles):
        return titles[title]
    if NUMERIC.match(given.strip()):
        return None
    raise RequestError(
        f"The {label}, {given!r}, is no number, and {table.origin} has no such column, only: "
        f"{', '.join(table.columns)}."
    )
