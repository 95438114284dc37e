"""How far a fresh run may lie from a fitted law, in its friction factor and its Nusselt number.

A rig measures other things, such as a pressure drop or an outlet's temperature. To see how those
follow a law, the law is multiplied by a factor of 1, and the model differentiated by that factor.
"""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from ribsweep.engine.plan import Variable
from ribsweep.evidence.fitting import Fit
from ribsweep.evidence.misfit import Misfit
from ribsweep.evidence.rig import Measured, Rig
from ribsweep.recipes.formulas import Formula


class Evidence(NamedTuple):
    law: Formula
    rows: np.ndarray  # true for those that bear on the law
    scatter: float  # of ln f or ln Nu; NaN if it is not known


def evidence_on_laws(fit: Fit, method: str) -> list[Evidence]:
    """On the law of friction, and on that of heat transfer if the rig has measured any."""
    rig, compared = fit.misfit.rig, fit.state.compared
    own = dict(rig.request.formulas.correlations)[method]
    heat, recipes = "St" if own.heat_gives == "St" else "Nu", rig.request.recipes(rig.inputs)
    is_heated = "St" not in rig.request.given and all(recipe.offers(heat) for recipe in recipes)
    quantities = ["f_darcy", heat] if own.heat_law and is_heated else ["f_darcy"]
    probed = _with_factors(rig, method, quantities)
    values = np.r_[fit.state.values, np.ones(len(quantities))]
    slopes = of_laws = _slopes(probed, values)
    if rig.request.formulas.unknowns:  # a law's scatter is that at a given flow
        of_laws = _slopes(_with_unknowns_held(probed, fit, quantities), values)
    free, outputs = len(rig.start), list(rig.measured)
    # d ln(output) / d ln(quantity), by row, output and quantity, with the other quantity held.
    by_factors = np.stack([of_laws[name][:, free:] for name in quantities], axis=1)
    responses = np.stack([slopes[name][:, free:] for name in outputs], axis=1)
    responses = responses @ np.linalg.pinv(np.nan_to_num(by_factors))
    chief = np.nansum(np.abs(responses) * compared[..., None], axis=0).argmax(axis=1)

    found = []
    for place, (quantity, law) in enumerate(zip(quantities, own.laws.values(), strict=False)):
        own_outputs = np.flatnonzero(chief == place).tolist()  # those that follow this law most
        doubt = fit.precision.doubt(of_laws[quantity][:, :free])
        # Each output adds its own noise to the law's scatter, so the least is the nearest to that.
        each = [_scatter(fit, output, responses[:, output, place], doubt) for output in own_outputs]
        scatter = np.fmin.reduce(each, initial=np.nan)
        if own_outputs and np.isnan(scatter):
            warnings.warn(f"There are too few runs for a scatter of {quantity}.", stacklevel=2)
        if own_outputs or not place:
            rows = np.any(compared[:, own_outputs] if own_outputs else compared, axis=1)
            found.append(Evidence(law, rows, scatter))
    return found


def _slopes(rig: Rig, values: np.ndarray) -> dict[str, np.ndarray]:
    """Of each measured output's logarithm, by row and free input."""
    return dict(zip(rig.measured, Misfit(rig).at(values).error_slopes.swapaxes(0, 1), strict=True))


def _with_factors(rig: Rig, method: str, quantities: list[str]) -> Rig:
    """The factors are further free inputs, and the quantities further measured outputs."""
    formulas = rig.request.formulas
    own = dict(formulas.correlations)[method]
    factors = {f"factor on {name}": 1.0 for name in quantities}  # no user's name has a space
    scaled: dict[str, Any] = {
        key: law._replace(tree=("*", factor, law.tree))
        for key, law, factor in zip(("law", "heat_law"), own.laws.values(), factors, strict=False)
    }
    laws = tuple((n, c._replace(**scaled) if n == method else c) for n, c in formulas.correlations)
    request = replace(
        rig.request,
        given=rig.request.given.union(factors),
        formulas=formulas._replace(correlations=laws),
    )
    measured = {name: each._replace(error=None) for name, each in rig.measured.items()}
    measured |= dict.fromkeys(quantities, Measured(np.ones(rig.rows.size), {}, ""))
    coords = {**rig.coords, **{name: Variable((), np.array(1.0), {}) for name in factors}}
    start = {**rig.start, **factors}
    return replace(rig, request=request, start=start, measured=measured, coords=coords)


def _with_unknowns_held(rig: Rig, fit: Fit, quantities: list[str]) -> Rig:
    """Each equation's right side becomes a definition, so that its constants remain inputs."""
    formulas = rig.request.formulas
    sides = {each.unknown: each.right for each in formulas.unknowns}
    define = (*formulas.define, *((f"target for {name}", side) for name, side in sides.items()))
    request = replace(
        rig.request,
        given=rig.request.given.union(sides),
        formulas=formulas._replace(define=define, unknowns=()),
    )
    held = {name: Variable(("case",), fit.state.quantities[name], {}) for name in sides}
    measured = {name: rig.measured[name] for name in quantities}
    return replace(rig, request=request, measured=measured, coords={**rig.coords, **held})


def _scatter(fit: Fit, output: int, response: np.ndarray, doubt: np.ndarray) -> float:
    """The σ of a normal distribution that has the same 90% band as a fresh run, by Student's t."""
    used = fit.state.compared[:, output] & (np.abs(response) > 0)
    freedom = fit.precision.freedom[used, output].sum()
    if freedom < 0.5:
        return np.nan
    errors = fit.state.errors[used, output] / response[used]
    variance = np.sum(errors**2) / freedom + np.mean(doubt[used])
    if fit.unseen is not None and (sources := fit.misfit.rig.sources) is not None:
        unseen = pd.Series(fit.unseen[used, output] / response[used])
        groups = unseen.groupby(sources[used])
        if groups.ngroups > 1 and unseen.notna().all() and unseen.any():
            # Satterthwaite's degrees of freedom: a source's own offset is one error, not many.
            variance, between = np.mean(unseen**2), np.mean(groups.transform("mean") ** 2)
            within = (variance - between) ** 2 / max(unseen.size - groups.ngroups, 1)
            freedom = variance**2 / (between**2 / (groups.ngroups - 1) + within)
    return float(np.sqrt(variance) * stdtrit(freedom, 0.95) / ndtri(0.95))
