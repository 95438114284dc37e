"""The elementary functions. Packs use polynomials, since Numba has no vector libm.

The polynomials are good to a few units in the last place. They cover the normal numbers:
exp is 0 below 1e-308 and infinite above 1.2e308, and log is NaN for zero, subnormal and
infinite arguments as well as for negative ones. Single precision serves only for first guesses,
so there exp clips its argument, and log does not check its own.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir

from ribsweep.jit.tracing import avx512
from ribsweep.jit.tracing.lanes import DOUBLE, Lanes
from ribsweep.jit.tracing.primitives import (
    INF,
    NAN,
    Real,
    clip,
    polynomial,
    primitive,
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

# With a table of 16 entries the arguments are so small that Taylor's series will do.
EXP_TABLE = tuple(2 ** (j / 16) for j in range(16))
EXP_SHORT = tuple(1 / math.factorial(k) for k in range(7, 0, -1))
LOG_SHORT = tuple((-1) ** (k + 1) / k for k in range(10, 1, -1))
# Four bits cut the mantissas from here to twice this into 16 parts. One part has 1 well inside it.
LEAST_MANTISSA = 0.703125
_EDGES = (np.array(LEAST_MANTISSA).view("i8") + (np.arange(17) << 48)).view("f8")
_CENTRES = np.where((_EDGES[:-1] < 1) & (_EDGES[1:] > 1), 1, (_EDGES[:-1] + _EDGES[1:]) / 2)
LOG_INVERSES = tuple((1 / _CENTRES).tolist())
LOG_TABLE = tuple(-math.log(inverse) for inverse in LOG_INVERSES)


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


@primitive(np.exp, lambda x, result: x.chain(result, result))
def exp(x: Lanes) -> Lanes:
    if x.trace.width == 1:
        return x.trace.call("exp", x.value)
    bits, exact = _Bits(x), x.element == DOUBLE
    x = clip(x, -709.0, 710.0) if exact else clip(x, -87.0, 88.0)
    if exact and avx512.can_do(x):
        return _exp_by_table(x)
    # Adding this rounds a small number to an integer, and leaves that integer, with the
    # exponent's bias, in the lowest bits.
    rounder = 1.5 * 2.0**bits.fraction + bits.bias
    biased = x * (1 / LN2) + rounder
    n = biased - rounder
    r = n * -LN2_TAIL + (n * -LN2_HEAD + x) if exact else n * -LN2 + x
    series = 1 + r * polynomial(r, EXP_DOUBLE if exact else EXP_SINGLE)
    return series * bits.edit(biased, shl=bits.fraction)


def _exp_by_table(x: Lanes) -> Lanes:
    rounder = 1.5 * 2.0**52 + 16 * 1023
    biased = x * (16 / LN2) + rounder
    n = biased - rounder
    r = n * (-LN2_TAIL / 16) + (n * (-LN2_HEAD / 16) + x)
    entry = avx512.look_up(EXP_TABLE, biased)
    return (entry * (r * polynomial(r, EXP_SHORT)) + entry) * _Bits(x).edit(biased, lshr=4, shl=52)


def _log_by_table(x: Lanes) -> Lanes:
    n, mantissa, centred = _split(x, LEAST_MANTISSA)
    index = _Bits(x).edit(centred, lshr=48)
    r = mantissa * avx512.look_up(LOG_INVERSES, index) - 1
    return (n * LN2 + avx512.look_up(LOG_TABLE, index)) + (r * r * polynomial(r, LOG_SHORT) + r)


def _split(x: Lanes, lowest: float) -> tuple[Lanes, Lanes, Lanes]:
    """The integer n and the mantissa x/2ⁿ from `lowest` to twice that, and x's shifted bits."""
    bits = _Bits(x)
    least, carrier = bits.pattern(lowest), 2.0**bits.fraction
    centred = bits.edit(x, add=bits.pattern(1.0) - least)
    # Before AVX-512 no vector instruction converts 64-bit integers, so splice them into a float.
    spliced = bits.edit(centred, lshr=bits.fraction, or_=bits.pattern(carrier))
    mantissa = bits.edit(centred, and_=2**bits.fraction - 1, add=least)
    return spliced - (carrier + bits.bias), mantissa, centred


@primitive(np.log, lambda x, result: x.chain_over(result, x.value))
def log(x: Lanes) -> Lanes:
    if x.trace.width == 1:
        return x.trace.call("log", x.value)
    exact = x.element == DOUBLE
    if exact and avx512.can_do(x):
        result = _log_by_table(x)
    else:
        n, mantissa, _ = _split(x, math.sqrt(0.5))
        s = (mantissa - 1) / (mantissa + 1)
        result = n * LN2 + s * (2 + s * s * polynomial(s * s, LOG_DOUBLE if exact else LOG_SINGLE))
    return select((x >= SMALLEST_NORMAL) & (x < INF), result, NAN) if exact else result


def _through_sine(x: Real, result: Real) -> Real:
    return x.chain(result, cos(x.value))


@primitive(np.sin, _through_sine)
def sin(x: Lanes) -> Lanes:
    return x.trace.call("sin", x.value)


@primitive(np.cos, lambda x, result: x.chain(result, -sin(x.value)))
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
