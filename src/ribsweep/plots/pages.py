"""A result as one HTML page that works offline. The files in `page/` draw it with plotly.js."""

import base64
import html
import importlib.resources
import json
import string
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ribsweep.aliases import PathLike
from ribsweep.engine.recall import ask_again
from ribsweep.engine.request import Request
from ribsweep.errors import RequestError
from ribsweep.inputs.units.display import shown_unit
from ribsweep.plots import thinning
from ribsweep.plots.bands import band_of
from ribsweep.plots.views import (
    Framing,
    frame,
    is_log,
    is_text,
    list_dimension,
    long_name_of,
    read,
    status_sizes,
    unit_of,
)
from ribsweep.recipes.flags import FLAGS, NO_SOLUTION
from ribsweep.recipes.quantities import QUANTITIES
from ribsweep.storage.results import open_result
from ribsweep.storage.workspace import building

MOST_BYTES = 19_500_000
LONGEST_TEXT = 300
SCRIPTS = ("points.js", "contours.js", "criteria.js", "charts.js", "controls.js")


def is_page(output: PathLike) -> bool:
    return Path(output).suffix.lower() == ".html"


def write_page(
    result: PathLike | xr.Dataset, output: PathLike, overwrite: bool, **options: Any
) -> Framing:
    """Write the page, and return how it opens, with the points that it shows."""
    if options.get("hue") or options.get("panels"):
        raise RequestError("A page has no hue or panels: those axes get sliders or menus.")
    framing = frame(open_result(result), **options)
    sizes, listed = status_sizes(framing.dataset), list_dimension(framing.dataset)
    dataset = framing.dataset.drop_dims(set(framing.dataset.dims) - set(sizes))
    room = MOST_BYTES - len(_page({}))
    # Base64 takes 16/3 bytes for a single, and the flags take about as much as one.
    points = room * 3 // (16 * len(dataset.data_vars))
    with building(Path(output).expanduser(), overwrite) as built:
        while True:
            indices = thinning.thin(framing, listed, points)
            shown = read(dataset, indices)
            content = _content(framing.with_units(shown), framing, listed)
            note = f"{thinning.in_words(sizes, indices)} {framing.criteria.note}".strip()
            page = _page(content | {"note": note})
            if len(page) <= MOST_BYTES:
                break
            if shown["status"].size == 1:
                raise RequestError("The result has too many variables for a page.")
            # Labels took more room than numbers would.
            points = int(0.9 * shown["status"].size * room / (room + len(page) - MOST_BYTES))
        built.write_bytes(page)
    return framing._replace(dataset=shown)


def _page(content: dict[str, Any]) -> bytes:
    from plotly.offline import get_plotlyjs

    def part(name: str) -> str:
        return importlib.resources.files("ribsweep.plots").joinpath("page", name).read_text("utf-8")

    page = string.Template(part("page.html")).substitute(
        title=html.escape(content.get("title", "")),
        style=part("page.css"),
        # Without "<", no text can close the script element that holds it.
        content=json.dumps(content, separators=(",", ":")).replace("<", r"\u003c"),
        library=get_plotlyjs(),
        script="\n".join(map(part, SCRIPTS)),
    )
    return page.encode(errors="replace")


def _content(data: xr.Dataset, framing: Framing, listed: str | None) -> dict[str, Any]:
    dims, roles = list(status_sizes(data)), framing.roles
    if "limits" not in data and data["status"].any():
        limits = ask_again(data, _limits)
        if limits is not None:
            flagged = (data["status"] > 0) & (data["status"] < NO_SOLUTION)
            data["limits"] = xr.DataArray(limits[0], dims=dims, attrs=limits[1]).where(flagged, 0)
    data["status"].attrs = {"flag_masks": list(FLAGS), "flag_meanings": " ".join(FLAGS.values())}
    data = data.sortby([dim for dim in dims if dim != listed and not is_text(data[dim])])
    second = roles.get("y") or roles.get("hue") or roles.get("panels")
    inputs = dict.fromkeys([*dims, *data.coords])
    return {
        "title": _short(data.attrs.get("title", "ribsweep")),
        "sizes": [[dim, data.sizes[dim]] for dim in dims],
        "list": listed,
        "columns": [
            _column(data[name]) | {"input": name in inputs, "band": _band(data, str(name))}
            for name in (*inputs, *data.data_vars)
        ],
        "boundaries": [
            own._asdict() | {"bound": float(shown_unit(data[own.name].attrs).from_si(own.bound))}
            for own in framing.criteria.boundaries
        ],
        "aims": list(framing.criteria.aims.items()),
        "opening": {
            "value": framing.var,
            "x": roles["x"],
            "y": roles.get("y", framing.var) if framing.listed else second,
        },
    }


def _band(data: xr.Dataset, name: str) -> dict[str, str] | None:
    band = band_of(data, name)
    return band._asdict() | {"label": _short(band.label)} if band else None


def _limits(request: Request, *points: Any) -> tuple[np.ndarray, dict[str, Any]]:
    masks = replace(request, outputs=("limits",)).compute(*points)["limits"]
    return masks, request.declared.attributes("limits")


def _column(array: xr.DataArray) -> dict[str, Any]:
    """Numbers as they are, and text and flags as codes with a word for each."""
    values = shown_unit(array.attrs).from_si(array.values.ravel())
    name, long_name = str(array.name), _short(long_name_of(array))
    is_label = name in array.coords and name not in QUANTITIES  # whose title is its long name
    column: dict[str, Any] = {
        "name": name,
        "label": long_name if is_label and long_name and name not in array.dims else name,
        "longName": long_name,
        "unit": _short(unit_of(array)),
        "dims": list(map(str, array.dims)),
    }
    if "flag_masks" in array.attrs:
        codes, found = pd.factorize(np.nan_to_num(values).astype("u8"))
        meanings = str(array.attrs.get("flag_meanings", "")).split()
        bits = dict(zip(meanings, np.ravel(array.attrs["flag_masks"]).tolist(), strict=False))
        words = [", ".join(m for m, bit in bits.items() if int(bit) & n) for n in found.tolist()]
        column |= {"words": words, "flags": found.tolist()}
    elif is_text(array):
        codes, found = pd.factorize(values.astype(object if values.dtype == object else str))
        words = [*map(_short, found), ""]
        codes %= len(words)  # a missing value has the code -1
        column |= {"words": words}
    else:
        is_single = array.dtype.kind == "f" and array.name not in array.dims and _fits(values)
        return column | {"log": is_log(array), **_packed(values, "f4" if is_single else "f8")}
    return column | _packed(codes, "u1" if len(words) <= 256 else "u4")


def _fits(values: np.ndarray) -> bool:
    """Whether single precision will do: not for serial numbers, nor beyond its range."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return True
    is_serial = sizes.max() > 1e6 and bool(np.all(sizes == np.round(sizes)))
    return bool(sizes.min() > 1e-37 and sizes.max() < 1e38 and not is_serial)


def _packed(values: np.ndarray, dtype: str) -> dict[str, str]:
    return {"type": dtype, "bytes": base64.b64encode(values.astype(f"<{dtype}").data).decode()}


def _short(text: object) -> str:
    text = str(text)
    return text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…"
