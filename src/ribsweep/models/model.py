"""What a model declares, and the recipe that it writes for one request."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.jit import arithmetic
from ribsweep.jit.driver import INVALID_INPUT, NO_SOLUTION, OUT_OF_RANGE
from ribsweep.jit.lanes import WIDTH
from ribsweep.jit.program import LARGEST, SMALLEST, Check
from ribsweep.jit.steps import Step
from ribsweep.models.quantities import QUANTITIES

HIGHEST_RE = 1e8
SOLVERS = {
    "fast": "vectorised, with a bracketed fall-back",
    "reference": "plain bracketing, a point at a time; for Kobzar's method, as published",
}

# What to give in place of a missing input.
_ALTERNATIVES = {
    "Re": "or density, viscosity and a velocity or flow_rate",
    "p_h": "or pitch and rib_height",
    "h_b": "or rib_height and rib_width",
    "h_L": "or rib_height and the channel's size",
    "radius_ratio": "or D_inner and D_outer",
}


class Recipe:
    """The steps and checks for one set of given inputs and one value of each choice."""

    def __init__(self, model: str, given: Collection[str], choices: Mapping[str, Any]) -> None:
        self.model, self.given, self.choices = model, frozenset(given), choices
        self.fast = choices["solver"] == "fast"
        self.coarse = False  # whether the solver stops too early for derivatives and searches
        self.steps: list[Step] = []
        self.checks: list[Check] = []
        self.constants: dict[str, float] = {}
        self.known = set(self.given - choices.keys())
        self.pieces: list[str] = []  # whole numbers below 16 that change where the model has a kink
        self.default_outputs = ["R", "f_darcy"]
        for name in sorted(self.given - choices.keys()):
            self.check_domain(name)

    def need(self, *names: str | float, purpose: str = "") -> None:
        for name in names:
            if isinstance(name, str) and name not in self.known:
                hint = f" ({_ALTERNATIVES[name]})" if name in _ALTERNATIVES else ""
                raise RequestError(f"Missing input: {purpose or self.model} needs {name}{hint}.")

    def refuse(self, names: Collection[str], reason: str) -> None:
        for name in names:
            if name in self.given:
                raise RequestError(f"{name} cannot be given {reason}.")

    def at_most_one(self, *names: str) -> None:
        present = [name for name in names if name in self.given]
        if len(present) > 1:
            raise RequestError(f"{' and '.join(present)} conflict: give only one of them.")

    def add(self, *steps: Step) -> None:
        for step in steps:
            self.need(*step.arguments)
            assert self.known.isdisjoint(step.results), f"{step.results} would be written twice"
            self.steps.append(step)
            self.known.update(step.results)

    def offer(self, *steps: Step) -> None:
        """Add each step whose arguments are known and whose results are not."""
        for step in steps:
            arguments = {name for name in step.arguments if isinstance(name, str)}
            if arguments <= self.known and self.known.isdisjoint(step.results):
                self.add(step)

    def offer_product(self, name: str, x: str | float, y: str | float = 1.0) -> None:
        self.offer(Step(arithmetic.product, name, {"x": x, "y": y}))

    def offer_quotient(self, name: str, x: str, y: str) -> None:
        self.offer(Step(arithmetic.quotient, name, {"x": x, "y": y}))

    def assume(self, **constants: float) -> None:
        """Give values to quantities that are not known yet."""
        self.constants.update({n: v for n, v in constants.items() if n not in self.known})
        self.known.update(constants)

    def solver_step(self, function: Callable, gives: str = "", **using: str | float) -> Step:
        """A step with a `fast` option, set for the chosen solver."""
        return Step(
            function, gives, {**using, "fast": float(self.fast)}, width=WIDTH if self.fast else 1
        )

    def combine_pieces(self) -> None:
        """Offer `piece`, one number for each stretch on which the model is smooth."""
        total: str | float = 0.0
        for name in self.pieces:
            using = {"x": total, "x_weight": 16.0, "y": name, "y_weight": 1.0}
            total = f"pieces_to_{name}"
            self.add(Step(arithmetic.weighted_sum, total, using))
        self.offer_product("piece", total)

    def check_domain(self, name: str, flag: int = INVALID_INPUT) -> None:
        self.checks.append(Check(name, flag, QUANTITIES[name].low, QUANTITIES[name].high))

    def check_valid(self, name: str) -> None:
        """The input is invalid unless this quantity is positive, or true."""
        self.checks.append(Check(name, INVALID_INPUT, low=SMALLEST))

    def check_solved(self, *names: str) -> None:
        for name in names:
            if name not in self.given:
                self.check_domain(name, NO_SOLUTION)

    def check_range(self, name: str, low: float = -LARGEST, high: float = LARGEST) -> None:
        self.checks.append(Check(name, OUT_OF_RANGE, low, high))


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
        recipe.combine_pieces()
        return recipe
