"""Whether a value in kelvin is a temperature or a difference: 10 °C is 283.15 K, or 10 K."""

import functools
import itertools
from collections.abc import Collection, Mapping
from typing import Any

from ribsweep.inputs.units.conversions import convert, si_of
from ribsweep.inputs.units.roles import BAND_END, DERIVATIVE, ERROR, KIN, QUANTITY, role_of
from ribsweep.jit.formulas.expressions import Tree, leaves
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import describe

# CF's attribute, and its values.
KIND, ON_SCALE, DIFFERENCE = "units_metadata", "temperature: on_scale", "temperature: difference"
MOST_SHIFTS = 16  # a formula that can be read in more ways has no known kind


def stated_kind(name: str, attrs: Mapping[Any, Any]) -> str:
    """The kind of a result's variable, or "" if that is not known."""
    role = role_of(name, attrs)
    if role in (DERIVATIVE, ERROR):
        return DIFFERENCE
    if role in (QUANTITY, BAND_END) and describe(KIN.sub("", name)).units == "K":
        return ON_SCALE
    return str(attrs.get(KIND, "")) if "long_name" in attrs else ""  # else left by arithmetic


def kind_of(model: Model, name: str, typed: Mapping[str, Collection[str]]) -> str:
    """The kind of a user's name, or "" if it is in doubt. `typed` has the constants' units.

    If the scale's zero moves by 1, a temperature shifts by 1 and a difference by 0. A bare number
    or a constant in K may be either, so each part of a formula has a set of possible shifts.
    `temperature + 5` shifts by 1 or 2, and so is a temperature. `temperature - 5` is in doubt.
    """
    formulas = {n: formula.tree for n, formula in model.formulas.define if n in model.own_names}
    unread = dict(formulas)  # each is followed once, since a cycle may not have been refused yet

    @functools.cache
    def made_of(tree: Tree) -> frozenset[str]:
        """The kinds and the other SI units of all that it reads."""
        if isinstance(tree, tuple):
            return frozenset().union(*map(made_of, leaves(tree)))
        if tree in unread:
            return made_of(unread.pop(tree))
        if isinstance(tree, str) and tree in model.own_names:
            return frozenset(map(_kind_or_si, typed.get(tree, ())))
        unit = describe(tree).units if isinstance(tree, str) else "1"
        return frozenset([ON_SCALE if unit == "K" else unit])

    @functools.cache
    def shifts(tree: Tree) -> set[float]:
        if tree in formulas:
            return shifts(formulas.pop(tree))
        units = made_of(tree)
        found: set[float] = {1} if ON_SCALE in units else {0}
        if isinstance(tree, tuple):
            parts = tree[2:] if tree[0] == "where" else tree[1:]
            found = set(_combined(tree[0], parts, [shifts(part) for part in parts]))
        if ON_SCALE in units:
            return found if len(found) <= MOST_SHIFTS else set()
        return {0, 1} if "K" in units or units <= {"1"} or found != {0} else {0}

    possible = {round(shift, 9) for shift in shifts(name)} & {0, 1}
    if possible == {1}:
        return ON_SCALE
    return DIFFERENCE if possible == {0} and made_of(name) & {ON_SCALE, DIFFERENCE} else ""


def _kind_or_si(unit: str) -> str:
    if (si := si_of("", unit)) != "K":
        return si
    if convert("", unit, "K").offset:
        return ON_SCALE
    return DIFFERENCE if unit.lower().startswith(("delta", "δ")) else "K"


def _combined(sign: str, parts: Tree, shifts: list[set[float]]) -> Collection[float]:
    if sign in ("+", "-"):
        return [a + b if sign == "+" else a - b for a, b in itertools.product(*shifts)]
    if sign == "negate":
        return [-shift for shift in shifts[0]]
    if sign == "*" and isinstance(factor := parts[0], float):
        return [factor * shift for shift in shifts[1]]
    if sign in ("*", "/") and isinstance(factor := parts[1], float) and factor:
        return [shift * factor if sign == "*" else shift / factor for shift in shifts[0]]
    if sign in ("min", "max", "where"):
        return set.intersection(*shifts)
    return [0] if all(0 in possible for possible in shifts) else []
