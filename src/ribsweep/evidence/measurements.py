"""Measured series of ribbed channels: the shipped ones, and users' tables."""

import warnings
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ribsweep import datasets
from ribsweep.aliases import Arrays
from ribsweep.engine.points import evaluate
from ribsweep.errors import RequestError
from ribsweep.inputs.headings import is_doubtful, read_heading
from ribsweep.inputs.names import standard_name
from ribsweep.inputs.numerals import is_missing
from ribsweep.inputs.tables import read_table

CHANNELS = ("tube", "annulus", "plane")
NOMINAL_RE = 1e5  # for Kobzar's method, where a series has no Re of a tube
_FRICTION = ("f_darcy", "f_fanning")
_NUMBERS = ("p_h", "h_b", "h_y", "h_L", "Re", "radius_ratio", "R_measured", "R", *_FRICTION)


# Hassan's lengths, in any one unit or each in its own.
_LENGTHS = dict.fromkeys(("p", "h", "b", "D_root", "D_ref"), "pitch")


def read_measurements(data: Any, numbers: Collection[str], words: Collection[str] = ()) -> Arrays:
    """Those of the named columns that a table has, and each one's `row` in it."""
    names = (*numbers, *words)
    table = read_table(data, names)
    doubtful = [
        h
        for h in table.columns
        if (n := read_heading(h, names)[0]) and is_doubtful(h, n) and n.isupper()
    ]
    columns = table.named(names, doubtful)
    numerals = table.numerals([column for name, column in columns.items() if name in numbers])
    measures = {
        name: table.numbers(_LENGTHS.get(name, name), column, numerals)
        for name, column in columns.items()
        if name in numbers
    }
    if len({found.has_unit for name, found in measures.items() if name in _LENGTHS}) > 1:
        raise RequestError(f"{table.origin}: give a unit with each of the lengths, or with none.")
    texts = {name: table.words(column) for name, column in columns.items() if name in words}
    return {name: found.values for name, found in measures.items()} | texts | {"row": table.rows}


def warn_of_left_out(rows: np.ndarray, why: str) -> None:
    if rows.size:
        listed = ", ".join(map(str, rows[:10])) + (", ..." if rows.size > 10 else "")
        warnings.warn(f"Left out {rows.size} of the table's rows ({listed}): {why}.", stacklevel=2)


def shipped_series() -> pd.DataFrame:
    """Baumann and Rehme's series, over the range of ribs that the methods are meant for."""
    table = datasets.load("baumann_rehme_1975_measurements")
    within = table.p_h.between(2, 40) & table.h_b.between(0.3, 8) & (table.h_y <= 0.35)
    return table[within].reset_index(drop=True).assign(Re=NOMINAL_RE)


def read_series(data: Any) -> pd.DataFrame:
    """A user's table in the form of `shipped_series`. Friction factors are reduced to R."""
    table = pd.DataFrame(read_measurements(data, _NUMBERS, ("channel", "source")))
    for name in ("p_h", "h_b"):
        if name not in table:
            raise RequestError(f"The measurements need a column {name}.")
    channels = table.get("channel", ["annulus" if "radius_ratio" in table else "tube"] * len(table))
    table["channel"] = [
        "" if is_missing(name) else standard_name("channel", name, CHANNELS) for name in channels
    ]
    table["source"] = table.get("source", "")
    is_tube = table.channel == "tube"
    table["h_y"] = table.get("h_y", table.get("h_L", pd.Series(np.nan, table.index)).where(is_tube))
    if "R_measured" not in table:
        # A table's own R may belong to another slope, so a friction factor is preferred.
        reducible = "h_L" in table and not set(_FRICTION).isdisjoint(table)
        table = (
            _reduced(table)
            if reducible or "R" not in table
            else table.assign(R_measured=table["R"])
        )
    if table.h_y.isna().all():
        raise RequestError("The measurements need a column h_y or, for tubes, h_L.")
    table["Re"] = table["Re"].where(is_tube).fillna(NOMINAL_RE) if "Re" in table else NOMINAL_RE
    return table


def _reduced(table: pd.DataFrame) -> pd.DataFrame:
    friction = next((name for name in _FRICTION if name in table), None)
    if friction is None:
        raise RequestError("The measurements need a column R_measured, f_darcy or f_fanning.")
    table = table.assign(R_measured=np.nan)
    for channel, rows in table[table.channel != ""].groupby("channel"):
        names = [friction, "h_L", "Re", *(["radius_ratio"] if channel == "annulus" else [])]
        inputs: dict[str, Any] = {name: rows[name].to_numpy() for name in names if name in rows}
        if channel == "tube":
            inputs |= {"h_L": rows.h_y.to_numpy(), "Re": NOMINAL_RE}
            result = evaluate("tube", **inputs)
        else:
            result = evaluate(str(channel), outputs=["R", "h_y"], **inputs)
            table.loc[rows.index, "h_y"] = result["h_y"].values
        table.loc[rows.index, "R_measured"] = result["R"].values
    return table
