"""What a model declares, and the recipe that it writes for one request."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ribsweep.models.recipe import Recipe

HIGHEST_RE = 1e8
SOLVERS = {
    "fast": "vectorised, with a bracketed fall-back",
    "reference": "plain bracketing, a point at a time; for Kobzar's method, as published",
}


def _accept(values: Mapping[str, np.ndarray]) -> None:
    """Most models have no conflict that depends on numbers."""


@dataclass(frozen=True)
class Model:
    name: str
    summary: str
    inputs: tuple[str, ...]  # the numeric ones
    choices: Mapping[str, Mapping[Any, str]]  # the others: each option, with its description
    defaults: Mapping[str, Any]
    outputs: tuple[str, ...]
    write_recipe: Callable[[Recipe], None]
    references: tuple[str, ...]
    starter: str  # the inputs of a first sweep file
    cancelled_by: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # defaults, by inputs
    vet: Callable[[Mapping[str, np.ndarray]], None] = _accept

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.inputs, *self.choices)

    def defaults_for(self, given: Collection[str]) -> dict[str, Any]:
        return {
            name: value
            for name, value in self.defaults.items()
            if not any(other in given for other in (name, *self.cancelled_by.get(name, ())))
        }

    def recipe(self, given: Collection[str], choices: Mapping[str, Any]) -> Recipe:
        recipe = Recipe(self.name, given, choices)
        self.write_recipe(recipe)
        recipe.check_range("Re", high=HIGHEST_RE)
        return recipe
