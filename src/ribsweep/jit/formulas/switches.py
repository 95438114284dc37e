"""Where a typed formula steps or kinks: at the zeros of some differences within it."""

import itertools
from collections.abc import Iterator

from ribsweep.jit.formulas.expressions import Expression, Tree
from ribsweep.jit.tracing.steps import Step


def _switches(tree: Tree) -> Iterator[Tree]:
    if isinstance(tree, tuple):
        operation, *operands = tree
        if operation in ("<", "<=", ">", ">=", "min", "max"):
            yield from (("-", a, b) for a, b in itertools.combinations(operands, 2))
        elif operation == "abs":
            yield operands[0]
        for operand in operands:
            yield from _switches(operand)


def switches(step: Step) -> Iterator[Step]:
    """A step for each of them, if this is the step of a typed formula."""
    if not isinstance(step.function, Expression):
        return
    wires = list(step.wires.values())

    def named(shape: Tree) -> Tree:
        if isinstance(shape, int):
            return wires[shape]
        if shape[0] == "whole power":
            return "^", named(shape[1]), float(shape[2])
        return shape[0], *map(named, shape[1:])

    for number, tree in enumerate(dict.fromkeys(_switches(named(step.function.shape)))):
        expression, arguments = Expression.of(tree)
        using = dict(zip(expression.parameters, arguments, strict=True))
        yield Step(expression, f"{step.results[0]} switch {number}", using)
