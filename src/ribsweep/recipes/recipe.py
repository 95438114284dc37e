"""The recipe that a model writes for one request: its steps, and the checks that set the flags."""

import contextlib
import copy
import difflib
import inspect
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ribsweep.errors import ConflictError, RequestError
from ribsweep.jit.runtime.program import SMALLEST, Check, Program, Slope
from ribsweep.jit.tracing import arithmetic
from ribsweep.jit.tracing.lanes import WIDTH
from ribsweep.jit.tracing.steps import Step, Subprogram, Wire, variant
from ribsweep.recipes import ordering
from ribsweep.recipes.declaration import Declaration
from ribsweep.recipes.flags import INVALID_INPUT, NO_SOLUTION
from ribsweep.recipes.formulas import WALL_RATIOS, own_row
from ribsweep.recipes.limits import Limit
from ribsweep.recipes.quantities import QUANTITIES, describe

# What to give in place of a missing input.
_ALTERNATIVES = {
    "Re": "or density, viscosity and a velocity, flow_rate or mass_flow",
    "density": "or a fluid",
    "viscosity": "or kinematic_viscosity",
    "conductivity": "or a fluid for which CoolProp has a law of it",
    "Pr": "or heat_capacity and conductivity",
    "heat_capacity": "or a fluid",
    "h_D": "or rib_height, span and gap",
    "aspect_ratio": "or span and gap",
    "p_h": "or pitch and rib_height",
    "h_b": "or rib_height and rib_width",
    "h_L": "or rib_height and the channel's size",
    "radius_ratio": "or D_inner and D_outer",
    "heat_flux": "or heat_rate and length",
    "ribbed_perimeter": "which follows from span",
    "h_y": "which follows from the ribs' height and the channel's size",
    "h_plus": "which follows from the ribs' height and the channel's size",
}


class Explanation(NamedTuple):
    """Words for a fault that depend on the point: a function of some of its quantities."""

    rows: tuple[str, ...]
    words: Callable[..., str]
    briefly: Callable[..., str] | None = None  # without the place, as part of another sentence


