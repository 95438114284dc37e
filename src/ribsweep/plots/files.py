"""A picture or a page as a file, for those who want no figure back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from ribsweep.plots.pages import is_page, write_page


def write_plot(
    result: Path | xr.Dataset,
    output: Path,
    *,
    var: str | None = None,
    at: Mapping[str, Any] | None = None,
    units: Any = None,
    overwrite: bool = False,
    **roles: str | None,
) -> None:
    """Write the file that `plot` would. `roles` are its x, y, hue and panels."""
    if is_page(output):
        write_page(result, output, var, roles, at, units, overwrite)
        return
    from ribsweep.plots.maps import plot  # matplotlib is slow to import, and a page needs none

    plot(result, output, var=var, at=at, units=units, overwrite=overwrite, **roles)
