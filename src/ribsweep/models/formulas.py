"""Users' own formulas: what they are, and the steps that they become."""

import re
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ribsweep.errors import RequestError
from ribsweep.jit.expressions import Expression, Tree, hoisted, leaves
from ribsweep.jit.steps import Step
from ribsweep.models.flags import NO_SOLUTION
from ribsweep.models.ordering import CycleError
from ribsweep.models.quantities import QUANTITIES

if TYPE_CHECKING:
    from ribsweep.models.recipe import Recipe

IN_R = ("p_h", "h_b", "s", "h_y", "Re", "h_plus", "rib_angle", "aspect_ratio")
IN_G = (*IN_R, "Pr", "R", "Tw_Tb")


class Formula(NamedTuple):
    label: str
    text: str
    tree: Tree

    @property
    def names(self) -> list[str]:
        return [leaf for leaf in dict.fromkeys(leaves(self.tree)) if isinstance(leaf, str)]

    def error(self, place: int | str, problem: str) -> RequestError:
        """An error that points at a character, or at the first use of a name."""
        if isinstance(place, str):
            use = re.search(rf"(?<![\w.]){place}\b", self.text)
            place = use.start() if use else 0
        start = max(0, place - 50)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : place + 30])
        return RequestError(
            f"In {self.label}, at character {place + 1}: {problem}.\n"
            f"    {shown}\n    {' ' * (place - start)}^"
        )


class Correlation(NamedTuple):
    R: Formula
    G: Formula | None
    ranges: tuple[tuple[str, tuple[float, float]], ...]
    fully_rough: float


class Formulas(NamedTuple):
    """All of one request's. It is hashable, and travels to a cluster's workers with each block."""

    define: tuple[tuple[str, Formula], ...] = ()
    correlations: tuple[tuple[str, Correlation], ...] = ()

    def each(self) -> Iterator[Formula]:
        yield from (formula for _, formula in self.define)
        yield from (f for _, own in self.correlations for f in (own.R, own.G) if f)

    @property
    def constants(self) -> list[str]:
        """The names that are new inputs."""
        names = (name for formula in self.each() for name in formula.names)
        return [
            n for n in dict.fromkeys(names) if n not in QUANTITIES and n not in dict(self.define)
        ]

    def as_tables(self) -> dict[str, Any]:
        """The tables `define` and `correlations` of a sweep file."""

        def table(own: Correlation) -> dict[str, Any]:
            optional = {
                "G": own.G and own.G.text,
                "ranges": dict(own.ranges),
                "fully_rough": own.fully_rough,
            }
            return {"R": own.R.text} | {key: value for key, value in optional.items() if value}

        define = {name: formula.text for name, formula in self.define}
        correlations = {name: table(own) for name, own in self.correlations}
        return {k: v for k, v in (("define", define), ("correlations", correlations)) if v}


def own_row(name: str) -> str:
    """Where a name of the user's is kept, clear of those that the kernels use among themselves."""
    return name if name in QUANTITIES else f"own {name}"


def formula_steps(
    recipe: "Recipe",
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


def add_definitions(recipe: "Recipe") -> None:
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
