"""A formula as a step of a program, wired to other steps by names."""

import functools
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ribsweep.jit.tracing.duals import Dual, leaves, plain
from ribsweep.jit.tracing.lanes import DOUBLE, WIDTH, Lanes

Wire: TypeAlias = "str | float | Subprogram"
"""Where an argument comes from: a quantity, a number that is compiled in, or other steps."""


@dataclass(frozen=True)
class Step:
    """One formula in a program.

    An argument is the quantity of the same name, unless `using` gives it another wire. An argument
    annotated with a NamedTuple gathers the quantities that its fields name. One annotated `int` is
    an option, and must be wired to a number. The results are named by `gives`, or else by the
    fields of the returned NamedTuple, and then get `suffix`. The step is compiled for packs of
    `width` points, which must divide the strip.
    """

    function: Callable
    gives: str | tuple[str, ...] = ""
    using: Mapping[str, Wire] = field(default_factory=dict)
    suffix: str = ""
    width: int = WIDTH
    searches: bool = False  # it may leave stragglers to a second pass
    guesses: bool = False  # its results only start a search, and need no derivatives

    @functools.cached_property
    def wires(self) -> dict[str, Wire]:
        return {name: self.using.get(name, name) for name in _names(_parameters(self.function))}

    @functools.cached_property
    def arguments(self) -> tuple[str, ...]:
        """The quantities that it reads."""
        names: list[str] = []
        for wire in self.wires.values():
            if isinstance(wire, Subprogram):
                names += wire.arguments
            elif isinstance(wire, str):
                names.append(wire)
        return tuple(dict.fromkeys(names))

    @functools.cached_property
    def results(self) -> tuple[str, ...]:
        names = self.gives or self.function.__annotations__["return"]._fields
        names = [names] if isinstance(names, str) else names
        return tuple(name + self.suffix for name in names)

    def form(self, names: Sequence[str]) -> tuple:
        """All that decides its code, with each quantity known only by its place in `names`."""

        def described(wire: Wire) -> Any:
            if isinstance(wire, Subprogram):
                return wire.form(names)
            return names.index(wire) if isinstance(wire, str) else float(wire).hex()

        function = self.function
        name = f"{function.__module__}.{getattr(function, '__qualname__', function)}"
        return name, self.guesses, *map(described, self.wires.values())

    def call(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The results, for quantities that are arrays, lanes, or duals of either."""

        def gather(name: str, kind: Any) -> Any:
            if _is_group(kind):
                return kind(*(gather(*member) for member in kind.__annotations__.items()))
            wire = self.wires[name]
            if isinstance(wire, Subprogram):
                return Partial(wire, tuple(values[name] for name in wire.arguments))
            if isinstance(wire, str):
                return values[wire]
            return int(wire) if kind is int else np.float64(wire)

        arguments = tuple(gather(*parameter) for parameter in _parameters(self.function).items())
        results = self.function(*(plain(arguments) if self.guesses else arguments))
        return dict(zip(self.results, map(_as_real, leaves(results)), strict=True))

    def rewired(self, names: Mapping[str, Any]) -> "Step":
        """The same step, reading other quantities or numbers in place of these."""
        if names.keys().isdisjoint(self.arguments):
            return self
        using = {
            name: wire.rewired(names) if isinstance(wire, Subprogram) else names.get(wire, wire)  # type: ignore[arg-type]
            for name, wire in self.wires.items()
        }
        return replace(self, using=using)


@dataclass(frozen=True)
class Subprogram:
    """Some steps as an argument of another, which calls them with values for `parameters`."""

    steps: Sequence[Step]
    parameters: tuple[str, ...]
    results: tuple[str, ...]

    @functools.cached_property
    def _own(self) -> list[str]:
        return [*self.parameters, *(name for step in self.steps for name in step.results)]

    @functools.cached_property
    def arguments(self) -> tuple[str, ...]:
        read = [*(name for step in self.steps for name in step.arguments), *self.results]
        return tuple(dict.fromkeys(name for name in read if name not in self._own))

    def form(self, names: Sequence[str]) -> tuple:
        names = [*self._own, *names]
        return *(step.form(names) for step in self.steps), *map(names.index, self.results)

    def rewired(self, names: Mapping[str, Any]) -> "Subprogram":
        outer = {name: wire for name, wire in names.items() if name not in self._own}
        steps = [step.rewired(outer) for step in self.steps]
        return Subprogram(steps, self.parameters, tuple(outer.get(n, n) for n in self.results))


class Partial(NamedTuple):
    """A `Subprogram` as a formula gets it. A tuple, so that solvers see what it depends on."""

    function: Subprogram
    given: tuple

    def __call__(self, *parameters: Any) -> Any:
        function = self.function
        names, values = (*function.parameters, *function.arguments), (*parameters, *self.given)
        known = run_steps(function.steps, dict(zip(names, values, strict=True)))
        results = tuple(known[name] for name in function.results)
        return results if len(results) > 1 else results[0]


def needed_steps(steps: Sequence[Step], wanted: set[str]) -> tuple[list[Step], set[str]]:
    """The steps that lead to these quantities, and the inputs that they start from."""
    kept: list[Step] = []
    for step in reversed(steps):
        if wanted.intersection(step.results):
            kept.insert(0, step)
            wanted = wanted.difference(step.results).union(step.arguments)
    return kept, wanted


def run_steps(steps: Iterable[Step], values: Mapping[str, Any]) -> dict[str, Any]:
    known = dict(values)
    for step in steps:
        known |= step.call(known)
    return known


@functools.lru_cache(maxsize=4096)
def _parameters(function: Callable) -> dict[str, Any]:
    if hasattr(function, "parameters"):
        return dict.fromkeys(function.parameters)
    return {name: p.annotation for name, p in inspect.signature(function).parameters.items()}


def _as_real(x: Any) -> Any:
    """A result as the table would hold it. Python's own floats would raise on a division by 0."""
    if isinstance(x, Lanes):
        return x.trace.lift(x, DOUBLE)
    return x if isinstance(x, Dual) else np.asarray(x, float)[()]


def _is_group(kind: Any) -> bool:
    return hasattr(kind, "_fields")


def _names(parameters: Mapping[str, Any]) -> Iterator[str]:
    for name, kind in parameters.items():
        yield from _names(kind.__annotations__) if _is_group(kind) else [name]


def variant(steps: Iterable[Step], suffix: str, **replaced: str | float) -> list[Step]:
    """The same steps again, with some quantities replaced and a suffix on every result."""
    copies = []
    for step in steps:
        copies.append(replace(step.rewired(replaced), suffix=step.suffix + suffix))
        replaced |= {name: name + suffix for name in step.results}
    return copies
