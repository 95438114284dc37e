"""Whether a value in kelvin is a temperature or a difference: 10 °C is 283.15 K, or 10 K."""

import math
from collections.abc import Collection

from ribsweep.jit.formulas.expressions import Tree
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import describe

# CF's attribute, and its values.
KIND, ON_SCALE, DIFFERENCE = "units_metadata", "temperature: on_scale", "temperature: difference"


def kind_of(model: Model, name: str, on_scale: Collection[str]) -> str:
    """Of a name of the user's, or "" if that is not known. `on_scale` has the constants in °C.

    If the scale's zero moves, a temperature moves with it, and a difference does not.
    """
    formulas = {n: formula for n, formula in model.formulas.define if n in model.own_names}
    shifts: dict[str, float] = {}

    def shift(tree: Tree) -> float:
        if isinstance(tree, str) and tree not in shifts:
            shifts[tree] = tree in on_scale or describe(model.row(tree)).units == "K"
            if tree in formulas:
                shifts[tree] = shift(formulas[tree].tree)
        if not isinstance(tree, tuple):
            return shifts[tree] if isinstance(tree, str) else 0
        sign, *parts = tree
        return _combined(sign, parts, [shift(part) for part in parts])

    if math.isclose(moved := shift(name), 1):
        return ON_SCALE
    return DIFFERENCE if moved == 0 and any(shifts.values()) else ""


def _combined(sign: str, parts: list[Tree], shifts: list[float]) -> float:
    if sign in ("+", "-"):
        return shifts[0] + shifts[1] if sign == "+" else shifts[0] - shifts[1]
    if sign == "*" and isinstance(parts[0], float):
        return parts[0] * shifts[1]
    if sign in ("*", "/") and isinstance(factor := parts[1], float) and factor:
        return shifts[0] * factor if sign == "*" else shifts[0] / factor
    if sign in ("min", "max", "where"):
        chosen = set(shifts[1:] if sign == "where" else shifts)
        return chosen.pop() if len(chosen) == 1 else math.nan
    return math.nan if any(shifts) else 0
