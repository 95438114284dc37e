"""Why a search for unknown inputs has found nothing, in words."""

import math
import re
from collections.abc import Sequence
from typing import Any

from ribsweep.jit.runtime.program import Check
from ribsweep.recipes.formulas import Equation
from ribsweep.recipes.recipe import Explanation, Recipe


def first_cause(recipe: Recipe, checks: Sequence[Check], briefly: bool = True) -> Explanation:
    """The words for the first of these checks that fails; empty if none does."""
    faults = [(check, recipe.fault(check)) for check in checks]
    rows = tuple(dict.fromkeys(n for check, fault in faults for n in (check.quantity, *fault.rows)))

    def words(*numbers: float) -> str:
        values = dict(zip(rows, numbers, strict=True))
        for check, fault in faults:
            if not check.low <= values[check.quantity] <= check.high:
                return ((briefly and fault.briefly) or fault.words)(
                    *(values[row] for row in fault.rows)
                )
        return ""

    return Explanation(rows, words)


def explanation(
    recipe: Recipe,
    stated: Sequence[Equation],
    sought: Sequence[Any],
    found: str,
    checks: Sequence[Check],
) -> Explanation:
    cause, count = first_cause(recipe, checks), len(stated)
    rows = [*(each.unknown for each in sought), *(each.left for each in sought)]
    rows += [f"{found} nearest", f"{found} value"]

    def amount(name: str, value: float) -> str:
        unit = str(recipe.model.attributes(name).get("units", "1"))
        unit = re.sub(r" (\w+)-1\b", r"/\1", unit) if unit.count("-") == 1 else unit
        return f"{float(f'{value:.4g}'):.10g} {unit}".removesuffix(" 1")

    def listed(names: Sequence[str], values: Sequence[float]) -> str:
        return " and ".join(f"{n} = {amount(n, v)}" for n, v in zip(names, values, strict=False))

    def words(*numbers: float) -> str:
        fault, (nearest, value) = cause.words(*numbers[len(rows) :]), numbers[2 * count : len(rows)]
        unknown, left, *_ = equation = stated[0]
        place = listed([e.unknown for e in stated], numbers)
        if recipe.idle:
            return recipe.idle
        if fault and math.isnan(value):
            return f"nothing that was tried within the bounds has a solution: at {place}, {fault}"
        if fault:
            return f"{fault} at {place}, where {left} is still {amount(left, value)}"
        if count > 1:
            reached = listed([e.left for e in stated], numbers[count:])
            return f"no solution was found: the nearest try, {place}, gives {reached}"
        bound = {equation.start: ", its lower bound", equation.stop: ", its upper bound"}
        there = f"{unknown} = {amount(unknown, nearest)}{bound.get(nearest, '')}"
        return f"{left} comes no nearer to its target than {amount(left, value)}, at {there}"

    return Explanation((*rows, *cause.rows), words)
