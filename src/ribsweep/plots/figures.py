"""What all pictures share: panels, labels, colours and saving."""

import math
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from ribsweep.aliases import PathLike
from ribsweep.errors import RequestError
from ribsweep.models.quantities import QUANTITIES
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


def _unit(array: xr.DataArray) -> str:
    unit = str(array.attrs.get("units", "1"))
    return "" if unit == "1" else plain(unit).translate(str.maketrans("-123", "⁻¹²³"))


def axis_label(array: xr.DataArray) -> str:
    long_name, short = plain(array.attrs.get("long_name", "")), symbol(array.name)
    label = f"{long_name}, {short}" if long_name and short.startswith("$") else long_name or short
    return f"{label} [{_unit(array)}]" if _unit(array) else label


def value_label(scalar: xr.DataArray) -> str:
    value = scalar.item()
    if scalar.dtype.kind not in "fiu":
        return plain(scalar.values)
    mantissa, _, exponent = f"{value:.4g}".partition("e")
    factor = "" if mantissa == "1" else rf"{mantissa}\times"
    number = f"${factor}10^{{{int(exponent)}}}$" if exponent else mantissa
    return f"{symbol(scalar.name)} = {number} {_unit(scalar)}".rstrip()


def save(figure: Figure, path: PathLike, overwrite: bool) -> None:
    output = Path(path).expanduser()
    if output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise RequestError(f"The picture {output} must end in .png, .svg or .pdf.")
    with building(output, overwrite) as built:
        figure.savefig(built)
