"""A fitted correlation that stands alone: its constants filled in, with ranges and scatter."""

import decimal
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.errors import RequestError
from ribsweep.evidence.fitting import Fit
from ribsweep.evidence.law_scatter import Evidence, evidence_on_laws
from ribsweep.evidence.rig import Rig
from ribsweep.evidence.validation import definitions_behind
from ribsweep.inputs.requests.formulas import split_unit
from ribsweep.inputs.requests.grammar import NAME

_POSITIONS = np.linspace(0, 1, 21)[:, None]


def fitted_law(fit: Fit) -> dict[str, Any]:
    """The table `correlations`, and as much of `define` as that needs."""
    rig, known = fit.misfit.rig, fit.state.quantities
    method, model, formulas = _own_method(rig), rig.request.declared, rig.request.formulas
    own, tables = dict(formulas.correlations)[method], formulas.as_tables()
    constants = {n: known[n].item() for n in model.constants if n in known and not known[n].ndim}
    evidence = evidence_on_laws(fit, method)

    law = tables["correlations"][method]
    law |= {gives: _filled(formula.text, constants) for gives, formula in own.laws.items()}
    ranges = {name: list(ends) for name, ends in own.ranges} | _ranges(fit, evidence)
    law["ranges"] = {name: ends for name, ends in ranges.items() if name not in constants}
    for key, each in zip(("f_darcy", "Nu"), evidence, strict=False):
        if each.scatter > 0:
            law.setdefault("scatter", {})[key] = float(f"{each.scatter:.3g}")

    needed = definitions_behind(model, own.laws.values())
    define = {
        key: _filled(text, constants)
        for key, text in tables.get("define", {}).items()
        if split_unit(key)[0] in needed
    }
    return {"correlations": {method: law}} | ({"define": define} if define else {})


def _own_method(rig: Rig) -> str:
    methods = set(np.ravel(rig.inputs.get("method", "")).tolist()) - {""}
    if len(methods) != 1 or not methods <= dict(rig.request.formulas.correlations).keys():
        raise RequestError(
            "Only a correlation of your own can be written as a law: give it in correlations "
            "(--formulas), and choose it as the method of all runs."
        )
    return methods.pop()


def _filled(formula: str, constants: Mapping[str, float]) -> str:
    def value(name: re.Match[str]) -> str:
        if (number := constants.get(name[0])) is None:
            return name[0]
        return f"({number:.9g})" if number < 0 else f"{number:.9g}"

    return re.sub(rf"(?<![\w.]){NAME}\b(?!\s*\()", value, formula)


def _ranges(fit: Fit, evidence: list[Evidence]) -> dict[str, list[float]]:
    """A quantity that both laws use has the range in which both were measured."""
    values = _along_the_channel(fit, {n for each in evidence for n in ("Re", *each.law.names)})
    ranges: dict[str, list[float]] = {}
    for each in evidence:
        for name in (*each.law.names, "Re"):
            seen = values[name][:, each.rows]
            if (seen := seen[np.isfinite(seen)]).size:
                low, high = ranges.get(name, (-np.inf, np.inf))
                low = max(low, _rounded(seen.min(), decimal.ROUND_FLOOR))
                high = min(high, _rounded(seen.max(), decimal.ROUND_CEILING))
                if low > high:
                    raise RequestError(
                        f"Friction and heat transfer were measured at no common {name}, so one "
                        "range cannot hold for both. Fit them one at a time."
                    )
                ranges[name] = [low, high]
    return ranges


def _along_the_channel(fit: Fit, names: set[str]) -> Arrays:
    """The values of these quantities, by position and row. A cross-section has one position."""
    request, inputs = fit.misfit.rig.request, fit.misfit.inputs(fit.state.values)
    model, shape = request.declared, (1, *fit.misfit.shape)
    if "position" in model.inputs and "position" not in (*model.own_names, *model.tied):
        inputs, shape = inputs | {"position": _POSITIONS}, (len(_POSITIONS), *fit.misfit.shape)
    request = replace(request, given=frozenset(inputs), outputs=tuple(sorted(names - {*inputs})))
    known = inputs | request.compute(inputs, shape)
    return {name: np.broadcast_to(known[name], shape) for name in names}


def _rounded(value: float, direction: str) -> float:
    """To four digits. The last digits of a float are noise, and must not push it outwards."""
    return float(decimal.Context(4, direction).create_decimal(f"{value:.12g}"))
