"""Plain arithmetic, for wiring quantities together in a program."""

from ribsweep.jit.elementary import log
from ribsweep.jit.primitives import NAN, Real, select


def product(x: Real, y: Real) -> Real:
    return x * y


def quotient(x: Real, y: Real) -> Real:
    return x / y


def total(x: Real, y: Real) -> Real:
    return x + y


def difference(x: Real, y: Real) -> Real:
    return x - y


def mean(x: Real, y: Real) -> Real:
    return 0.5 * (x + y)


def where_defined(x: Real, other: Real) -> Real:
    """x, or NaN where the other is."""
    return select(other == other, x, NAN)


def logarithm(x: Real) -> Real:
    return log(x)
