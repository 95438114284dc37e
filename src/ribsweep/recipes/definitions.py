"""The steps that users' formulas become."""

from collections.abc import Collection

from ribsweep.errors import RequestError
from ribsweep.jit.expressions import Expression, Tree, hoisted
from ribsweep.jit.steps import Step
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.recipes.formulas import Formula, Formulas, own_row
from ribsweep.recipes.ordering import CycleError
from ribsweep.recipes.quantities import QUANTITIES
from ribsweep.recipes.recipe import Recipe


def formula_steps(
    recipe: Recipe,
    formula: Formula,
    gives: str,
    moving: Collection[str] = (),
    hoist: bool = True,
) -> list[Step]:
    """The steps of a formula. With `hoist`, only the last needs the names that a solver moves."""
    steps: list[Step] = []
    for name in formula.names:
        if own_row(name) not in recipe.known and name not in moving:
            raise formula.error(name, recipe.lack_of(name))

    def step(tree: Tree, result: str = "") -> str:
        expression, arguments = Expression.of(tree)
        wires = [
            (a if " " in a else own_row(a)) if isinstance(a, str) else recipe.number(a)
            for a in arguments
        ]
        result = result or f"{gives} part {len(steps)}"
        steps.append(Step(expression, result, dict(zip(expression.parameters, wires, strict=True))))
        return result

    step(hoisted(formula.tree, moving, step) if moving and hoist else formula.tree, gives)
    return steps


def add_definitions(recipe: Recipe) -> None:
    """Their names were taken as known from the start, so that they may come in any order."""
    define = recipe.model.formulas.define
    for name, formula in define:
        recipe.steps += formula_steps(recipe, formula, own_row(name))
        recipe.default_outputs.append(name)
        if name not in QUANTITIES:
            recipe.faults[own_row(name)] = f"{formula.label} has no value"
            recipe.check_domain(own_row(name), NO_SOLUTION)
    for check in recipe.checks:
        if check.quantity in recipe.model.own_names and check.quantity not in QUANTITIES:
            raise RequestError(f"The name {check.quantity} is taken: choose another.")


def cycle_error(formulas: Formulas, cycle: CycleError) -> RequestError:
    names = [name.removeprefix(own_row("")) for name in cycle.quantities[::-1]]
    defined = dict(formulas.define)
    first = next(place for place, name in enumerate(names) if name in defined)
    ring = [name for name in names[first:] + names[: first + 1] if name in (*QUANTITIES, *defined)]
    return defined[ring[0]].error(ring[1], f"it goes round in a cycle: {' needs '.join(ring)}")
