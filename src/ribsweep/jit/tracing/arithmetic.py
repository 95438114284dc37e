"""Plain arithmetic, for wiring quantities together in a program."""

from ribsweep.jit.tracing.elementary import log
from ribsweep.jit.tracing.primitives import NAN, Real, maximum, minimum, select


def total(x: Real, y: Real) -> Real:
    return x + y


def difference(x: Real, y: Real) -> Real:
    return x - y


def product(x: Real, y: Real) -> Real:
    return x * y


def quotient(x: Real, y: Real) -> Real:
    return x / y


def mean(x: Real, y: Real) -> Real:
    return 0.5 * (x + y)


def where_defined(x: Real, other: Real) -> Real:
    """x, or NaN where the other is."""
    return select(other == other, x, NAN)


def where_within(x: Real, other: Real, low: Real, high: Real) -> Real:
    """x, or NaN where the other is outside its bounds."""
    return select((other >= low) & (other <= high), x, NAN)


def band(x: Real, a: Real, b: Real) -> tuple[Real, Real]:
    """The ends a and b in their order, with x between them. One that is NaN stays so."""
    swapped = (a > b) | (~(b == b) & (a > x)) | (~(a == a) & (b < x))
    low, high = select(swapped, (b, a), (a, b))
    return minimum(low, x), maximum(high, x)


def logarithm(x: Real) -> Real:
    return log(x)


def mark(marks: Real, x: Real, low: Real, high: Real, bit: Real) -> Real:
    """A bit mask, with a bit set where x is outside its bounds. Set the bits in rising order."""
    return marks + select(((x >= low) & (x <= high)) | (marks >= bit), 0.0, bit)


def add_excess(excess: Real, x: Real, bound: Real, weight: Real) -> Real:
    """A running sum of how far values lie beyond their bounds; the weight's sign is the side."""
    return excess + maximum((x - bound) * weight, 0.0)
