"""What all pictures share: panels, labels, colours and saving."""

import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ribsweep.aliases import PathLike
from ribsweep.errors import RequestError
from ribsweep.inputs.units.display import SI, Unit, shown_unit
from ribsweep.plots.ticks import number, set_ticks
from ribsweep.plots.views import View, is_text, long_name_of, unit_of
from ribsweep.recipes.quantities import QUANTITIES
from ribsweep.storage.workspace import building

# Both stay distinct with the common kinds of colour blindness; the list is Okabe and Ito's.
COLOUR_SCALE = "viridis"
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")


def panel_grid(count: int, width: float = 4.2, height: float = 3.4) -> tuple[Figure, list[Any]]:
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    size = (width * columns + 2.4, height * rows + 1.4)
    figure = Figure(figsize=size, dpi=130, layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for index, spare in enumerate(grid[count:], start=count):
        spare.remove()
        grid[index - columns].tick_params(labelbottom=True)
    return figure, list(grid[:count])


def plain(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def symbol(name: object) -> str:
    quantity = QUANTITIES.get(str(name))
    return f"${quantity.symbol}$" if quantity and quantity.symbol else plain(name)


def set_scale(axes: Any, direction: str, is_log: bool, unit: Unit = SI) -> None:
    """A linear or logarithmic axis, with numbers that do not run into each other."""
    axis = axes.xaxis if direction == "x" else axes.yaxis
    if is_log:
        axes.set(**{f"{direction}scale": "log"})
    low, high = extent = axis.get_data_interval()
    if not unit.is_si or (is_log and 0 < low < high < 100 * low):
        set_ticks(axis, is_log, unit, extent)
    elif not is_log:
        axes.ticklabel_format(axis=direction, scilimits=(-3, 5), useMathText=True)
        axes.locator_params(axis=direction, nbins=6)


def axis_label(array: xr.DataArray) -> str:
    short = symbol(array.name)
    long_name = plain(textwrap.fill(long_name_of(array), 38))
    label = f"{long_name}, {short}" if long_name and short.startswith("$") else long_name or short
    return f"{label} [{plain(unit_of(array))}]" if unit_of(array) else label


def value_label(scalar: xr.DataArray) -> str:
    if scalar.dtype.kind not in "fiu":
        return plain(textwrap.fill(str(scalar.values), 44))
    return f"{symbol(scalar.name)} = {amount(scalar.item(), scalar)}"


def amount(value: float, variable: xr.DataArray, digits: int = 4) -> str:
    """A value of the variable, in the unit that it is shown in."""
    shown = number(float(shown_unit(variable.attrs).from_si(value)), digits)
    return f"{shown} {plain(unit_of(variable))}".rstrip()


def places(array: xr.DataArray, view: View) -> np.ndarray:
    """The values, as an axis of this view takes them."""
    values = array.values.ravel()
    return np.array([plain(word) for word in values]) if is_text(array) and not view.y else values


def set_title(figure: Figure, statements: list[str]) -> None:
    """As many statements to a line as fit. The figure grows by the lines that they need."""
    title, text = figure.suptitle("", fontsize="medium"), ""
    for statement in statements:
        title.set_text(f"{text},  {statement}" if text else statement)
        if text and title.get_window_extent().width > 0.94 * figure.bbox.width:
            title.set_text(f"{text}\n{statement}")
        text = title.get_text()
    figure.set_figheight(figure.get_figheight() + 0.17 * text.count("\n"))


def save(figure: Figure, path: PathLike, overwrite: bool) -> None:
    output = Path(path).expanduser()
    if output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise RequestError(
            f"The picture {output} must end in .png, .svg or .pdf, or a page in .html."
        )
    with building(output, overwrite) as built:
        figure.savefig(built)
