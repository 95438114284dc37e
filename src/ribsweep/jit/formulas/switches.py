"""Where typed formulas step or kink: at the zeros of some differences within them."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from ribsweep.jit.formulas.enclosures import Doubts
from ribsweep.jit.formulas.expressions import Expression, Tree
from ribsweep.jit.tracing.steps import Step, Subprogram, needed_steps


class Switches(NamedTuple):
    steps: list[Step]  # each gives one difference
    drivers: list[str]  # the moving quantities, not typed themselves, that those follow from
    doubts: Subprogram  # `Doubts`, of the drivers at the start of a step and then at its end


def _differences(tree: Tree) -> Iterator[Tree]:
    if isinstance(tree, tuple):
        operation, *operands = tree
        if operation in ("<", "<=", ">", ">=", "min", "max"):
            yield from (("-", a, b) for a, b in itertools.combinations(operands, 2))
        elif operation in ("abs", "tanh"):  # tanh is how a step is typed to be smooth
            yield operands[0]
        for operand in operands:
            yield from _differences(operand)


def _switches(step: Any) -> Iterator[Step]:
    wires = list(step.wires.values())

    def named(shape: Tree) -> Tree:
        if isinstance(shape, int):
            return wires[shape]
        if shape[0] == "whole power":
            return "^", named(shape[1]), float(shape[2])
        return shape[0], *map(named, shape[1:])

    for number, tree in enumerate(dict.fromkeys(_differences(named(step.function.shape)))):
        expression, arguments = Expression.of(tree)
        using = dict(zip(expression.parameters, arguments, strict=True))
        yield Step(expression, f"{step.results[0]} switch {number}", using)


def find_switches(steps: Sequence[Step], variables: Collection[str]) -> Switches:
    """Those in the typed ones of some steps, all of which the variables move."""
    moved = {*variables, *(name for step in steps for name in step.results)}
    typed = [step for step in steps if isinstance(step.function, Expression)]
    found = [s for step in typed for s in _switches(step) if not moved.isdisjoint(s.arguments)]
    if not found:
        return Switches([], [], Subprogram([], (), ()))
    chain: list[Any] = needed_steps([*typed, *found], {step.results[0] for step in found})[0]
    made = [step.results[0] for step in chain]
    read = dict.fromkeys(w for step in chain for w in step.wires.values() if w not in made)
    drivers, fixed = [w for w in read if w in moved], [w for w in read if w not in moved]
    places = [*drivers, *fixed, *made]
    formulas = tuple((s.function.shape, tuple(map(places.index, s.wires.values()))) for s in chain)
    doubts = Doubts(len(drivers), len(fixed), formulas, len(found))
    ends = tuple(f"{name} at the {end}" for end in ("start", "end") for name in drivers)
    gives = tuple(f"doubt {number}" for number in range(len(found)))
    step = Step(doubts, gives, dict(zip(doubts.parameters, (*ends, *fixed), strict=True)))
    return Switches(found, drivers, Subprogram([step], ends, gives))
