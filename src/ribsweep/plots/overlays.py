"""Constraints and aims in a picture: boundaries, a veil on what they rule out, the best point."""

import itertools
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ribsweep.plots import figures
from ribsweep.plots.criteria import SIGNS, Boundary
from ribsweep.plots.views import View, along, is_log

VEIL, EDGE = "#f2dadab8", "#b2182b"
STAR: dict[str, Any] = {"markersize": 15, "color": "white", "markeredgecolor": "black"}
NONE_ALLOWED = "no point is allowed: each is\nflagged or breaks a constraint"


def add_criteria(grid: list[Any], parts: list[xr.Dataset], view: View) -> dict[str, Any]:
    """Draw on panels that are otherwise complete, and return the keys for the legend."""
    keys: dict[str, Any] = {}
    for boundary in view.criteria.boundaries:
        words = f"{figures.plain(boundary.name)} {_demand(boundary, view)}"
        if boundary.side:
            keys[f"ruled out by\n{words}"] = Patch(facecolor=VEIL, edgecolor=EDGE)
        else:
            keys[words] = Line2D([], [], color=EDGE)
    stars: dict[str, Any] = {}
    for axes, part in zip(grid, parts, strict=True) if view.criteria.names else ():
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        taken = _mark_best(axes, part, view, stars)
        for boundary in view.criteria.boundaries:
            label = f"{figures.symbol(boundary.name)} {_demand(boundary, view)}"
            _put_label(axes, label, _draw_boundary(axes, part, view, boundary), taken)
    return keys | (stars or ({NONE_ALLOWED: Patch(alpha=0)} if view.criteria.aims else {}))


def _demand(boundary: Boundary, view: View) -> str:
    return f"{SIGNS[boundary.side]} {figures.amount(boundary.bound, view.data[boundary.name], 8)}"


def _mark_best(axes: Any, part: xr.Dataset, view: View, keys: dict[str, Any]) -> list[Any]:
    """Returns the places that the marks take."""
    taken = []
    for marker, (aim, sign) in zip(itertools.cycle("*PX"), view.criteria.aims.items()):
        if (best := view.criteria.best(part, aim)) is None:
            continue
        place = (figures.places(best[n], view) for n in (view.x, view.y or view.var))
        (mark,) = axes.plot(*place, marker, zorder=6, clip_on=False, **STAR)
        taken.append(mark.get_xydata()[0])
        words = f"{'least' if sign > 0 else 'greatest'} allowed {figures.plain(aim)}"
        if not view.panels:
            shown = (name for name in (view.x, view.y, view.hue) if name and name != aim)
            where = ", ".join(figures.value_label(best[name]) for name in shown)
            words += f":\n{figures.amount(best[aim].item(), best[aim])}"
            words += f" at {where}" if where else ""
        keys[words] = mark
    return taken


def _draw_boundary(axes: Any, part: xr.Dataset, view: View, boundary: Boundary) -> np.ndarray:
    """Veil what it rules out, and draw it. Returns the points of the boundary."""
    upward = view.y or view.var
    if view.dots:
        broken = ~boundary.holds(part[boundary.name]) & bool(boundary.side)
        x, y, broken = xr.broadcast(part[view.x], part[upward], broken)
        x, y = (figures.places(array, view)[broken.values.ravel()] for array in (x, y))
        axes.plot(x, y, "o", color=VEIL, markeredgewidth=0, markersize=7, zorder=3)
        points = np.empty((0, 2))
    elif view.y:
        points = _across_map(axes, part, view, boundary)
    else:
        curves = (curve.sortby(view.x) for curve in along(part, view.hue))
        points = np.vstack([_across_curve(axes, curve, view, boundary) for curve in curves])
    if boundary.name in (view.x, upward) and (view.dots or not view.y):
        is_level = boundary.name == upward
        line = (axes.axhline if is_level else axes.axvline)(boundary.bound, color=EDGE, zorder=4)
        start, end = line.get_xydata()
        points = (line.get_transform() - axes.transData).transform(np.linspace(start, end, 21))
    return points


