"""`validate`, `fit` and `fit_law`: the evidence on the methods, and its pictures."""

import warnings
from collections.abc import Mapping
from typing import Any

import xarray as xr

from ribsweep.aliases import Option, PathLike
from ribsweep.evidence.fit_results import as_dataset
from ribsweep.evidence.fitting import Fit, fit_rig
from ribsweep.evidence.laws import fitted_law
from ribsweep.evidence.remarks import remarks
from ribsweep.evidence.rig import read_rig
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

    >>> tubes = {"p_h": [10, 10], "h_b": [1, 1], "h_L": [0.04, 0.08], "f_darcy": [0.152, 0.247]}
    >>> round(float(validate(tubes).rms.sel({"method": "han"})), 2)
    0.05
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
    and the standard errors are scaled by its square root.

    The result has each free input and its `_error`, and `rms` and `bias` along `measured`. With a
    column `source`, `unseen_rms` is the misfit with each source left out of the fit. `left_out`
    and `why` say which rows were left out or are flagged, and so does a warning. A fit that does
    not converge raises RunError. `plot` names a file for a parity plot.

    >>> runs = {"h_L": [0.02, 0.05, 0.1], "f_darcy": [0.099, 0.174, 0.32]}
    >>> round(float(fit("tube", runs, free={"R": 5}, to="f_darcy", Re=2e5).R), 2)
    3.0
    """
    question = {"errors": errors, "labels": labels, "define": define, "correlations": correlations}
    result = _fit(model, data, to, free, inputs | question)[1]
    if plot is not None:
        draw_fit(result, plot, overwrite)
    return result


@takes_allow
def fit_law(
    model: str, data: Any, *, to: Option, correlations: Option, free: Option = None, **inputs: Any
) -> dict[str, Any]:
    """Fit a correlation of your own as `fit` does, and return it ready for use.

    The mapping is the one that `ribsweep fit -o law.toml` writes. Pass it on as `**law`: it holds
    `correlations`, and `define` if the law needs that. The law has its constants filled in, the
    `ranges` of the data, and a `scatter` whose 90% band should hold 90% of fresh runs. The other
    arguments, such as `method` and `errors`, are those of `fit`.

    >>> runs = {"Re": [1e4, 2e4, 4e4, 8e4], "f_darcy": [0.121, 0.103, 0.092, 0.079]}
    >>> mine = {"method": "mine", "correlations": {"mine": {"f_darcy": "a * Re^-0.2"}}}
    >>> law = fit_law("tube", runs, to="f_darcy", free={"a": 1}, **mine)["correlations"]["mine"]
    >>> law["f_darcy"], law["ranges"], law["scatter"]
    ('0.757824038 * Re^-0.2', {'Re': [10000.0, 80000.0]}, {'f_darcy': 0.0186})
    """
    return fitted_law(_fit(model, data, to, free, inputs | {"correlations": correlations})[0])


def _fit(
    model: str, data: Any, to: Any, free: Any, keywords: Mapping[str, Any]
) -> tuple[Fit, xr.Dataset]:
    inputs = dict(keywords)
    formulas = {key: inputs.pop(key, None) for key in ("define", "correlations")}
    declared, labels = read_model(model, **formulas), inputs.pop("labels", None)
    is_constant = "errors" in declared.constants and not isinstance(inputs.get("errors"), Mapping)
    errors = None if is_constant else inputs.pop("errors", None)
    inputs, allow = without_allow(declared, inputs)
    spec = Spec(model, inputs, to, data, labels, allow=allow, **formulas)
    result = as_dataset(found := fit_rig(read_rig(spec, free, errors)))
    for remark in remarks(result):
        warnings.warn(remark, stacklevel=3)
    return found, result


def draw_fit(result: xr.Dataset, path: PathLike, overwrite: bool) -> None:
    from ribsweep.plots import figures, parity  # loads matplotlib

    figures.save(parity.fit_figure(result), path, overwrite)
