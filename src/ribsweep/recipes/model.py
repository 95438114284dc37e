"""A model: a declaration that can write the recipe for a request."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ribsweep.errors import RequestError
from ribsweep.recipes import ordering, unknowns
from ribsweep.recipes.declaration import Declaration
from ribsweep.recipes.definitions import add_definitions, check_laws, cycle_error, make_way
from ribsweep.recipes.limits import HIGHEST_RE
from ribsweep.recipes.recipe import Recipe

SOLVERS = {
    "fast": "vectorised, with a bracketed fall-back",
    "reference": "plain bracketing, a point at a time; for Kobzar's method, as published",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Declaration):
    write_recipe: Callable[[Recipe], None]
    complete: Callable[[Recipe], None] | None = None  # what must wait for the user's definitions

    def recipe(self, given: Collection[str], choices: Mapping[str, Any]) -> Recipe:
        if twice := [name for name in self.tied if name in given or self.tied.count(name) > 1]:
            how = "defined" if twice[0] in dict(self.formulas.define) else "unknown"
            raise RequestError(f"{twice[0]} is both given and {how}: drop one.")
        check_laws(self)
        recipe = Recipe(self, [*given, *self.tied], choices)
        recipe.known.update(self.row(name) for name, _ in self.formulas.define)
        self.write_recipe(recipe)
        recipe.limit(HIGHEST_RE)
        make_way(recipe)
        unknowns.promise_bands(recipe)
        add_definitions(recipe)
        try:
            if self.complete:
                self.complete(recipe)
            if self.formulas.unknowns:
                unknowns.add_unknowns(recipe)
            recipe.steps = ordering.in_order(recipe.settled_steps())
        except ordering.CycleError as cycle:
            raise cycle_error(self.formulas, cycle) from None
        return recipe
