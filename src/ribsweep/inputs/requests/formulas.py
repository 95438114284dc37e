"""`define` and `correlations` as users give them, and the model that they extend."""

import math
import numbers
import re
from collections.abc import Collection, Mapping
from typing import Any

from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name, standard_keys, standard_name
from ribsweep.inputs.requests.grammar import KEYWORDS, NAME, parse
from ribsweep.inputs.units.conversions import NO_UNIT, convert, si_of
from ribsweep.inputs.units.values import measure
from ribsweep.models import MODULES, get_model
from ribsweep.recipes.formulas import (
    FRICTION_LAWS,
    HEAT_LAWS,
    IN_F,
    IN_G,
    Correlation,
    Formula,
    Formulas,
    own_row,
)
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import BOOKKEEPING, QUANTITIES, describe, read_slope

MOST_FORMULAS, LONGEST_NAME = 100, 60
_SCATTERED = {"f_darcy": "f_darcy", "f_fanning": "f_darcy", "Nu": "Nu", "St": "Nu"}
# Dimensions of results, and arguments of the functions that take inputs by name.
_RESERVED = re.findall(
    r"\w+", "all sample design model inputs outputs cases labels define correlations"
)


def read_model(name: Any, define: Any = None, correlations: Any = None) -> Model:
    """The model of this name, with the user's own formulas if there are any."""
    if isinstance(name, Model):
        return name
    model = get_model(standard_name("model", name, MODULES))
    if define is None and correlations is None:
        return model
    formulas = Formulas(
        _definitions(model, define),
        tuple(_correlation(model, *item) for item in _table("correlations", correlations).items()),
    )
    for formula in formulas.each():
        check_names_in(formula, formulas)
    return get_model(model.name, formulas)


def check_names_in(formula: Formula, formulas: Formulas) -> None:
    for used in formula.names:
        if used in _RESERVED or len(used) > LONGEST_NAME:
            raise formula.error(used, f"{used} cannot be the name of an input")
        if read_slope(used, [*QUANTITIES, *dict(formulas.define)], [*QUANTITIES, *formula.names]):
            raise formula.error(used, "a formula cannot use a derivative")


def claiming(model: Model, given: Collection[str]) -> Model:
    """The model in which those of these names that the user's formulas read are constants."""
    if claimed := [name for name in model.claimable if name in given]:
        formulas = model.formulas._replace(claimed=(*model.formulas.claimed, *claimed))
        return get_model(model.name, formulas)
    return model


def split_unit(key: Any) -> tuple[Any, str]:
    """The name that a key of `define` gives, and the unit in brackets after it."""
    match = re.fullmatch(r"(\w+) *\[([^\]\[]+)\]", key) if isinstance(key, str) else None
    return (match[1], match[2].strip()) if match else (key, "")


def _table(kind: str, table: Any) -> Mapping[Any, Any]:
    if not isinstance(table, Mapping | None):
        raise RequestError(f"{kind} must be a table of names and formulas, not {table!r:.80}.")
    if len(table or ()) > MOST_FORMULAS:
        raise RequestError(f"{kind} has more than {MOST_FORMULAS} entries.")
    for key in table or ():
        name = split_unit(key)[0] if kind == "define" else key
        if not (isinstance(name, str) and re.fullmatch(NAME, name) and len(name) <= LONGEST_NAME):
            raise RequestError(
                f"{kind}: {name!r:.80} is not a name: a letter, then letters, digits or _."
            )
    return table or {}


def _formula(label: str, text: Any) -> Formula:
    if isinstance(text, bool) or not isinstance(text, str | numbers.Real):
        raise RequestError(f"{label.capitalize()} must be text, not a {type(text).__name__}.")
    return parse(label, str(text))


def _definitions(model: Model, define: Any) -> tuple[tuple[str, Formula], ...]:
    found: dict[str, Formula] = {}
    for key, text in _table("define", define).items():
        name, unit = split_unit(key)
        if name in found:
            raise RequestError(f"define: {name} is given twice.")
        found[name] = _definition(model, name, text)._replace(unit=_named_unit(model, name, unit))
    return tuple(found.items())


