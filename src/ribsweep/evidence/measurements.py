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
from ribsweep.evidence import real_units
from ribsweep.inputs.names import standard_name
from ribsweep.inputs.tables.columns import Column
from ribsweep.inputs.tables.headings import is_doubtful, read_heading
from ribsweep.inputs.tables.table import Table, listed, read_table
from ribsweep.inputs.units.numerals import is_missing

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
_WORDS = ("channel", "source", "pattern")

# Hassan's lengths, in any one unit or each in its own.
_LENGTHS = dict.fromkeys(("p", "h", "b", "D_root", "D_ref"), "pitch")


def _means_something_else(heading: str, name: str) -> bool:
    """r is a radius, and nu a viscosity."""
    return (is_doubtful(heading, name) and name.isupper()) or (
        name == "Nu" and heading.startswith("nu")
    )


def measured_columns(
    table: Table, names: Collection[str], skip: Collection[str] = ()
) -> dict[str, Column]:
    doubtful = [
        h for h in table.columns if (n := read_heading(h, names)[0]) and _means_something_else(h, n)
    ]
    return table.named(names, [*skip, *doubtful])


def read_measurements(
    table: Table, numbers: Collection[str], words: Collection[str] = ()
) -> Arrays:
    """Those of the named columns that a table has, and each one's `row` in it."""
    columns = measured_columns(table, (*numbers, *words))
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
        words = f"Left out {rows.size} of the table's rows ({listed(rows)}): {why}."
        warnings.warn(words, stacklevel=2)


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


def open_runs(data: Any) -> Table:
    return read_table(data, (*_NUMBERS, *_WORDS, *real_units.NUMBERS, "fluid"), is_measured=True)


def has_real_sizes(table: Table) -> bool:
    return any(read_heading(heading, real_units.SIZES)[0] for heading in table.columns)


def read_runs(table: Table) -> pd.DataFrame:
    """A user's ratios, with the channel and the source of each row."""
    return _placed(pd.DataFrame(read_measurements(table, _NUMBERS, _WORDS)))


def read_real_runs(table: Table) -> pd.DataFrame:
    """The same, from a table that has sizes, a fluid or its flow in place of some ratios."""
    columns = read_measurements(table, (*_NUMBERS, *real_units.NUMBERS), (*_WORDS, "fluid"))
    return real_units.with_ratios(_placed(pd.DataFrame(columns)))


def _placed(table: pd.DataFrame) -> pd.DataFrame:
    names = table["channel"] if "channel" in table else [_channel_by_columns(table)] * len(table)
    channels = [
        "" if is_missing(name) else standard_name("channel", name, (*CHANNELS, "duct"))
        for name in names
    ]
    return table.assign(channel=channels, source=table.get("source", ""))


def _channel_by_columns(table: pd.DataFrame) -> str:
    if "h_D" in table:
        return "duct"
    has_bore = not {"diameter", "diameter_root"}.isdisjoint(table)
    if "radius_ratio" in table or ("D_outer" in table and not has_bore):
        return "annulus"
    if not {"gap", "gap_root", "span"}.isdisjoint(table):
        raise RequestError(
            "These sizes may be a plane channel's or a duct's: add a column channel."
        )
    return "tube"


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
        if channel == "plane" and "rough_walls" in rows:
            inputs["rough_walls"] = rows.rough_walls.fillna(1).to_numpy()
        if channel == "tube":
            inputs |= {"h_L": rows.h_y.to_numpy(), "Re": NOMINAL_RE}
            result = evaluate("tube", **inputs)
        else:
            result = evaluate(str(channel), outputs=["R", "h_y"], **inputs)
            table.loc[rows.index, "h_y"] = result["h_y"].values
        table.loc[rows.index, "R_measured"] = result["R"].values
    return table
