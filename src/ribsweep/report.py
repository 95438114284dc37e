"""`validate` and `fit`: the evidence on the methods, and its pictures."""

import warnings
from collections.abc import Mapping
from typing import Any

import xarray as xr

from ribsweep.aliases import Option, PathLike
from ribsweep.evidence.fitting import fit_rig
from ribsweep.evidence.remarks import remarks
from ribsweep.evidence.rig import Rig, read_rig
from ribsweep.evidence.validation import own_methods, score_methods
from ribsweep.inputs.requests.allowances import takes_allow, without_allow
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.requests.spec import Spec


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


@takes_allow
def fit(
    model: str,
    data: Any,
    *,
    to: Option,
    free: Option = None,
    errors: Option = None,
    labels: Option = None,
    plot: Option = None,
    overwrite: Option = False,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """Fit numeric inputs, such as a law's constants, to the outputs that a table has measured.

    `free` maps each input to its starting value; with none, the model is only scored. `to` names
    the measured outputs, each a column of `data`. Its other columns are inputs or labels, as in a
    table of cases, and `inputs` gives one value for each of the rest. The fit minimises the squares
    of ln(predicted/measured), in which a temperature counts from the fluid's given one.

    `errors` weights the readings. It gives each measured output one standard deviation: a share
    such as "2%", a value with a unit, or the name of a column. The result then has `reduced_chi2`,
    by which the standard errors are scaled.

    The result has each free input and its `_error`, and `rms` and `bias` along `measured`. With a
    column `source`, `unseen_rms` is the misfit with each source left out of the fit. `left_out`
    and `why` say which rows were left out or are flagged, and so does a warning. A fit that does
    not converge raises RunError. `plot` names a file for a parity plot.

    >>> runs = {"h_L": [0.02, 0.05, 0.1], "f_darcy": [0.099, 0.174, 0.32]}
    >>> round(float(fit("tube", runs, free={"R": 5}, to="f_darcy", Re=2e5).R), 2)
    3.0
    """
    result = fit_rig(_rig(model, data, to, free, errors, labels, define, correlations, inputs))
    for remark in remarks(result):
        warnings.warn(remark, stacklevel=2)
    if plot is not None:
        draw_fit(result, plot, overwrite)
    return result


def _rig(
    model: str,
    data: Any,
    to: Any,
    free: Any,
    errors: Any,
    labels: Any,
    define: Any,
    correlations: Any,
    inputs: dict[str, Any],
) -> Rig:
    declared = read_model(model, define, correlations)
    inputs, allow = without_allow(declared, inputs)
    if "errors" in declared.constants and not isinstance(errors, Mapping):  # the user's own name
        inputs, errors = inputs | {"errors": errors}, None
    spec = Spec(model, inputs, to, data, labels, None, define, correlations, allow=allow)
    return read_rig(spec, free, errors)


def draw_fit(result: xr.Dataset, path: PathLike, overwrite: bool) -> None:
    from ribsweep.plots import figures, parity  # loads matplotlib

    figures.save(parity.fit_figure(result), path, overwrite)
