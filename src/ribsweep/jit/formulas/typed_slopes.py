"""The operations of typed formulas in whose slopes zero can meet infinity.

The built-in formulas stay clear of such points, but a typed one may well rest on one, as
sqrt(max(x, 0)) does for every negative x. Where first derivatives cannot tell, the slope is NaN.
"""

from collections.abc import Callable, Hashable

from ribsweep.jit.formulas import powers
from ribsweep.jit.tracing import elementary, primitives
from ribsweep.jit.tracing.control import rarely
from ribsweep.jit.tracing.duals import Dual, plain, slopes_of
from ribsweep.jit.tracing.primitives import INF, NAN, Real, select

_VAST = 1e150  # the slope of such a value may have overflowed


def _chained(value: Real, *parts: tuple[Real, Callable[[Hashable, Real], Real]]) -> Real:
    """A value, from operands that each come with what their slope in a direction adds to its own.

    An operand that stands still adds nothing, however steep the operation is there.
    """
    slopes: dict[Hashable, Real] = {}
    for operand, effect in parts:
        for key, slope in slopes_of(operand).items():
            term = select(slope == 0, 0.0, effect(key, slope))
            slopes[key] = slopes[key] + term if key in slopes else term
    return Dual(value, slopes) if slopes else value


def _of_one(function: Callable, derivative: Callable[[Real, Real], Real]) -> Callable:
    """`derivative` gets the argument and the result."""

    def operation(x: Real) -> Real:
        value = function(plain(x))
        return _chained(value, (x, lambda _, slope: slope * derivative(plain(x), value)))

    return operation


def _fading(x: Real, slope: Real, factor: Real) -> Real:
    """slope times factor, for an operation that flattens out as x overflows."""
    return select((factor == 0) & (abs(x) > _VAST) & (abs(slope) == INF), 0.0, slope * factor)


sqrt = _of_one(primitives.sqrt, lambda _, root: 0.5 / abs(root))
log = _of_one(powers.natural_log, lambda x, _: 1 / x)
log10 = _of_one(powers.log10, lambda x, _: (1 / elementary.LN10) / x)


def exp(x: Real) -> Real:
    value = elementary.exp(plain(x))
    return _chained(value, (x, lambda _, slope: _fading(plain(x), slope, value)))


def product(a: Real, b: Real) -> Real:
    def times(other: Real) -> Callable:
        def effect(key: Hashable, slope: Real) -> Real:
            # A factor that passes smoothly through zero tames a steep one, as in x sqrt(x).
            tames = (plain(other) == 0) & (abs(slopes_of(other).get(key, 0.0)) < INF)
            return select(tames, 0.0, slope * plain(other))

        return effect

    return _chained(plain(a) * plain(b), (a, times(b)), (b, times(a)))


def quotient(a: Real, b: Real) -> Real:
    over, under = plain(a), plain(b)
    value = over / under
    if not (slopes_of(a) or slopes_of(b)):
        return value
    inverse = select(under == 0, NAN, 1 / under)  # a pole must not pass for an overflow

    def by_divisor(key: Hashable, slope: Real) -> Real:
        tames = (over == 0) & (abs(slopes_of(a).get(key, 0.0)) < INF)
        # The slope is divided first, since the divisor's square may overflow.
        steep = _fading(under, slope, -value * inverse)
        return select(tames, 0.0, select(abs(slope) < INF, slope * inverse * -value, steep))

    return _chained(value, (a, lambda _, slope: slope * inverse), (b, by_divisor))


def whole_power(x: Real, n: int) -> Real:
    if n < 0:
        return quotient(1.0, whole_power(x, -n))
    value = powers.whole_power(plain(x), n)
    return _chained(value, (x, lambda _, slope: slope * (n * powers.whole_power(plain(x), n - 1))))


def power(x: Real, y: Real) -> Real:
    base, exponent = plain(x), plain(y)
    value = powers.any_power(base, exponent)
    parts = []
    if slopes_of(x):

        def at_zero() -> Real:
            steep = select(exponent == 1, 1.0, INF)
            return select((exponent > 1) | (exponent == 0), 0.0, steep)

        by_base = rarely(base == 0, at_zero, exponent * value / base)
        parts.append((x, lambda _, slope: select(exponent == 0, 0.0, slope * by_base)))
    if slopes_of(y):
        by_exponent = select((base == 0) & (exponent > 0), 0.0, value * powers.natural_log(base))
        parts.append((y, lambda _, slope: slope * by_exponent))
    return _chained(value, *parts)
