"""Pictures of a result: filled contours, families of curves, and dots for samples and cases."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ribsweep.aliases import Option, PathLike
from ribsweep.engine.reasons import MOST_TRIED, broken_limits
from ribsweep.engine.recall import ask_again
from ribsweep.inputs.units.display import shown_unit
from ribsweep.plots import figures
from ribsweep.plots.overlays import add_criteria
from ribsweep.plots.pages import is_page, write_page
from ribsweep.plots.ticks import InUnit, numbers_in, set_ticks
from ribsweep.plots.views import View, along, frame, is_log, is_text, read_view
from ribsweep.recipes.flags import NO_SOLUTION, NOT_FULLY_ROUGH, OUT_OF_RANGE
from ribsweep.storage.results import open_result

HATCHES = {
    OUT_OF_RANGE: ("//", "out of the tested range"),
    NOT_FULLY_ROUGH: ("\\\\", "not fully rough"),
}
FLAGGED = "out of range, or not fully rough"


def plot(
    result: PathLike | xr.Dataset,
    output: PathLike | None = None,
    *,
    var: str | None = None,
    x: str | None = None,
    y: str | None = None,
    hue: str | None = None,
    panels: str | None = None,
    at: Mapping[str, Any] | None = None,
    units: Option = None,
    subject_to: Option = None,
    maximize: Option = None,
    minimize: Option = None,
    overwrite: bool = False,
) -> Figure:
    """Draw `var` as contours over `x` and `y`, or as curves over `x`, one for each `hue`.

    What is not given is chosen from the result's axes. The other axes are cut at the values in
    `at`, or else in the middle, and the title says where. Only that slice is read or computed.
    The picture is saved if `output` names a .png, .svg or .pdf file. An .html file becomes a
    page to explore in a browser, with sliders for the other axes.

    Numbers are shown in the units that the inputs were given in, or in `units`, such as
    ["mm", "degC", "length=km"]. The figure's data coordinates are in SI all the same.

    `subject_to` draws constraints, given as texts or as pairs (least, greatest) by name, and
    veils what they rule out. `maximize` or `minimize` marks the best point that is left. The
    same keys of the result's sweep file are drawn too.

    >>> import ribsweep as rs
    >>> grid = rs.sweep("tube", p_h=rs.Range(4, 20, num=17), h_b=1, h_L=0.05, Re=2e5)
    >>> figure = plot(grid, subject_to="p_h >= 12", maximize="f_darcy")
    >>> figure.axes[0].get_xlabel()
    'rib pitch over height, $p/h$'
    """
    options: dict[str, Any] = {"var": var, "x": x, "y": y, "hue": hue, "panels": panels}
    options |= {"at": at, "units": units}
    options |= {"subject_to": subject_to, "maximize": maximize, "minimize": minimize}
    if output is not None and is_page(output):
        return _draw(read_view(write_page(result, output, overwrite, **options)))
    figure = _draw(read_view(frame(open_result(result), **options)))
    if output is not None:
        figures.save(figure, output, overwrite)
    return figure


def _draw(view: View) -> Figure:
    data = view.data
    parts = along(data, view.panels)
    draw: Any = _curves if not view.y else _dots if view.dots else _contours
    figure, grid = figures.panel_grid(len(parts))
    keys: dict[str, Any] = {}
    for axes, part in zip(grid, parts, strict=True):
        drawn = draw(axes, part, view, keys)
        for direction, name in (("x", view.x), ("y", view.y or view.var)):
            if not is_text(data[name]):
                figures.set_scale(axes, direction, is_log(data[name]), shown_unit(data[name].attrs))
        if view.panels:
            axes.set_title(figures.value_label(part[view.panels]), fontsize="medium")
    if view.y:
        _add_colour_bar(figure, grid, drawn, view)
    _label(figure, grid, view, _with_reasons(keys, data) | add_criteria(grid, parts, view))
    return figure


def _add_colour_bar(figure: Figure, grid: list[Any], drawn: Any, view: View) -> None:
    values = view.data[view.var]
    unit, label = shown_unit(values.attrs), figures.axis_label(values)
    digits = 3 if is_log(values) else 10  # linear levels are round already
    bar = figure.colorbar(drawn, ax=grid, label=label, format=numbers_in(unit, digits))
    if not unit.is_si and (view.dots or is_log(values)):  # else the ticks are at the levels
        set_ticks(bar.ax.yaxis, is_log(values), unit, (drawn.norm.vmin, drawn.norm.vmax))


def _with_reasons(keys: dict[str, Any], data: xr.Dataset) -> dict[str, Any]:
    """The legend, with the limits that are broken most under each kind of flag."""
    stride = math.ceil((data["status"].size / MOST_TRIED) ** (1 / max(data["status"].ndim, 1)))
    some = data.thin({dim: stride for dim, size in data.sizes.items() if size > 8 * stride})
    counts = ask_again(some, broken_limits) if some["status"].any() else None
    flags = {meaning: flag for flag, (_, meaning) in HATCHES.items()}
    flags[FLAGGED] = OUT_OF_RANGE | NOT_FULLY_ROUGH

    def explained(label: str) -> str:
        limits = (n for n, _ in (counts.most_common() if counts else ()) if n.flag & flags[label])
        named: dict[str, Any] = {}
        for limit in limits:  # friction and heat may each bound one quantity
            named.setdefault(limit.name, limit)
        most = list(named.values())[:3]
        return "\n".join([label + ":" * bool(most), *(figures.plain(n.says()) for n in most)])

    return {explained(label) if label in flags else label: key for label, key in keys.items()}


def _label(figure: Figure, grid: list[Any], view: View, keys: dict[str, Any]) -> None:
    for axes in grid[-grid[0].get_gridspec().ncols :]:
        axes.set_xlabel(figures.axis_label(view.data[view.x]))
    for axes in grid:
        if axes.get_subplotspec().is_first_col():
            axes.set_ylabel(figures.axis_label(view.data[view.y or view.var]))
    fixed = [c for name, c in view.data.coords.items() if not c.ndim and name != "solver"]
    words = [figures.plain(view.data.attrs.get("ribsweep_model", "")), *map(_statement, fixed)]
    figures.set_title(figure, [word for word in words if word])
    if keys:
        place: Any = "outside lower center" if view.y or len(keys) < 3 else "outside right center"
        columns = len(keys) if "lower" in place else 1
        if view.criteria.names:  # whose keys are wide
            place, columns = "outside lower center", 2 * grid[0].get_gridspec().ncols
            figure.set_figheight(figure.get_figheight() + 0.35 * (len(keys) // columns))
        labels = [
            k.replace(FLAGGED, textwrap.fill(FLAGGED, 20)) if columns == 1 else k for k in keys
        ]
        figure.legend(keys.values(), labels, loc=place, ncols=columns, frameon=False)


def _statement(scalar: xr.DataArray) -> str:
    label = figures.value_label(scalar)
    return f"{figures.plain(scalar.name)} {label}" if isinstance(scalar.item(), str) else label


def _levels(values: xr.DataArray) -> tuple[np.ndarray, Normalize]:
    low, high = (float(values.min()), float(values.max())) if values.count() else (0, 1)
    if is_log(values):
        return np.geomspace(low, high, 17), LogNorm(low, high)
    if high - low <= 1e-9 * abs(high):
        low, high = low - 0.01 * (abs(low) or 1), high + 0.01 * (abs(low) or 1)
    unit = shown_unit(values.attrs)
    locator = MaxNLocator(16) if unit.is_si else MaxNLocator(20, steps=[1, 2, 2.5, 5, 10])
    levels = InUnit(locator, unit).tick_values(low, high)
    return levels, Normalize(levels[0], levels[-1])


def _contours(axes: Any, part: xr.Dataset, view: View, keys: dict[str, Any]) -> Any:
    part = part.sortby([view.x, view.y]).transpose(view.y, view.x)
    levels, norm = _levels(view.data[view.var])
    grid, status = (part[view.x].values, part[view.y].values), part["status"].values
    values = np.ma.masked_invalid(part[view.var].values)
    filled = axes.contourf(*grid, values, levels, norm=norm, cmap=figures.COLOUR_SCALE)
    for flag, (hatch, meaning) in HATCHES.items():
        if np.any(status & flag):
            flagged = np.ma.masked_where(values.mask, (status & flag > 0) * 1.0)
            with matplotlib.rc_context({"hatch.color": "white"}):
                axes.contourf(*grid, flagged, [0.5, 1.5], colors="none", hatches=[hatch])
            keys[meaning] = Patch(facecolor="#35608d", edgecolor="white", hatch=hatch * 2)
    if np.any(status >= NO_SOLUTION):
        keys["no solution"] = Patch(facecolor="white", edgecolor="grey")
    return filled


def _dots(axes: Any, part: xr.Dataset, view: View, keys: dict[str, Any]) -> Any:
    names = (view.x, view.y, view.var, "status")
    x, y, values, status = (a.values.ravel() for a in xr.broadcast(*(part[n] for n in names)))
    style = {"norm": _levels(view.data[view.var])[1], "cmap": figures.COLOUR_SCALE}
    size, flagged = np.clip(20_000 / x.size, 3, 30), status > 0
    if flagged.any():
        axes.scatter(
            x[flagged], y[flagged], size, values[flagged], marker="x", linewidths=0.5, **style
        )
        keys[FLAGGED] = Line2D([], [], color="grey", marker="x", linestyle="none")
    return axes.scatter(x[~flagged], y[~flagged], size, values[~flagged], linewidths=0, **style)


def _curves(axes: Any, part: xr.Dataset, view: View, keys: dict[str, Any]) -> None:
    curves = along(part, view.hue)
    colours: Any = figures.COLOURS
    if len(curves) > len(colours):
        colours = matplotlib.colormaps[figures.COLOUR_SCALE](np.linspace(0, 0.95, len(curves)))
    sound_style: dict[str, Any] = {"linewidth": 1.8}
    flagged_style: dict[str, Any] = {"linewidth": 1.2, "linestyle": ":"}
    if view.dots:
        sound_style = {"marker": "o", "markersize": 4, "linestyle": "none"}
        flagged_style = sound_style | {"marker": "x"}
    for curve, colour in zip(curves, colours, strict=False):
        curve = curve if view.dots else curve.sortby(view.x)
        x, values, sound = (
            figures.places(curve[view.x], view),
            curve[view.var],
            curve["status"] == 0,
        )
        axes.plot(x, values.where(~sound | (not view.dots)), color=colour, **flagged_style)
        (line,) = axes.plot(x, values.where(sound), color=colour, **sound_style)
        if view.band:
            low, high = (curve[n].broadcast_like(values) for n in (view.band.low, view.band.high))
            if view.dots:
                axes.vlines(x, low, high, color=colour, alpha=0.3, linewidth=3)
            else:
                axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
        if view.hue:
            keys[figures.value_label(curve[view.hue])] = line
    if view.band and (part[view.band.high] - part[view.band.low]).count():
        shade = "grey" if view.hue else colours[0]
        keys[figures.plain(view.band.label)] = Patch(facecolor=shade, alpha=0.25)
    if ((part["status"] > 0) & (part["status"] < NO_SOLUTION)).any():
        keys[FLAGGED] = Line2D([], [], color="grey", **flagged_style)
    axes.grid(alpha=0.3)
