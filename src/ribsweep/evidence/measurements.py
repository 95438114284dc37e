"""Measured series of ribbed channels: the shipped ones, and users' tables."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ribsweep import datasets
from ribsweep.aliases import Arrays
from ribsweep.engine.points import evaluate
from ribsweep.errors import RequestError
from ribsweep.inputs.cases import named_columns, numerals_of, read_column
from ribsweep.inputs.names import standard_name
from ribsweep.inputs.tables import read_heading, read_table

CHANNELS = ("tube", "annulus", "plane")
NOMINAL_RE = 1e5  # for Kobzar's method, where a series has no Re of a tube
_FRICTION = ("f_darcy", "f_fanning")
_NUMBERS = ("p_h", "h_b", "h_y", "h_L", "Re", "radius_ratio", "R_measured", "R", *_FRICTION)


def read_measurements(data: Any, numbers: Collection[str], words: Collection[str] = ()) -> Arrays:
    """Those of the named columns that a table has. Lengths must share one unit."""
    names = (*numbers, *words)
    table = read_table(data, names)
    headings = named_columns(table, names)
    numerals = numerals_of(table, [h for name, h in headings.items() if name in numbers])
    if len({read_heading(heading, names)[1] for heading in headings.values()} - {""}) > 1:
        raise RequestError(f"{table.origin}: give all lengths in one unit.")

    def number(cell: Any) -> float:
        value, unit = numerals.read("The cell", cell)
        if unit:
            raise RequestError(f"{cell!r} is not a plain number.")
        return value

    return {
        name: read_column(table, heading, number if name in numbers else str)
        for name, heading in headings.items()
    }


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
    table["channel"] = [standard_name("channel", name, CHANNELS) for name in channels]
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
    for channel, rows in table.groupby("channel"):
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