def _excess(part: xr.Dataset, view: View, boundary: Boundary) -> np.ndarray:
    """Positive beyond the bound, and on the scale on which the variable is nearest to linear."""
    values = part[boundary.name].broadcast_like(part["status"]).values
    if is_log(view.data[boundary.name]) and boundary.bound > 0:
        gap = np.log(values / boundary.bound)
    else:
        gap = values - boundary.bound
    excess = (boundary.side or 1) * gap
    # Not 0 on the bound itself, or matplotlib would fill a plateau that lies there.
    return np.where(boundary.holds(values), np.minimum(excess, -1e-300), excess)


def _across_map(axes: Any, part: xr.Dataset, view: View, boundary: Boundary) -> np.ndarray:
    part = part.sortby([view.x, view.y]).transpose(view.y, view.x)
    finite = np.ma.masked_invalid(excess := _excess(part, view, boundary))
    # On a logarithmic axis, the boundary is interpolated between the logarithms.
    scaled = axes.transLimits + axes.transAxes
    grid = [
        axis.get_transform().transform(part[name].values)
        for axis, name in ((axes.xaxis, view.x), (axes.yaxis, view.y))
    ]
    if boundary.side:
        # A point without a value for the constraint is not allowed either.
        beyond = 1e3 * np.abs(finite).filled(0).max() or 1.0
        veiled = np.ma.masked_where(part[view.var].isnull(), finite.filled(beyond))
        if veiled.filled(0).max() > 0:
            axes.contourf(*grid, veiled, [0, beyond], colors=[VEIL], transform=scaled)
    if not (excess > 0).any() or not (excess <= 0).any():
        return np.empty((0, 2))
    line = axes.contour(*grid, finite, [0], colors=EDGE, linewidths=1.8, transform=scaled)
    return axes.transScale.inverted().transform(line.get_paths()[0].vertices)


def _across_curve(axes: Any, curve: xr.Dataset, view: View, boundary: Boundary) -> np.ndarray:
    excess = _excess(curve, view, boundary)
    points = np.column_stack([curve[view.x], curve[view.var]])
    (last,) = np.nonzero(np.isfinite(np.diff(excess)) & np.diff(excess > 0))
    share = (excess[last] / (excess[last] - excess[last + 1]))[:, None]
    before, after = (axes.transScale.transform(points[ends]) for ends in (last, last + 1))
    crossings = axes.transScale.inverted().transform(before + share * (after - before))
    if boundary.side:
        broken = np.insert(np.where(excess[:, None] <= 0, np.nan, points), last + 1, crossings, 0)
        axes.plot(*broken.T, color=VEIL, linewidth=8, solid_capstyle="butt", zorder=3)
    axes.plot(*crossings.T, "|", color=EDGE, markersize=16, markeredgewidth=2, zorder=4)
    return crossings


def _put_label(axes: Any, text: str, points: np.ndarray, taken: list[Any]) -> None:
    """At the point with the most room from the panel's rim and from what is there already."""
    in_panel = (axes.transData - axes.transAxes).transform
    shares = in_panel(points)
    gaps = [np.hypot(*((shares - in_panel(other)) * [0.4, 1]).T) for other in taken]
    room = np.min([*shares.T, *(1 - shares).T, *gaps], axis=0)
    if (room >= 0).any():
        taken.append(points[best := np.nanargmax(room)])
        axes.annotate(
            text,
            taken[-1],
            (0, -12 if shares[best, 1] > 0.8 else 12),
            textcoords="offset points",
            ha=("left", "center", "right")[np.searchsorted([0.2, 0.8], shares[best, 0])],
            va="center",
            color=EDGE,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.5, "alpha": 0.9},
            zorder=5,
        )
