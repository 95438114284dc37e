"""Steps that hold at one place, as a system that is integrated along a length."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ribsweep.jit.formulas.expressions import Expression
from ribsweep.jit.formulas.switches import find_switches
from ribsweep.jit.runtime.program import Check
from ribsweep.jit.solvers.integration import Extremes, integrate
from ribsweep.jit.tracing import arithmetic
from ribsweep.jit.tracing.lanes import WIDTH
from ribsweep.jit.tracing.steps import Step, Subprogram, Wire, needed_steps, variant
from ribsweep.recipes import ordering
from ribsweep.recipes.flags import INVALID_INPUT
from ribsweep.recipes.limits import HIGH, Limit
from ribsweep.recipes.recipe import Explanation, Recipe

# A law that steps can hide nearly all of a step's error from its estimate, so it gets the finer.
TOLERANCE, FINE_TOLERANCE, COARSE_TOLERANCE = 1e-6, 3e-8, 1e-5
LONGEST_STEP, LONGEST_BY_A_FORMULA = 1 / 4, 1 / 8
HASTE = 0.01
EXACTLY, REACHED, BLOCKED = " exactly", " where it stops", " where it fails"


class March:
    """`variables` are the place, from 0 to 1, and the unknowns, which start at 0.

    `rates` are their derivatives, and last a quantity whose extremes are wanted. The recipe's
    steps that these move become the system. Its checks and limits then hold all along.
    """

    def __init__(
        self,
        recipe: Recipe,
        variables: Sequence[str],
        rates: Sequence[str],
        side: str,
        turns: Sequence[str],
    ) -> None:
        """`side` must keep its sign, and the system is not smooth where one of `turns` is 0."""
        self.recipe, self.variables, self.side, self.turns = recipe, tuple(variables), side, turns
        self.rates = [recipe.source_of(name) for name in rates]
        self.moving = ordering.moved_by(recipe.settled_steps(), self.variables)
        self.limits = [limit for limit in recipe.limits if self.moves(limit.row)]
        ends = {*self.rates, *(recipe.source_of(limit.row) for limit in self.limits)}
        self.feeding = ordering.results(needed_steps(self.moving, ends)[0])
        # A definition that nothing here needs is an output, and is checked where it is read.
        outputs = {recipe.model.row(name) for name in recipe.model.own_names} - self.feeding
        self.checks = [
            c for c in recipe.checks if self.moves(c.quantity) and c.quantity not in outputs
        ]

    @functools.cached_property
    def _moved(self) -> set[str]:
        return {*self.variables, *ordering.results(self.moving)}

    def moves(self, name: str) -> bool:
        return self.recipe.source_of(name) in self._moved

    def copy_at(self, suffix: str, *place: str | float) -> None:
        """All moving quantities again, at this place and with these values of the unknowns."""
        names = dict(zip(self.variables, place, strict=True))
        self.recipe.append(*variant(self.moving, suffix, **names))
        self.recipe.equate(**{name + suffix: value for name, value in names.items()})

    def row_at(self, name: str, suffix: str) -> str:
        return self.recipe.source_of(name) + suffix if self.moves(name) else name

    def fault_at(self, check: Check, suffix: str) -> Explanation:
        fault = self.recipe.fault(check)
        return fault._replace(rows=tuple(self.row_at(row, suffix) for row in fault.rows))

    def _system(
        self, watched: Sequence[tuple[str, int]], replaced: dict[str, str]
    ) -> dict[str, Any]:
        """The arguments of `integrate` that describe the system."""
        steps, rates = list(self.moving), list(self.rates)
        settled = {*replaced, *replaced.values()}
        moved = ordering.moved_by([s for s in steps if settled.isdisjoint(s.results)], replaced)
        varied = variant(moved, " varied", **replaced)
        renamed = {n.removesuffix(" varied"): n for step in varied for n in step.results}
        steps, rates = [*steps, *varied], [(renamed | replaced).get(name, name) for name in rates]
        for number, (name, _, low, high) in enumerate(self.checks):
            using: dict[str, Wire] = {"x": rates[0], "other": self.recipe.source_of(name)}
            rates[0] = f"checked {number}"
            steps.append(
                Step(arithmetic.where_within, rates[0], using | {"low": low, "high": high})
            )
        signed = [f"watched {number}" for number in range(len(watched))]
        for name, (row, side) in zip(signed, watched, strict=True):
            steps.append(Step(arithmetic.product, name, {"x": row, "y": side}))
        steps = needed_steps(steps, {*rates, *signed, self.side, *self.turns})[0]
        switches = find_switches(steps, self.variables)
        turns = [*self.turns, *(step.results[0] for step in switches.steps)]
        results = (*rates, self.side, *turns, *switches.drivers, *signed)
        return {
            "system": Subprogram([*steps, *switches.steps], self.variables, results),
            "doubts": switches.doubts,
            "unknowns": len(self.variables) - 1,
            "switches": len(turns),
            "drivers": len(switches.drivers),
            "watched": len(watched),
        }

    def _steps(self, wires: dict[str, Any], watched: Sequence[str]) -> list[Step]:
        """The integration to the end, that to the place, and one that finds a failure exactly."""
        recipe, system = self.recipe, wires["system"]
        is_typed = any(isinstance(step.function, Expression) for step in system.steps)
        searches = any(step.searches for step in system.steps)
        tolerance = FINE_TOLERANCE if is_typed or searches or not recipe.fast else TOLERANCE
        using = wires | {
            "end": recipe.number(1.0),
            "tolerance": recipe.number(COARSE_TOLERANCE if recipe.coarse else tolerance),
            "longest": recipe.number(LONGEST_BY_A_FORMULA if is_typed else LONGEST_STEP),
            # A switch, such as a thermostat's, may save the flow at the last moment.
            "haste": recipe.number(0.0 if wires["drivers"] else HASTE),
        }
        places = (name + at for at in (" reached", " blocked") for name in self.variables)
        gives = ("arrived", *places, *Extremes._fields, *watched)
        ways = {
            "": {},
            " so far": {"end": self.variables[0]},
            EXACTLY: {"haste": recipe.number(0.0)},
        }
        width = WIDTH if recipe.fast else 1
        return [Step(integrate, gives, using | w, way, width, searches) for way, w in ways.items()]

    def add(self) -> None:
        """Integrate to the end, and once more to the place, where the recipe's own steps hold.

        The first gives `arrived`, each variable as it was "reached", and the `Extremes`.
        """
        recipe = self.recipe
        watched = list(dict.fromkeys((recipe.source_of(n.row), n.side) for n in self.limits))
        names = [f"greatest {side} times {row}" for row, side in watched]
        place, *unknowns = self.variables
        recipe.known.difference_update(unknowns)
        recipe.add(*self._steps(self._system(watched, {}), names))
        recipe.progress = f"{place} reached"
        recipe.equate(**{name: f"{name} reached so far" for name in unknowns})
        for name, (row, side) in zip(names, watched, strict=True):
            recipe.offer_product(_extreme(row, side), name, side)
        recipe.limits = [self._all_along(n) if n in self.limits else n for n in recipe.limits]
        self.copy_at(REACHED, *(f"{name} reached{EXACTLY}" for name in self.variables))
        self.copy_at(BLOCKED, *(f"{name} blocked{EXACTLY}" for name in self.variables))

    def add_end(self, end: str) -> None:
        """Integrate at one end of the band, whose shifts so far hold only for one place."""
        recipe, (local,) = self.recipe, self.recipe.shifts[end]
        replaced = {recipe.source_of(old): recipe.source_of(new) for old, new in local.items()}
        steps = self._steps(self._system([], replaced), [])
        recipe.add(*(replace(step, suffix=f"{step.suffix} if {end}") for step in steps))
        recipe.shifts[end] = [{name: f"{name} if {end}" for name in ordering.results(steps)}, local]

    def check_inputs_at(self, suffix: str) -> None:
        """What the user gave must be valid in that copy. Further on, a fault stops the march."""
        recipe = self.recipe
        recipe.checks = [check for check in recipe.checks if check not in self.checks]
        for check in self.checks:
            if check.flag == INVALID_INPUT:
                row = self.row_at(check.quantity, suffix)
                recipe.faults[row] = self.fault_at(check, suffix)
                recipe.checks.append(check._replace(quantity=row))

    def _all_along(self, limit: Limit) -> Limit:
        row = _extreme(self.recipe.source_of(limit.row), limit.side)
        return limit._replace(compared=row, shown="no one value" if limit.bound_in_words else row)


def _extreme(row: str, side: int) -> str:
    return f"{'greatest' if side == HIGH else 'least'} {row}"