def _named_unit(model: Model, name: str, unit: str) -> str:
    if not unit:
        return ""
    si = describe(name).units if name in model.inputs else si_of(f"define: {name}", unit)
    if convert(f"define: {name}", unit, si) != (1, 0) or (unit in NO_UNIT and si != "1"):
        raise RequestError(
            f"define: formulas give SI units, so write '{name} [{si}]'. To see it in {unit}, add "
            f"{name}={unit} to units."
        )
    return si


def _definition(model: Model, name: str, text: Any) -> Formula:
    firm = [other for other in model.names if not describe(other).unless_read]
    reserved = (*BOOKKEEPING, *model.choices.keys() & firm, *_RESERVED, *KEYWORDS)
    if name in reserved or read_slope(name, model.outputs, model.inputs):
        raise RequestError(f"define: the name {name} is taken. Choose another.")
    # H_B for h_b would otherwise be a new output, and leave the input as it was.
    if name not in model.inputs and len(name) > 1 and (meant := find_name(name, firm)):
        raise RequestError(
            f"define: {name} is too like the input {meant}. Write that, or another name."
        )
    return _formula(f"the formula for {name}", text)


def _correlation(model: Model, name: str, table: Any) -> tuple[str, Correlation]:
    if not model.methods:
        raise RequestError(f"The model {model.name} has no methods, so it takes no correlations.")
    if find_name(name, (n for n, method in model.methods.items() if method.predicts_ribs)):
        raise RequestError(
            f"correlations: {name} is the name of a built-in method. Choose another."
        )
    keys = (*FRICTION_LAWS, *HEAT_LAWS, "ranges", "fully_rough", "scatter")
    table = standard_keys(f"key of {name}", {"R": table} if isinstance(table, str) else table, keys)
    gives, law = _law(name, table, FRICTION_LAWS)
    if law is None:
        raise RequestError(f"The correlation {name} needs a formula for R, f_darcy or f_fanning.")
    heat_gives, heat_law = _law(name, table, HEAT_LAWS)
    known = tuple(dict.fromkeys([*IN_G, *IN_F, *law.names, *(heat_law.names if heat_law else ())]))
    spans = standard_keys(f"quantity in the ranges of {name}", table.get("ranges") or {}, known)
    ranges = tuple((quantity, _range(name, quantity, ends)) for quantity, ends in spans.items())
    threshold = measure("fully_rough", table.get("fully_rough") or 0).values
    if threshold.ndim or not 0 <= threshold < math.inf:
        raise RequestError(f"fully_rough of {name} must be the least h_plus, such as 70.")
    scatter = _scatter(name, table.get("scatter") or {})
    return name, Correlation(gives, law, heat_gives, heat_law, ranges, float(threshold), scatter)


def _scatter(name: str, table: Any) -> tuple[tuple[str, float], ...]:
    found: dict[str, float] = {}
    for key, value in standard_keys(f"key of scatter in {name}", table, (*_SCATTERED,)).items():
        deviation = measure("scatter", value).values
        if deviation.ndim or not 0 <= deviation < math.inf or _SCATTERED[key] in found:
            raise RequestError(
                f"The scatter of {_SCATTERED[key]} in {name} must be one standard deviation of its "
                "logarithm, such as 0.05."
            )
        found[_SCATTERED[key]] = float(deviation)
    return tuple(found.items())


def _law(name: str, table: Mapping[str, Any], kinds: Collection[str]) -> tuple[str, Formula | None]:
    """The one of these kinds that a correlation has."""
    found = [kind for kind in kinds if table.get(kind) is not None]
    if len(found) > 1:
        raise RequestError(f"The correlation {name} has both {' and '.join(found)}: keep one.")
    if not found:
        return next(iter(kinds)), None
    return found[0], _formula(f"{found[0]} of {name}", table[found[0]])


def _range(name: str, quantity: str, ends: Any) -> tuple[float, float]:
    values = measure(quantity if quantity in QUANTITIES else own_row(quantity), ends).values
    if values.shape != (2,) or values[0] > values[1]:
        raise RequestError(f"The range of {quantity} in {name} must be a pair: least, greatest.")
    low, high = values.tolist()
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
