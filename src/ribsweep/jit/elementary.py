"""The elementary functions. Packs use polynomials, since Numba has no vector libm.

The polynomials are good to a few units in the last place. They cover the normal numbers:
exp is 0 below 1e-308 and infinite above 1.2e308, and log is NaN for zero, subnormal and
infinite arguments as well as for negative ones. Singles only ever make a guess that doubles
then test, so they skip those checks.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir

from ribsweep.jit.lanes import DOUBLE, Lanes
from ribsweep.jit.primitives import INF, NAN, Real, clip, polynomial, primitive, select, sqrt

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


class _Bits:
    """The IEEE 754 layout of a pack of lanes, for integer instructions on it."""

    def __init__(self, x: Lanes) -> None:
        self.trace, self.floats = x.trace, x.value.type
        self.dtype = np.dtype("f8" if x.element == DOUBLE else "f4")
        self.fraction = int(np.finfo(self.dtype).nmant)
        self.bias = int(np.finfo(self.dtype).maxexp) - 1
        self.integer = ir.IntType(8 * self.dtype.itemsize)

    def pattern(self, number: float) -> int:
        return int(np.array(number, self.dtype).view(f"i{self.dtype.itemsize}"))

    def edit(self, x: Lanes, **instructions: int) -> Lanes:
        """x after integer instructions, each with a constant."""
        builder = self.trace.builder
        bits: Any = builder.bitcast(x.value, self.trace.vector(self.integer))
        for name, number in instructions.items():
            bits = getattr(builder, name)(bits, self.trace.constant(number, self.integer))
        return Lanes(self.trace, builder.bitcast(bits, self.floats))


@primitive(np.exp, lambda x, result: result)
def exp(x: Lanes) -> Lanes:
    if x.trace.width == 1:
        return x.trace.call("exp", x.value)
    bits, exact = _Bits(x), x.element == DOUBLE
    x = clip(x, -709.0, 710.0) if exact else x
    # Adding this rounds a small number to an integer, and leaves that integer, with the
    # exponent's bias, in the lowest bits.
    rounder = 1.5 * 2.0**bits.fraction + bits.bias
    biased = x * (1 / LN2) + rounder
    n = biased - rounder
    r = n * -LN2_TAIL + (n * -LN2_HEAD + x) if exact else n * -LN2 + x
    series = 1 + r * polynomial(r, EXP_DOUBLE if exact else EXP_SINGLE)
    return series * bits.edit(biased, shl=bits.fraction)


def _split(x: Lanes) -> tuple[Lanes, Lanes]:
    """The integer n and the mantissa x/2ⁿ that lies in [√½, √2)."""
    bits = _Bits(x)
    least, carrier = bits.pattern(math.sqrt(0.5)), 2.0**bits.fraction
    centred = bits.edit(x, add=bits.pattern(1.0) - least)
    # Before AVX-512 no vector instruction converts 64-bit integers, so splice them into a float.
    spliced = bits.edit(centred, lshr=bits.fraction, or_=bits.pattern(carrier))
    mantissa = bits.edit(centred, and_=2**bits.fraction - 1, add=least)
    return spliced - (carrier + bits.bias), mantissa


@primitive(np.log, lambda x, result: 1 / x)
def log(x: Lanes) -> Lanes:
    if x.trace.width == 1:
        return x.trace.call("log", x.value)
    (n, mantissa), exact = _split(x), x.element == DOUBLE
    s = (mantissa - 1) / (mantissa + 1)
    result = n * LN2 + s * (2 + s * s * polynomial(s * s, LOG_DOUBLE if exact else LOG_SINGLE))
    return select((x >= SMALLEST_NORMAL) & (x < INF), result, NAN) if exact else result


def _slope_of_sine(x: Real, result: Real) -> Real:
    return cos(x)


@primitive(np.sin, _slope_of_sine)
def sin(x: Lanes) -> Lanes:
    return x.trace.call("sin", x.value)


@primitive(np.cos, lambda x, result: -sin(x))
def cos(x: Lanes) -> Lanes:
    return x.trace.call("cos", x.value)


def power(x: Real, exponent: Real) -> Real:
    """x to any power, for positive x."""
    return exp(exponent * log(x))


def atan2(y: Real, x: Real) -> Real:
    """The angle of (x, y) in the first quadrant: halved three times, then by its series."""
    for _ in range(3):
        x = x + sqrt(x * x + y * y)
    tangent = y / x
    return 8 * tangent * polynomial(tangent * tangent, ATAN_SERIES)
