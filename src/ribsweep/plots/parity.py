"""Parity plots: predictions against measurements."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from ribsweep.aliases import PathLike
from ribsweep.evidence.remarks import flagged
from ribsweep.inputs.names import find_name
from ribsweep.inputs.units.display import asked_units, following, marked, shown_unit, typed_units
from ribsweep.plots.figures import COLOURS, panel_grid, plain, save, set_scale, symbol, unit_of

_MARKERS = "os^Dv"
MOST_SOURCES = 16


def _style(number: int) -> dict[str, Any]:
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": "none",
        "alpha": 0.7,
    }


def _draw_points(
    axes: Any, measured: np.ndarray, predicted: np.ndarray, groups: Mapping[str, Any], **style: Any
) -> None:
    for number, members in enumerate(groups.values()):
        axes.plot(measured[members], predicted[members], **_style(number), **style)


def _draw_diagonal(axes: Any, ends: Any) -> None:
    axes.plot(ends, ends, color="black", linewidth=0.7)
    axes.set(xlim=ends, ylim=ends)


def _add_legend(figure: Figure, styles: Mapping[str, dict], title: str | None = None) -> None:
    handles = [Line2D([], [], markersize=4, **style) for style in styles.values()]
    labels = [plain(label) for label in styles]
    figure.legend(handles, labels, title=title, loc="outside right center")


def draw_parity(result: xr.Dataset, path: PathLike, overwrite: bool) -> None:
    """A validation, with a panel for each method."""
    figure, panels = panel_grid(result.sizes["method"], width=2.3, height=2.5)
    is_friction = "f_darcy" in result
    name, prefix = ("f_darcy", "") if is_friction else ("St", "heat_")
    measured = result[f"{name}_measured"]
    channels = result["measured_in"] if is_friction else xr.full_like(measured, "runs", object)
    kinds = result["channel"].values if "channel" in result.coords else set(channels.values) - {""}
    groups = {kind: channels.values == kind for kind in kinds}
    for axes, method in zip(panels, result["method"].values, strict=True):
        own = result.sel({"method": method})
        axes.set(xscale="log", yscale="log")
        _draw_diagonal(axes, [float(measured.min()) / 2, float(measured.max()) * 2])
        _draw_points(axes, measured.values, own[name].values, groups, markersize=3)
        axes.set_title(f"{method}, rms {float(own[prefix + 'rms']):.2f}", fontsize="medium")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    figure.supxlabel(f"measured {symbol(name)}" + ", as a tube" * ("channel" in result.coords))
    figure.supylabel(f"predicted {symbol(name)}")
    _add_legend(figure, {kind: _style(n) for n, kind in enumerate(groups)}, "measured in")
    save(figure, path, overwrite)


def fit_figure(result: xr.Dataset) -> Figure:
    """A fit, with a panel for each measured output."""
    names, typed = result["measured"].values.tolist(), typed_units(result)
    chosen = following(result, typed) | typed | (asked_units(result) or {})
    # Both axes are in the prediction's unit, and a difference of temperatures is in kelvin.
    plain_values = [name for name in names if "counted_from" not in result[name].attrs]
    result = marked(result, {name: chosen.get(name, "") for name in plain_values})
    columns = min(len(names), 3)
    rows = -(-len(names) // columns)
    groups, hollow = _by_source(result), flagged(result)
    styles = {source: _style(n) for n, source in enumerate(groups) if len(groups) > 1}
    if hollow.any():
        styles["flagged"] = _style(0) | {"color": "black", "fillstyle": "none"}
    size = (4 * columns + 2 * bool(styles), 3.9 * rows)
    figure = Figure(figsize=size, dpi=130, layout="constrained")
    for place, name in enumerate(names, start=1):
        axes = figure.add_subplot(rows, columns, place, box_aspect=1)
        _draw_output(axes, result, name, groups, hollow)
    if styles:
        _add_legend(figure, styles)
    return figure


def _by_source(result: xr.Dataset) -> dict[str, np.ndarray]:
    if not 1 < result.sizes.get("origin", 0) <= MOST_SOURCES:
        return {"": np.ones(result.sizes["case"], bool)}
    sources = result[find_name("source", map(str, result.coords))].values.astype(str)
    return {name or "no source": sources == name for name in result["origin"].values.tolist()}


def _draw_output(
    axes: Any, result: xr.Dataset, name: str, groups: Mapping[str, np.ndarray], hollow: np.ndarray
) -> None:
    own, datum = result.sel({"measured": name}), result[name].attrs.get("counted_from")
    pair = [result[n] - (result[datum] if datum else 0) for n in (f"{name}_measured", name)]
    measured, predicted = (values.where(own["error"].notnull()).values for values in pair)
    low, high = np.nanmin([measured, predicted]), np.nanmax([measured, predicted])
    margin = (high - low) / 20 + abs(high) / 100
    is_log = 0 < 4 * low < high
    _draw_diagonal(axes, (low / 1.15, high * 1.15) if is_log else (low - margin, high + margin))
    for shown, fill in ((~hollow, "full"), (hollow, "none")):
        among = {source: members & shown for source, members in groups.items()}
        _draw_points(axes, measured, predicted, among, markersize=5, fillstyle=fill)
    for direction in "xy":
        set_scale(axes, direction, is_log, shown_unit(result[name].attrs))
    label = symbol(name) + (f" − {symbol(datum)}" if datum else "")
    label += f" [{plain(unit_of(result[name]))}]" if unit_of(result[name]) else ""
    axes.set(xlabel=f"measured {label}", ylabel=f"predicted {label}")
    axes.set_title(f"{name}, rms {own['rms'].item():.3f}", fontsize="medium")
