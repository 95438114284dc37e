"""A picture or a page as a file, for those who want no figure back."""

from pathlib import Path
from typing import Any

import xarray as xr

from ribsweep.plots.pages import is_page, write_page


def write_plot(
    result: Path | xr.Dataset, output: Path, *, overwrite: bool = False, **options: Any
) -> None:
    """Write the file that `plot` would with these options."""
    if is_page(output):
        write_page(result, output, overwrite, **options)
        return
    from ribsweep.plots.maps import plot  # matplotlib is slow to import, and a page needs none

    plot(result, output, overwrite=overwrite, **options)
