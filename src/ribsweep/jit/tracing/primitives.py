"""The few operations, beyond arithmetic, that formulas are written in.

Each works on NumPy's arrays, on lanes, and on duals of either.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ribsweep.jit.tracing import avx512
from ribsweep.jit.tracing.duals import Dual, paired, plain
from ribsweep.jit.tracing.lanes import DOUBLE, SINGLE, Lanes
from ribsweep.jit.tracing.registers import abreast

Real: TypeAlias = Any
"""A float, a NumPy array, a pack of lanes, or a dual of one of those."""
Mask: TypeAlias = Any
"""The result of comparing Reals."""

NAN = float("nan")
INF = float("inf")
ROUNDING = 1e-11
"""By this share a ratio may miss a bound through rounding alone, since inputs keep 12 digits."""


def primitive(on_arrays: Callable, chain: Callable[[Dual, Real], Dual]) -> Callable:
    """Makes a function of lanes work on every Real. `chain` gets a dual and its plain result."""

    def extend(on_lanes: Callable[[Lanes], Lanes]) -> Callable[[Real], Real]:
        @functools.wraps(on_lanes)
        def function(x: Real) -> Real:
            if isinstance(x, Dual):
                return chain(x, function(x.value))
            return on_lanes(x) if isinstance(x, Lanes) else on_arrays(x)

        return function

    return extend


def select(condition: Mask, if_true: Any, if_false: Any) -> Any:
    """A branch that each point takes for itself. Both sides are evaluated, and may be tuples."""

    def choose(a: Real, b: Real) -> Real:
        lanes = next((x for x in (condition, a, b) if isinstance(x, Lanes)), None)
        if lanes is None:
            return np.asarray(np.where(condition, a, b))[()]
        trace = lanes.trace
        a, b = trace.alike(a, b)
        return Lanes(trace, trace.builder.select(trace.lift(condition).value, a.value, b.value))

    return paired(choose, if_true, if_false)


def polynomial(x: Real, coefficients: Sequence[Real]) -> Real:
    """The coefficients start with that of the highest power."""
    terms = list(coefficients)[::-1]
    if isinstance(x, Dual) and all(isinstance(term, float) for term in terms):
        derivative = [power * term for power, term in enumerate(terms)][:0:-1]
        return x.chain(polynomial(x.value, coefficients), polynomial(x.value, derivative))
    return abreast(functools.reduce(lambda total, term: total * x + term, terms[::-1]))


@primitive(np.sqrt, lambda x, root: x.chain_over(root, root + root))
def sqrt(x: Lanes) -> Lanes:
    return x.trace.call("sqrt", x.value)


def roughly_over(a: Real, b: Real) -> Real:
    """a/b to four digits, which is enough for a step towards a first guess."""
    return a * avx512.rough_reciprocal(b) if avx512.can_do(b) else a / b


def single(x: Real) -> Real:
    """A pack rounded to float32, where a first guess costs half as much. Slopes are dropped."""
    x = plain(x)
    return x.trace.lift(x, SINGLE) if isinstance(x, Lanes) and x.trace.width > 1 else x


def double(x: Real) -> Real:
    """The way back from `single`."""
    return x.trace.lift(x, DOUBLE) if isinstance(x, Lanes) else x


def rounded(x: Real) -> Real:
    """x, rounded now: if it is a product, it is not fused with a later addition."""
    if isinstance(x, Dual):
        return Dual(rounded(x.value), x.slopes)
    return Lanes(x.trace, x.value) if isinstance(x, Lanes) else x


def minimum(x: Real, limit: Real) -> Real:
    """The lesser of the two; NaN where x is."""
    return select(limit < x, limit, x)


def maximum(x: Real, limit: Real) -> Real:
    """The greater of the two; NaN where x is."""
    return select(limit > x, limit, x)


def clip(x: Real, low: Real, high: Real) -> Real:
    return minimum(maximum(x, low), high)


def positive(x: Real) -> Real:
    """x where it is positive, NaN elsewhere."""
    return select(x > 0, x, NAN)


def within(x: Real, low: float, high: float) -> Mask:
    """Whether x lies between the bounds, or on one but for rounding."""
    return (x >= low - ROUNDING * abs(low)) & (x <= high + ROUNDING * abs(high))
