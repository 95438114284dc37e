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
FRICTION = ("f_darcy", "f_fanning")
_NUMBERS: tuple[str, ...] = (
    "p_h",
    "h_b",
    "h_y",
    "h_L",
    "Re",
    "radius_ratio",
    "R_measured",
    "R",
    *FRICTION,
)
_NUMBERS += ("St", "Nu", "Pr", "Tw_Tb", "h_D", "aspect_ratio", "rib_angle", "rough_walls")


# Hassan's lengths, in any one unit or each in its own.
_LENGTHS = dict.fromkeys(("p", "h", "b", "D_root", "D_ref"), "pitch")


def _means_something_else(heading: str, name: str) -> bool:
    """r is a radius, and nu a viscosity."""
    return (is_doubtful(heading, name) and name.isupper()) or heading.startswith("nu")


def read_measurements(data: Any, numbers: Collection[str], words: Collection[str] = ()) -> Arrays:
    """Those of the named columns that a table has, and each one's `row` in it."""
    names = (*numbers, *words)
    table = read_table(data, names)
    doubtful = [
        h for h in table.columns if (n := read_heading(h, names)[0]) and _means_something_else(h, n)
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


def shipped_heated_runs() -> pd.DataFrame:
    """Meyer's runs with both of his rods."""
    names = ("meyer_1981_annulus_runs", "meyer_1981_second_annulus_runs")
    runs = pd.concat(map(datasets.load, names), ignore_index=True).dropna(subset="St")
    return runs.assign(channel="annulus", source="Meyer 1981").reset_index(drop=True)


def read_runs(data: Any) -> pd.DataFrame:
    """A user's table, with the channel and the source of each row."""
    table = pd.DataFrame(read_measurements(data, _NUMBERS, ("channel", "source", "pattern")))
    usual = "duct" if "h_D" in table else "annulus" if "radius_ratio" in table else "tube"
    table["channel"] = [
        "" if is_missing(name) else standard_name("channel", name, (*CHANNELS, "duct"))
        for name in table.get("channel", [usual] * len(table))
    ]
    return table.assign(source=table.get("source", ""))


def has_friction(table: pd.DataFrame) -> bool:
    return not {"R_measured", "R", *FRICTION}.isdisjoint(table)


def as_series(table: pd.DataFrame) -> pd.DataFrame:
    """A user's table in the form of `shipped_series`. Friction factors are reduced to R."""
    table = table.copy()
    for name in ("p_h", "h_b"):
        if name not in table:
            raise RequestError(f"The measurements need a column {name}.")
    is_tube = table.channel == "tube"
    table["h_y"] = table.get("h_y", table.get("h_L", pd.Series(np.nan, table.index)).where(is_tube))
    if "R_measured" not in table:
        # A table's own R may belong to another slope, so a friction factor is preferred.
        reducible = "h_L" in table and not set(FRICTION).isdisjoint(table)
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
    friction = next((name for name in FRICTION if name in table), None)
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
