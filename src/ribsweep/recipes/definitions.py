"""The steps that users' formulas become."""

from collections.abc import Collection

from ribsweep.errors import RequestError
from ribsweep.jit.formulas.expressions import Expression, Tree, hoisted, parted
from ribsweep.jit.tracing.steps import Step
from ribsweep.recipes.declaration import Declaration
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.recipes.formulas import FRICTION_LAWS, HEAT_LAWS, Formula, Formulas, own_row
from ribsweep.recipes.ordering import CycleError
from ribsweep.recipes.quantities import QUANTITIES
from ribsweep.recipes.recipe import Recipe


def formula_steps(
    recipe: Recipe, formula: Formula, gives: str, moving: Collection[str] = ()
) -> list[Step]:
    """The steps of a formula. Only the last needs the names that a solver moves."""
    steps: list[Step] = []
    moving = [name for name in moving if name not in recipe.model.own_names]
    for name in formula.names:
        if not recipe.offers(name) and name not in moving:
            raise formula.error(name, recipe.lack_of(name))

    def step(tree: Tree, result: str = "", whole: bool = False) -> str:
        expression, arguments = Expression.of(tree if whole else parted(tree, step))
        wires = [recipe.model.row(a) if isinstance(a, str) else recipe.number(a) for a in arguments]
        result = result or f"{gives} part {len(steps)}"
        steps.append(Step(expression, result, dict(zip(expression.parameters, wires, strict=True))))
        return result

    if moving:
        step(hoisted(formula.tree, moving, step), gives, whole=True)
    else:
        step(formula.tree, gives)
    return steps


def check_laws(model: Declaration) -> None:
    for _, own in model.formulas.correlations:
        for gives, law in own.laws.items():
            allowed = (FRICTION_LAWS | HEAT_LAWS)[gives]
            for name in law.names:
                if name not in (*allowed, *model.own_names):
                    raise law.error(
                        name,
                        f"{name} is a quantity that it cannot use. It can use "
                        f"{', '.join(allowed)}, and constants of your own",
                    )


def make_way(recipe: Recipe) -> None:
    """Where a name is both the user's and a built-in one, the limits go on meaning the latter."""
    for name in recipe.known.intersection(recipe.model.own_names).intersection(QUANTITIES):
        if name in recipe.default_outputs and not QUANTITIES[name].gives_way:
            law = ", or give its law in correlations" * (name in (*FRICTION_LAWS, *HEAT_LAWS))
            raise RequestError(
                f"The name {name} is taken by an output of this request: choose another{law}."
            )
    for name in recipe.known.intersection(recipe.model.own_names):
        alias = f"built-in {name}"
        recipe.equate(**{alias: name})
        recipe.limits = [n.on(alias) if n.value_row == name else n for n in recipe.limits]
        recipe.limits = [n._replace(compared=alias) if n.row == name else n for n in recipe.limits]
        recipe.checks = [
            c._replace(quantity=alias) if c.quantity == name else c for c in recipe.checks
        ]
        recipe.faults |= {alias: recipe.faults[name]} if name in recipe.faults else {}


def add_definitions(recipe: Recipe) -> None:
    """Their names were taken as known from the start, so that they may come in any order."""
    for name, formula in recipe.model.formulas.define:
        row = recipe.model.row(name)
        recipe.steps += formula_steps(recipe, formula, row)
        recipe.default_outputs.append(name)
        if name in recipe.model.own_names:
            recipe.faults[row] = f"{formula.label} has no value"
            recipe.check_domain(row, NO_SOLUTION)


def cycle_error(formulas: Formulas, cycle: CycleError) -> RequestError:
    names = [name.removeprefix(own_row("")) for name in cycle.quantities[::-1]]
    defined = dict(formulas.define)
    if defined.keys().isdisjoint(names):  # it lies inside a step, such as an integration
        feeding = formulas.behind(name for name in defined if name in QUANTITIES)
        uses = [(own, n) for own in defined for n in defined[own].names if n in names]
        if not uses:
            return RequestError("The formulas go round in a cycle, by way of the flow's solver.")
        names = list(max(uses, key=lambda use: use[0] in feeding))
    first = next(place for place, name in enumerate(names) if name in defined)
    ring = [name for name in names[first:] + names[: first + 1] if name in (*QUANTITIES, *defined)]
    return defined[ring[0]].error(ring[1], f"it goes round in a cycle: {' needs '.join(ring)}")
