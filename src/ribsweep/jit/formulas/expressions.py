"""A formula that a user typed, as a tree of a few operations that runs like any other formula.

A tree is a number, a name, or a tuple of an operation and its operands. Truth is 1 or 0, and
whatever has no value is NaN.
"""

import functools
import math
import operator
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from ribsweep.jit.formulas import typed_slopes
from ribsweep.jit.tracing import elementary
from ribsweep.jit.tracing.elementary import exp
from ribsweep.jit.tracing.primitives import NAN, Real, polynomial, rounded, select

Tree: TypeAlias = Any
_MULTIPLIED_POWERS = (*range(-16, 0), *range(1, 17))
_COSTLY = ("exp", "log", "log10", "sin", "cos", "tan", "tanh")
_TANH_SERIES = (62 / 2835, -17 / 315, 2 / 15, -1 / 3, 1.0)


def _unless_undefined(result: Real, a: Real, b: Real) -> Real:
    return select((a == a) & (b == b), result, NAN)


def _comparison(compare: Callable) -> Callable:
    return lambda a, b: _unless_undefined(select(compare(a, b), 1.0, 0.0), a, b)


def _and(a: Real, b: Real) -> Real:
    return select((a == 0) | (b == 0), 0.0, _unless_undefined(1.0, a, b))


def _or(a: Real, b: Real) -> Real:
    return select((abs(a) > 0) | (abs(b) > 0), 1.0, _unless_undefined(0.0, a, b))


def _extreme(beats: Callable) -> Callable:
    def of_two(a: Real, b: Real) -> Real:
        return _unless_undefined(select(beats(b, a), b, a), a, b)

    return lambda *values: functools.reduce(of_two, values)


def _where(condition: Real, a: Real, b: Real) -> Real:
    return select(abs(condition) > 0, a, select(condition == 0, b, NAN))


def _tanh(x: Real) -> Real:
    size = 1 - 2 / (exp(2 * select(abs(x) > 20, 20.0, abs(x))) + 1)
    return select(abs(x) < 0.04, x * polynomial(x * x, _TANH_SERIES), select(x < 0, -size, size))


_COMPARISONS: dict[str, Callable] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": lambda a, b: ~(a == b),
}
OPERATORS: dict[str, Callable] = {
    "+": operator.add,
    "-": operator.sub,
    "*": typed_slopes.product,
    "/": typed_slopes.quotient,
    "^": typed_slopes.power,
    "negate": operator.neg,
    "and": _and,
    "or": _or,
    **{sign: _comparison(compare) for sign, compare in _COMPARISONS.items()},
}
# Each with the least and the greatest number of its arguments.
FUNCTIONS: dict[str, tuple[Callable, int, float]] = {
    "exp": (typed_slopes.exp, 1, 1),
    "log": (typed_slopes.log, 1, 1),
    "log10": (typed_slopes.log10, 1, 1),
    "sqrt": (typed_slopes.sqrt, 1, 1),
    "abs": (abs, 1, 1),
    "min": (_extreme(operator.lt), 2, math.inf),
    "max": (_extreme(operator.gt), 2, math.inf),
    "sin": (elementary.sin, 1, 1),
    "cos": (elementary.cos, 1, 1),
    "tan": (lambda x: elementary.sin(x) / elementary.cos(x), 1, 1),
    "tanh": (_tanh, 1, 1),
    "where": (_where, 3, 3),
}


def leaves(tree: Tree) -> Iterator[str | float]:
    if isinstance(tree, tuple):
        for operand in tree[1:]:
            yield from leaves(operand)
    elif tree is not None:
        yield tree


def hoisted(tree: Tree, moving: Collection[str], hoist: Callable[[Tree], str]) -> Tree:
    """The tree with each part that needs no moving name replaced by what `hoist` calls it.

    The branches of `where` stay, since one that is not taken may have no value.
    """
    if not isinstance(tree, tuple):
        return tree
    if not any(leaf in moving for leaf in leaves(tree)):
        return hoist(tree)
    if tree[0] == "where":
        return tree
    return tree[0], *(hoisted(operand, moving, hoist) for operand in tree[1:])


def parted(tree: Tree, hoist: Callable[[Tree], str]) -> Tree:
    """`hoisted`, for the costly parts that need fewer names than the whole.

    On a grid these then run only along their own axes.
    """

    def names(part: Tree) -> set[str]:
        return {leaf for leaf in leaves(part) if isinstance(leaf, str)}

    def visit(part: Tree) -> Tree:
        if _is_costly(part) and names(part) < names(tree):
            return hoist(part)
        if not isinstance(part, tuple) or part[0] == "where":
            return part
        return part[0], *map(visit, part[1:])

    return visit(tree)


def _is_costly(tree: Tree) -> bool:
    if not isinstance(tree, tuple):
        return False
    is_power = tree[0] == "^" and tree[2] not in _MULTIPLIED_POWERS
    return is_power or tree[0] in _COSTLY or any(map(_is_costly, tree[1:]))


@dataclass(frozen=True)
class Expression:
    """The shape of a tree. Names and numbers are arguments, so that like formulas share code."""

    shape: Tree  # with each leaf replaced by its argument's place
    parameters: tuple[str, ...]

    @classmethod
    def of(cls, tree: Tree) -> tuple["Expression", list[str | float]]:
        """The expression, and the name or number that each of its parameters stands for."""
        arguments: dict[str | float, int] = {}

        def shape(tree: Tree) -> Tree:
            if not isinstance(tree, tuple):
                return arguments.setdefault(tree, len(arguments))
            if tree[0] == "^" and tree[2] in _MULTIPLIED_POWERS:
                return "whole power", shape(tree[1]), int(tree[2])
            return tree[0], *map(shape, tree[1:])

        return cls(shape(tree), tuple(map(str, range(len(arguments))))), list(arguments)

    def __call__(self, *arguments: Real) -> Real:
        def value(shape: Tree) -> Real:
            if isinstance(shape, int):
                return arguments[shape]
            operation, *operands = shape
            if operation == "whole power":
                return rounded(typed_slopes.whole_power(value(operands[0]), operands[1]))
            function = OPERATORS.get(operation) or FUNCTIONS[operation][0]
            # Rounded as typed, so that a*b - a*b is 0.
            return rounded(function(*map(value, operands)))

        return value(self.shape)
