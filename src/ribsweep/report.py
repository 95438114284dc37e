"""`validate`: the evidence on the methods, and its picture."""

from typing import Any

import xarray as xr

from ribsweep.aliases import Option, PathLike
from ribsweep.evidence.validation import own_methods, score_methods


def validate(
    data: Any = None,
    plot: PathLike | None = None,
    overwrite: bool = False,
    *,
    define: Option = None,
    correlations: Option = None,
    **constants: Any,
) -> xr.Dataset:
    """Each method's error on measured series, and its scores overall and by channel.

    `data` is a file or DataFrame; by default, the shipped series of Baumann and Rehme. A series
    is compared as a tube with its h/ŷ, whatever channel it was measured in. The columns are p_h,
    h_b, h_y (for a tube, h_L) and R_measured. In place of R_measured a table may have f_darcy or
    f_fanning, with h_L, Re and radius_ratio as its channel needs them. `channel` and `source`
    are optional. Rows with St or Nu, and Pr, are also compared in heat transfer: those variables
    begin with `heat_`. A table with h_D is one of ducts. Sizes, a fluid and its flow may stand in
    for the ratios, Re and Pr, and pressure_drop or pressure_gradient for the friction factor.
    `correlations` adds laws of your own, with a value for each of their constants. `plot` names a
    file for a parity plot.
    """
    result = score_methods(data, own_methods(define, correlations, constants))
    if plot is not None:
        from ribsweep.plots.parity import draw_parity

        draw_parity(result, plot, overwrite)
    return result
