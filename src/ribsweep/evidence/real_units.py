"""Measurements in real units, turned into the ratios by which the methods are compared."""

from typing import Any

import pandas as pd

from ribsweep.engine.points import read_points
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.models import flow, sizes

SIZES = (
    *sizes.RIB_SIZES,
    *("diameter", "diameter_root", "D_inner", "D_inner_root", "D_outer", "gap", "gap_root", "span"),
)
PRESSURE_LOSSES = ("pressure_gradient", "pressure_drop")
_THERMAL = ("conductivity", "heat_capacity")
NUMBERS = (*SIZES, *flow.INPUTS, *_THERMAL, *PRESSURE_LOSSES)
_RATIOS = ("p_h", "h_b", "h_L", "h_D", "aspect_ratio", "radius_ratio", "Re")
# Nothing that is kept depends on these, but a request needs them.
_ANY_R, _ANY_RE = 8.0, 1e5


def with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """The table with the ratios, Re, Pr and friction factor that follow from its other columns."""
    channels = table[table.channel != ""].groupby("channel")
    derived = [_ratios(str(channel), _filled(rows)) for channel, rows in channels]
    return table.combine_first(pd.concat(derived)) if derived else table


def _filled(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that serve other channels. A missing pressure must not become 1 atm."""
    return rows.loc[:, rows.notna().any() | (rows.columns == "pressure")]


def _ratios(channel: str, rows: pd.DataFrame) -> pd.DataFrame:
    has_friction = not {"f_darcy", "f_fanning"}.isdisjoint(rows)
    loss = next((name for name in PRESSURE_LOSSES if name in rows and not has_friction), "")
    names = [*SIZES, *_RATIOS, "rough_walls", *_fluid_and_flow(rows, loss)]
    known = read_model(channel).names
    inputs: dict[str, Any] = {n: rows[n].to_numpy() for n in names if n in rows and n in known}
    if not loss and inputs.keys().isdisjoint(("Re", *flow.FLOWS)):
        inputs["Re"] = _ANY_RE
    points = read_points(channel, inputs | {"R": _ANY_R})
    offered = points.request("all").outputs
    wanted = [name for name in (*_RATIOS, "Pr") if name in offered and name not in rows]
    request = points.request([*wanted, *(["f_darcy", loss] if loss else [])])
    found = request.compute(points.arrays, (len(rows),))
    ratios = pd.DataFrame({name: found[name] for name in wanted}, rows.index)
    if loss:  # in any channel it is proportional to the friction factor
        ratios["f_darcy"] = found["f_darcy"] * rows[loss] / found[loss]
    return ratios


def _fluid_and_flow(rows: pd.DataFrame, loss: str) -> list[str]:
    """The columns that are needed for Re, Pr or the friction. A rig's table holds others too."""
    needs_Pr = "Pr" not in rows and not {"St", "Nu"}.isdisjoint(rows)
    needs_Re = "Re" not in rows and not set(flow.FLOWS).isdisjoint(rows)
    if not (loss or needs_Pr or needs_Re):
        return []
    if "fluid" in rows:
        fluid = ["fluid", "temperature", "pressure"]
    else:
        fluid = ["density", "viscosity", "kinematic_viscosity", *(_THERMAL if needs_Pr else ())]
    flows = flow.FLOWS if needs_Re or loss else ()
    return [*fluid, *flows, *(["length"] if loss == "pressure_drop" else [])]
