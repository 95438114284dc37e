"""The models against the tables that their sources print."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ribsweep import datasets
from ribsweep.engine.points import evaluate
from ribsweep.evidence.calibration import HASSANS_LENGTHS, calibrate
from ribsweep.models.methods import CORRELATIONS, METHODS


class Comparison(NamedTuple):
    table: str
    quantity: str
    computed: Any
    printed: Any
    relative: bool = False


def _hassan() -> Iterator[Comparison]:
    table = datasets.load("hassan_1978_tables_1_2")
    for method in (name for name in METHODS if name in table):
        h_L = table.h_L_printed if method in CORRELATIONS else table.h_L_volumetric
        ours = evaluate("tube", method=method, p_h=table.p_h, h_b=table.h_b, h_L=h_L, Re=1e5)
        yield Comparison("Hassan 1978, tables 1 and 2", f"R, {method}", ours["R"], table[method])
    table = datasets.load("hassan_1978_table_3")
    fits = [calibrate(table, length) for length in HASSANS_LENGTHS]
    for name in ("k_omega", "zeta"):
        printed = [table[f"{name}_{length:g}"] for length in HASSANS_LENGTHS]
        yield Comparison("Hassan 1978, table 3", name, [fit[name] for fit in fits], printed, True)


def _meyer_annulus() -> Iterator[Comparison]:
    runs = datasets.load("meyer_1981_annulus_runs")
    groups = {
        "unheated": (runs[runs.St.isna() & (runs.split != "meyer_1981")], ["beta"], []),
        "heated": (runs[runs.St.notna()], ["R_isothermal", "G"], ["St", "Tw_Tb"]),
        "both slopes varying": (runs[runs.split == "meyer_1981"], [], []),
    }
    for title, (rows, more, thermal) in groups.items():
        names = ["split", "radius_ratio", "h_L", "Re", "f_fanning", *thermal]
        ours = evaluate("annulus", outputs="all", **{name: rows[name] for name in names})
        for name in ("f_rough", "R", *more):
            yield Comparison(
                f"Meyer 1981, {title}", name, ours[name], rows[name], name in ("f_rough", "G")
            )


def _meyer_plane() -> Iterator[Comparison]:
    """The runs' own Re and f are lost, so f is predicted at Re = 2e5 and then reduced anew."""
    table = datasets.load("meyer_1980_plane_table_3")
    rows = table[table.row == "transformed"]
    measured = table[table.row == "measured"].set_index("h_L").loc[rows.h_L].set_axis(rows.index)
    run: dict[str, Any] = {"h_L": rows.h_L, "Re": 2e5}
    friction = evaluate("plane", split="meyer_1980", R=measured.R, A_rough=measured.A_rough, **run)
    split = np.where(rows.A_smooth == 2.5, "maubach", "meyer_1980")
    f_darcy = friction["f_darcy"].values
    ours = evaluate("plane", split=split, f_darcy=f_darcy, A_rough=rows.A_rough, **run)
    for slope in sorted(set(rows.A_rough)):
        printed = rows.R.where(rows.A_rough == slope)
        yield Comparison("Meyer 1980, table 3", f"R, A_rough {slope:g}", ours["R"], printed)


def differences() -> dict[str, list[Any]]:
    """The columns of a table with the largest difference in each printed quantity."""
    columns: dict[str, list[Any]] = {"table": [], "quantity": [], "cells": [], "difference": []}
    for item in (*_hassan(), *_meyer_annulus(), *_meyer_plane()):
        ours, printed = np.ravel(item.computed), np.ravel(item.printed)
        legible = ~np.isnan(printed)
        largest = np.abs((ours - printed) / (printed if item.relative else 1))[legible].max()
        columns["table"].append(item.table)
        columns["quantity"].append(item.quantity)
        columns["cells"].append(int(legible.sum()))
        columns["difference"].append(f"{largest:.2%}" if item.relative else f"{largest:.2g}")
    return columns
