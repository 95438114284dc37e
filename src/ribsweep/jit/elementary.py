"""exp, log and atan. Floats use libm; lanes use polynomials, since Numba has no vector libm.

The polynomials are good to a few units in the last place. They cover the normal numbers:
exp is 0 below 1e-308 and infinite above 1.2e308, and log is NaN for zero, subnormal and
infinite arguments as well as for negative ones.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import overload

from ribsweep.jit.lanes import Lanes, unary
from ribsweep.jit.primitives import (
    INF,
    INLINE,
    NAN,
    Real,
    clip,
    formula,
    polynomial,
    select,
    sqrt,
)

LN2 = math.log(2)
LN10 = math.log(10)
# ln 2 in two parts; the first has few enough bits that its integer multiples are exact.
LN2_HEAD, LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
SMALLEST_NORMAL = float(np.finfo(float).tiny)

# Chebyshev interpolants: of (exp(r) - 1)/r for |r| ≤ ln(2)/2, and of (2 atanh(s)/s - 2)/s²,
# as a polynomial in s², for |s| ≤ 3 - 2√2.
EXP_DOUBLE = (
    2.5105217004720745e-08,
    2.7626371065696354e-07,
    2.7557255400206422e-06,
    2.480150431378554e-05,
    0.00019841269874820627,
    0.001388888893251478,
    0.008333333333326136,
    0.041666666666573066,
    0.1666666666666667,
    0.5000000000000006,
    1.0,
)
EXP_SINGLE = (
    0.008363179052722578,
    0.04187568633968518,
    0.16666576989698775,
    0.49999371887106436,
    1.0,
)
LOG_DOUBLE = (
    0.14616449685043406,
    0.15331721600556042,
    0.18182889125261723,
    0.2222221113479508,
    0.28571428625975487,
    0.39999999999899505,
    0.666666666666667,
)
LOG_SINGLE = (0.4085826936143872, 0.6666349945494474)
ATAN_SERIES = tuple((-1) ** k / (2 * k + 1) for k in reversed(range(11)))

exp = np.exp
log = np.log


class _Bits:
    """The IEEE 754 layout of a pack of lanes, for emitting integer instructions on it."""

    def __init__(self, value: Any) -> None:
        is_double = isinstance(value.type.element, ir.DoubleType)
        self.dtype = np.dtype("f8" if is_double else "f4")
        self.fraction = int(np.finfo(self.dtype).nmant)
        self.bias = int(np.finfo(self.dtype).maxexp) - 1
        self.type = ir.VectorType(ir.IntType(8 * self.dtype.itemsize), value.type.count)

    def integer(self, number: int) -> Any:
        return self.type([number] * self.type.count)

    def pattern(self, number: float) -> int:
        return int(np.array(number, self.dtype).view(f"i{self.dtype.itemsize}"))


# Adding one of these rounds a small number to an integer, and leaves that integer, with the
# exponent's bias, in the lowest bits.
ROUND_DOUBLE, ROUND_SINGLE = 1.5 * 2.0**52 + 1023, 1.5 * 2.0**23 + 127


def _power_of_two(rounded: Real) -> Real:
    """2ⁿ, from the sum of n and a ROUND constant."""
    return 2.0 ** (rounded - ROUND_DOUBLE)


def _emit_power_of_two(builder: Any, rounded: Any) -> Any:
    bits = _Bits(rounded)
    shifted = builder.shl(builder.bitcast(rounded, bits.type), bits.integer(bits.fraction))
    return builder.bitcast(shifted, rounded.type)


def _exponent(x: Real) -> Real:
    """The integer n that puts x/2ⁿ in [√½, √2)."""
    return np.floor(np.log2(x) + 0.5)


def _mantissa(x: Real) -> Real:
    """x/2ⁿ for that n."""
    return x / 2.0 ** _exponent(x)


def _centred(builder: Any, x: Any, bits: _Bits) -> Any:
    """The bits of x, offset so that the exponent steps up at √2 instead of at 2."""
    offset = bits.pattern(1.0) - bits.pattern(math.sqrt(0.5))
    return builder.add(builder.bitcast(x, bits.type), bits.integer(offset))


def _emit_exponent(builder: Any, x: Any) -> Any:
    bits = _Bits(x)
    biased = builder.lshr(_centred(builder, x, bits), bits.integer(bits.fraction))
    # Before AVX-512 no vector instruction converts 64-bit integers, so splice them into a float.
    carrier = 2.0**bits.fraction
    spliced = builder.bitcast(builder.or_(biased, bits.integer(bits.pattern(carrier))), x.type)
    return builder.fsub(spliced, x.type([carrier + bits.bias] * x.type.count))


def _emit_mantissa(builder: Any, x: Any) -> Any:
    bits = _Bits(x)
    fraction = builder.and_(_centred(builder, x, bits), bits.integer(2**bits.fraction - 1))
    restored = builder.add(fraction, bits.integer(bits.pattern(math.sqrt(0.5))))
    return builder.bitcast(restored, x.type)


unary(_power_of_two, _emit_power_of_two)
unary(_exponent, _emit_exponent)
unary(_mantissa, _emit_mantissa)


def _by_precision(x: types.Type, of_doubles: Any, of_singles: Any) -> Any:
    if not isinstance(x, Lanes):
        return None
    return of_doubles if x.element == types.float64 else of_singles


# Numba wants an overload and its implementations to have one signature, so none is annotated.
@overload(exp, jit_options=INLINE)
def _exp_of_lanes(x):  # type: ignore[no-untyped-def]
    def of_doubles(x):  # type: ignore[no-untyped-def]
        x = clip(x, -709.0, 710.0)
        rounded = x * (1 / LN2) + ROUND_DOUBLE
        n = rounded - ROUND_DOUBLE
        r = x - n * LN2_HEAD - n * LN2_TAIL
        return (1 + r * polynomial(r, EXP_DOUBLE)) * _power_of_two(rounded)

    def of_singles(x):  # type: ignore[no-untyped-def]
        rounded = x * (1 / LN2) + ROUND_SINGLE
        r = x - (rounded - ROUND_SINGLE) * LN2
        return (1 + r * polynomial(r, EXP_SINGLE)) * _power_of_two(rounded)

    # Singles only ever make a guess that doubles then test, so they skip the range checks.
    return _by_precision(x, of_doubles, of_singles)


@formula
def _log_of_normal(x: Real, coefficients: tuple[float, ...]) -> Real:
    mantissa = _mantissa(x)
    s = (mantissa - 1) / (mantissa + 1)
    return _exponent(x) * LN2 + s * (2 + s * s * polynomial(s * s, coefficients))


@overload(log, jit_options=INLINE)
def _log_of_lanes(x):  # type: ignore[no-untyped-def]
    def of_doubles(x):  # type: ignore[no-untyped-def]
        return select((x >= SMALLEST_NORMAL) & (x < INF), _log_of_normal(x, LOG_DOUBLE), NAN)

    def of_singles(x):  # type: ignore[no-untyped-def]
        return _log_of_normal(x, LOG_SINGLE)

    return _by_precision(x, of_doubles, of_singles)


@formula
def power(x: Real, exponent: Real) -> Real:
    """x to any power, for positive x."""
    return exp(exponent * log(x))


@formula
def atan2(y: Real, x: Real) -> Real:
    """The angle of (x, y) in the first quadrant: halved three times, then by its series."""
    for _ in range(3):
        x = x + sqrt(x * x + y * y)
    tangent = y / x
    return 8 * tangent * polynomial(tangent * tangent, ATAN_SERIES)
