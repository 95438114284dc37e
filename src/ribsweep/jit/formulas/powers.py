"""Powers and log10 for typed formulas: exact where the true result is a round number.

A formula may compare such a result with a round number, and grids are made of round numbers.
These functions take plain values, not duals.
"""

from ribsweep.jit.tracing.control import Loop, passes, rarely
from ribsweep.jit.tracing.elementary import LN10, exp, log
from ribsweep.jit.tracing.lanes import Lanes
from ribsweep.jit.tracing.primitives import NAN, Mask, Real, positive, rounded, select

_ROUNDER = 1.5 * 2.0**52
_ERROR = 7e-16  # of a logarithm times a factor, with the rounding of that factor
_MOST_SQUARED = 64
_EXACT_DECADES = 22  # a float holds no higher power of ten exactly
_SIX_DECIMALS = 5.0**6  # times this, a number with so many decimals has few bits


def _nearest_whole(x: Real) -> Real:
    return rounded(x + _ROUNDER) - _ROUNDER


def _is_whole(x: Real) -> Mask:
    return _nearest_whole(x) == x


def _decades(logarithm: Real) -> tuple[Real, Real, Mask]:
    """log10, the nearest whole number, and whether only rounding parts them."""
    decades = rounded(logarithm * (1 / LN10))
    whole = _nearest_whole(decades)
    return decades, whole, abs(decades - whole) < _ERROR * abs(decades)


def natural_log(x: Real) -> Real:
    """NaN at 0, as in a pack, also where a library would give an infinity."""
    return log(x if isinstance(x, Lanes) and x.trace.width > 1 else positive(x))


def log10(x: Real) -> Real:
    decades, whole, is_round = _decades(natural_log(x))
    return select(is_round, whole, decades)


def whole_power(x: Real, n: int) -> Real:
    """For an exponent that is compiled in, and not negative."""
    half = whole_power(x, n // 2) if n > 1 else 1.0
    return half * half * x if n % 2 else half * half


def any_power(x: Real, y: Real) -> Real:
    """A negative x needs a whole y, and 0 has no negative powers."""
    squared = _is_whole(y) & (abs(y) <= _MOST_SQUARED)
    result = rarely(~squared, lambda: _by_logarithm(x, y), NAN)
    return rarely(squared, lambda: _by_squaring(x, y, squared), result)


def _by_squaring(x: Real, n: Real, active: Mask) -> Real:
    now = Loop(active=active, product=select(x == x, 1.0, NAN), square=x, left=abs(n))
    for _ in passes(now, _MOST_SQUARED.bit_length()):
        half = _nearest_whole(0.5 * now.left - 0.25)
        now.product = select(half + half < now.left, now.product * now.square, now.product)
        now.square, now.left, now.active = now.square * now.square, half, half > 0
    return rarely(n < 0, lambda: select(x == 0, NAN, 1 / now.product), now.product)


def _by_logarithm(x: Real, y: Real) -> Real:
    logarithm = rounded(y * log(abs(x)))
    size = _made_round(rounded(exp(logarithm)), logarithm)

    def not_positive() -> Real:
        negative = select(_is_whole(0.5 * y), size, select(_is_whole(y), -size, NAN))
        return select(x < 0, negative, select(y > 0, 0.0, NAN))

    return rarely(x <= 0, not_positive, size)


def _made_round(size: Real, logarithm: Real) -> Real:
    """A short decimal or a power of ten in place of exp(logarithm), if within its error."""
    scaled = rounded(size * _SIX_DECIMALS)
    spread = rounded(scaled * (2.0**17 + 1))
    short = spread - (spread - scaled)  # its first 36 bits, by Veltkamp's splitting
    is_short = abs(short - scaled) < scaled * (_ERROR * abs(logarithm) + _ERROR)
    size = rarely(is_short, lambda: short / _SIX_DECIMALS, size)

    def far_from_one() -> Real:
        _, whole, is_round = _decades(logarithm)
        is_round = is_round & (abs(whole) <= _EXACT_DECADES)
        return rarely(is_round, lambda: _by_squaring(10.0, whole, is_round), size)

    return rarely(abs(logarithm) > 6.5 * LN10, far_from_one, size)
