"""What a model declares, and the recipe that it writes for one request."""

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ribsweep.models.limits import HIGHEST_RE, Limit
from ribsweep.models.methods import Method
from ribsweep.models.quantities import attributes
from ribsweep.models.recipe import Recipe

SOLVERS = {
    "fast": "vectorised, with a bracketed fall-back",
    "reference": "plain bracketing, a point at a time; for Kobzar's method, as published",
}


def _accept(values: Mapping[str, np.ndarray]) -> None:
    """Most models have no conflict that depends on numbers."""


@dataclass(frozen=True, eq=False)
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
    limits: tuple[Limit, ...]  # all that its recipes may set, besides the methods' own
    methods: Mapping[str, Method] = field(default_factory=dict)
    late: tuple[str, ...] = ()
    cancelled_by: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # defaults, by inputs
    vet: Callable[[Mapping[str, np.ndarray]], None] = _accept

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.inputs, *self.choices)

    @functools.cached_property
    def every_limit(self) -> tuple[Limit, ...]:
        own = (limit for method in self.methods.values() for limit in method.limits)
        return (HIGHEST_RE, *self.limits, *own)

    @functools.cached_property
    def limit_bits(self) -> dict[str, int]:
        """The bit of the output `limits` for each limit's name."""
        names = dict.fromkeys(limit.name for limit in self.every_limit)
        return {name: 1 << place for place, name in enumerate(names)}

    @functools.cached_property
    def late_names(self) -> frozenset[str]:
        """The inputs and outputs that 1.0.0 lacked, which its users' tables may have as labels."""
        return frozenset(self.late)

    def takes_words(self, name: str) -> bool:
        return name in self.choices

    def attributes(self, name: str, metres: bool = True) -> dict[str, Any]:
        """A variable's CF attributes."""
        described = attributes(name, metres)
        if name == "limits":
            described["flag_masks"] = np.array(list(self.limit_bits.values()), np.uint64)
            described["flag_meanings"] = " ".join(self.limit_bits)
        return described

    def defaults_for(self, given: Collection[str]) -> dict[str, Any]:
        return {
            name: value
            for name, value in self.defaults.items()
            if not any(other in given for other in (name, *self.cancelled_by.get(name, ())))
        }

    def recipe(self, given: Collection[str], choices: Mapping[str, Any]) -> Recipe:
        recipe = Recipe(self, given, choices)
        self.write_recipe(recipe)
        recipe.limit(HIGHEST_RE)
        return recipe