class Recipe:
    """The steps and checks for one set of given inputs and one value of each choice."""

    def __init__(
        self, model: Declaration, given: Collection[str], choices: Mapping[str, Any]
    ) -> None:
        self.model, self.choices = model, choices
        self.given = frozenset(map(model.row, given))
        self.method = model.methods.get(choices.get("method", ""))
        self.fast = choices.get("solver", "fast") == "fast"
        self.coarse = False  # whether the solver stops too early for derivatives and searches
        self.steps: list[Step] = []
        self.checks: list[Check] = []  # those that leave a point without values
        self.limits: list[Limit] = []
        self.constants: dict[str, float] = {}
        self.known = set(self.given - choices.keys())
        self.promised: set[str] = set()  # taken as known, though their steps are still to come
        self.same: dict[str, str | float] = {}  # quantities that are others, or fixed numbers
        self.faults: dict[str, str | Explanation] = {}  # what it means to fail a check
        self.fallbacks: dict[str, float] = {}  # inputs that only some outputs need
        # For each end of the band: which rows stand for which there, in layers from the first.
        self.shifts: dict[str, list[dict[str, str]]] = {}
        self.progress = ""  # the row of the share of an integration that was done, if there is one
        self.idle = ""  # why the equations for unknown inputs can decide nothing, if so
        self._suffixes = 0
        self.default_outputs = ["R", "f_darcy"]
        for name in sorted(self.given - choices.keys()):
            self.check_domain(name)

    def need(self, *names: str, purpose: str = "") -> None:
        for name in names:
            if name not in self.known:
                hint = f" ({_ALTERNATIVES[name]})" if name in _ALTERNATIVES else ""
                if name in self.model.unset:
                    hint = ". Your formulas use that name as their own: give yours another"
                raise RequestError(
                    f"Missing input: {purpose or self.model.name} needs {name}{hint}."
                )

    def lack_of(self, name: str) -> str:
        """Why a formula cannot use this name."""
        if name in WALL_RATIOS and name not in self.model.constants:
            fluid = ", and a named fluid or a formula in temperature for its property"
            return (
                f"{name} does not follow from these inputs. It needs the wall's temperature, as "
                f"from a heat_flux{fluid * (name != 'Tw_Tb')}"
            )
        if name in QUANTITIES and name not in self.model.constants:
            return f"{name} does not follow from these inputs and this method"
        near = difflib.get_close_matches(name, [*self.model.names, *self.model.outputs], 2, 0.7)
        hint = next((f" Did you mean {other}?" for other in near if other != name), "")
        return f"{name} is unknown.{hint} If it is a constant of yours, give it a value"

    def refuse(self, names: Collection[str], reason: str) -> None:
        for name in names:
            if name in self.given:
                raise ConflictError(f"{name} cannot be given {reason}.")

    def refuse_idle(self, names: Collection[str], reason: str) -> None:
        """`refuse` inputs that the model has no use for, unless a formula has."""
        self.refuse([name for name in names if name not in self.model.formulas.names], reason)

    def at_most_one(self, *names: str, among: Collection[str] | None = None) -> None:
        """Among the given inputs, unless other names are."""
        present = [name for name in names if name in (self.given if among is None else among)]
        if len(present) > 1:
            raise ConflictError(f"{' and '.join(present)} conflict: give only one of them.")

    def add(self, *steps: Step) -> None:
        for step in steps:
            self.need(*step.arguments)
            assert self.known.isdisjoint(step.results), f"{step.results} would be written twice"
            self.steps.append(step)
            self.known.update(step.results)

    def append(self, *steps: Step) -> None:
        """`add`, for steps whose arguments may come later and whose results may be promised."""
        self.steps += steps
        self.known.update(ordering.results(steps))

    def fresh(self, name: str) -> str:
        """The name with a number that makes it new."""
        self._suffixes += 1
        return f"{name} #{self._suffixes}"

    def offer(self, *steps: Step) -> None:
        """Add each step whose arguments are known and whose results are not."""
        for step in steps:
            if self.known.issuperset(step.arguments) and self.known.isdisjoint(step.results):
                self.add(step)

    def offer_product(self, name: str, x: str | float, y: str | float) -> None:
        self.offer(Step(arithmetic.product, name, {"x": x, "y": y}))

    def offer_quotient(self, name: str, x: str, y: str) -> None:
        self.offer(Step(arithmetic.quotient, name, {"x": x, "y": y}))

    def assume(self, **constants: float) -> None:
        """Give values to quantities that are not known yet."""
        self.constants.update({n: v for n, v in constants.items() if n not in self.known})
        self.known.update(constants)

    def fall_back_on(self, **values: float) -> None:
        """`assume`, for inputs that a result states if it uses them."""
        self.fallbacks |= {name: value for name, value in values.items() if name not in self.known}
        self.assume(**values)

    @contextlib.contextmanager
    def as_if(
        self, given: Iterable[str], not_given: Iterable[str], unknown: Iterable[str]
    ) -> Iterator[None]:
        """For a part that is to see other inputs than the user's."""
        users, hidden = self.given, self.known.intersection(unknown)
        self.given = users.union(given).difference(not_given, hidden)
        self.known -= hidden
        yield
        self.given = users
        self.known |= hidden

    @contextlib.contextmanager
    def unchecked(self, is_aside: bool = True) -> Iterator[None]:
        """For a part on which the answer does not rest: where it fails, only it is NaN."""
        checks, limits = len(self.checks), len(self.limits)
        yield
        if is_aside:
            del self.checks[checks:], self.limits[limits:]

    def equate(self, **sources: str | float) -> None:
        """Let each quantity that is not known yet be another that is, or a number compiled in."""
        for name, source in sources.items():
            if name not in self.known and (not isinstance(source, str) or source in self.known):
                self.same[name] = self.same.get(source, source)  # type: ignore[arg-type]
                self.known.add(name)

    def solver_step(self, function: Callable, gives: str = "", **using: Wire) -> Step:
        """A step with a `fast` option, set for the chosen solver."""
        width = WIDTH if self.fast else 1
        return Step(function, gives, {**using, "fast": self.fast}, width=width, searches=self.fast)

    def number(self, value: float) -> str:
        """A quantity with this value, so that the value is not compiled in."""
        self.assume(**{f"number {value!r}": value})
        return f"number {value!r}"

    def settled_steps(self) -> list[Step]:
        return [step.rewired(self.same) for step in self.steps]

    def source_of(self, name: str) -> str:
        source = self.same.get(name, name)
        return source if isinstance(source, str) else name

    def close_loop(self, name: str, image: str, solver: Callable, **using: Wire) -> None:
        """Find a quantity that was taken as known, so that it equals its own image."""
        image = self.source_of(image)
        steps = ordering.between(self.settled_steps(), name, image)
        if steps:
            using["image"] = Subprogram(steps, (name,), (image,))
        width = WIDTH if self.fast else 1
        closing = Step(solver, name, using, width=width, searches=any(s.searches for s in steps))
        self.steps.append(
            closing if steps else Step(arithmetic.product, name, {"x": image, "y": 1})
        )

    def vary(self, name: str, to: str, ends: Sequence[str], suffix: str) -> None:
        """Add the known ones of `ends` again, with a suffix, as they are with `to` for `name`."""
        name, steps = self.source_of(name), self.settled_steps()
        ends = [end for end in ends if end in self.known]
        moved = ordering.between(steps, name, *map(self.source_of, ends))
        self.add(*variant(moved, suffix, **{name: to}))
        self.equate(**{end + suffix: self.source_of(end) + suffix for end in ends})

    def rename(self, **names: str) -> None:
        """Let the steps so far call these quantities otherwise, which frees their names."""
        self.steps = [
            replace(
                step.rewired(names), gives=tuple(names.get(n, n) for n in step.results), suffix=""
            )
            for step in self.settled_steps()
        ]
        self.known = {names.get(name, name) for name in self.known}

    def offers(self, name: str) -> bool:
        return self.model.row(name) in self.known

    def flagging(self, allowed: Collection[str]) -> list[Check]:
        """The checks behind `status`, but for the limits that are allowed to be broken."""
        return [*self.checks, *(n.check() for n in self.limits if not n.is_among(allowed))]

    def program(
        self, outputs: Mapping[str, str | Slope], checks: Sequence[Check] | None = None
    ) -> Program:
        """With all checks, unless others are given. An output that this recipe lacks is NaN."""
        checks = self.flagging(()) if checks is None else checks
        if "limits" in outputs.values() and "limits" not in self.known:
            return self._with_limits().program(outputs, checks)
        constants = {name: value for name, value in self.same.items() if not isinstance(value, str)}
        constants |= self.constants

        def row(name: str) -> str:
            name = self.model.row(name)
            if name not in self.known:
                constants[name] = math.nan
            return self.source_of(name)

        def wired(output: str | Slope) -> str | Slope:
            return Slope(*map(row, output)) if isinstance(output, Slope) else row(output)

        return Program(
            ordering.in_order(self.settled_steps()),
            [check._replace(quantity=self.source_of(check.quantity)) for check in checks],
            constants,
            {name: wired(output) for name, output in outputs.items()},
            {own_row(name): name for name in self.model.constants},
        )

    def copy(self) -> "Recipe":
        """One that can be added to, since recipes are shared."""
        twin = copy.copy(self)
        vars(twin).update(
            {n: v.copy() for n, v in vars(self).items() if type(v) in (list, dict, set)}
        )
        return twin

    def fold(
        self, name: str, function: Callable, terms: Iterable[Mapping[str, str | float]]
    ) -> None:
        """Add a quantity that starts at 0, and that `function` updates with each of the terms."""
        total, last = next(iter(inspect.signature(function).parameters)), f"{name} 0"
        self.assume(**{last: 0})
        for number, term in enumerate(terms, start=1):
            numbers = {n: v for n, v in term.items() if not isinstance(v, str)}
            self.assume(**{f"{name} {number} {n}": value for n, value in numbers.items()})
            using = {**term, **{n: f"{name} {number} {n}" for n in numbers}, total: last}
            last = f"{name} {number}"
            self.add(Step(function, last, using))
        self.equate(**{name: last})

    def _with_limits(self) -> "Recipe":
        recipe, bits = self.copy(), self.model.limit_bits
        checks = [(bits[limit.name], limit.check()) for limit in self.limits]
        terms = [
            {"x": check.quantity, "low": check.low, "high": check.high, "bit": bit}
            for bit, check in sorted(checks)
        ]
        recipe.fold("limits", arithmetic.mark, terms)  # type: ignore[arg-type]
        return recipe

    def limit(self, *limits: Limit) -> None:
        for limit in limits:
            self.need(limit.row)
            self.limits.append(limit)

    def fault(self, check: Check) -> Explanation:
        """Why a check has left a point without values."""
        fault = self.faults.get(check.quantity)
        if isinstance(fault, Explanation):
            return fault
        if fault or check.flag == NO_SOLUTION:
            return Explanation((), lambda: fault or "the equations have no solution")
        name, domain = check.quantity.removeprefix(own_row("")), describe(check.quantity).domain
        return Explanation(
            (check.quantity,),
            lambda x: f"{name} has no value" if math.isnan(x) else f"{name} {x:g} is not {domain}",
        )

    def check_domain(self, name: str, flag: int = INVALID_INPUT) -> None:
        self.checks.append(Check(name, flag, describe(name).low, describe(name).high))

    def check_valid(self, name: str, otherwise: str, flag: int = INVALID_INPUT) -> None:
        """A point is void unless this quantity is positive, or true."""
        self.faults[name] = otherwise
        self.checks.append(Check(name, flag, low=SMALLEST))

    def check_solved(self, *names: str) -> None:
        for name in names:
            if name not in self.given:
                self.check_domain(name, NO_SOLUTION)
