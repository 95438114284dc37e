"""Many points' values in SIMD registers, behaving like one float.

A formula is compiled by running it once on `Lanes`, whose every operation writes its vector
instruction. LLVM splits a pack into whatever registers the processor has. Every lane runs the
same instructions, so a result cannot depend on a point's place in its pack.
"""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core.registry import cpu_target

# What Numba compiles for. Its settings may leave out features that the processor has.
_, PROCESSOR, _features = cpu_target.target_context.codegen().magic_tuple()
FEATURES = _features.split(",")
_BELOW_AVX = ("sse", "sse2", "sse3", "ssse3", "sse4.1", "sse4.2")


def _enabled(feature: str, *needs: str) -> bool:
    """The last word on a feature decides, and turning off one that it needs turns it off too."""
    deciding = {f"+{feature}", *(f"-{name}" for name in (feature, *needs))}
    return [word for word in FEATURES if word in deciding][-1:] == [f"+{feature}"]


HAS_AVX512 = (
    _enabled("avx512f", "avx2", "avx", "fma", "f16c", *_BELOW_AVX) and "-evex512" not in FEATURES
)
# The usual pack fills four registers, so that the processor works on three while one waits.
WIDTH = 4 * (8 if HAS_AVX512 else 4 if _enabled("avx", *_BELOW_AVX) else 2)

DOUBLE, SINGLE, TRUTH, INDEX = ir.DoubleType(), ir.FloatType(), ir.IntType(1), ir.IntType(32)


class Trace:
    """The code that is being written, for packs of `width` points.

    If `put_off` is set, a search calls it with the mask of its stragglers, and rescues none.
    """

    def __init__(self, builder: Any, width: int) -> None:
        self.builder, self.width = builder, width
        self.put_off: Callable | None = None
        # Constants go before all other code, where every branch can use them.
        body = builder.append_basic_block()
        self._top = ir.IRBuilder(builder.block)
        self._top.position_before(builder.branch(body))
        builder.position_at_end(body)
        self._constants: dict[tuple[str, str], Any] = {}

    def vector(self, element: Any) -> Any:
        return ir.VectorType(element, self.width)

    def spread(self, scalar: Any, builder: Any = None) -> Any:
        builder, empty = builder or self.builder, self.vector(scalar.type)(ir.Undefined)
        first = builder.insert_element(empty, scalar, INDEX(0))
        return builder.shuffle_vector(first, empty, self.vector(INDEX)(None))

    def constant(self, number: Any, element: Any) -> Any:
        number = int(number) if isinstance(element, ir.IntType) else float(number)
        key = repr(number), str(element)
        if key not in self._constants:
            self._constants[key] = self.spread(element(number), self._top)
        return self._constants[key]

    def lift(self, x: Any, element: Any = None) -> "Lanes":
        """A number, a truth value or other lanes, as lanes of this element type."""
        if not isinstance(x, Lanes):
            element = element or (TRUTH if isinstance(x, bool | np.bool_) else DOUBLE)
            return Lanes(self, self.constant(x, element))
        if element in (None, x.element):
            return x
        builder = self.builder
        widen = builder.uitofp if x.element == TRUTH else builder.fpext
        convert = builder.fptrunc if x.element == DOUBLE else widen
        return Lanes(self, convert(x.value, self.vector(element)))

    def alike(self, *operands: Any) -> list["Lanes"]:
        """The operands with one element type: single if any is, truth values if all are."""
        elements = [self.lift(x).element for x in operands]
        element = SINGLE if SINGLE in elements else DOUBLE if DOUBLE in elements else TRUTH
        return [self.lift(x, element) for x in operands]

    def call(self, name: str, *values: Any) -> "Lanes":
        """Apply one of LLVM's own elementwise functions, such as sqrt."""
        kind = values[0].type
        full_name = f"llvm.{name}.v{kind.count}f{64 if kind.element == DOUBLE else 32}"
        signature = ir.FunctionType(kind, [kind] * len(values))
        function = self.builder.module.declare_intrinsic(full_name, fnty=signature)
        return Lanes(self, self.builder.call(function, values))


def _operator(emit: Callable[["Lanes", "Lanes"], Any], swap: bool = False) -> Any:
    def method(self: "Lanes", other: Any) -> Any:
        if not isinstance(other, Lanes | numbers.Real | np.bool_):
            return NotImplemented
        return emit(*self.trace.alike(*((other, self) if swap else (self, other))))

    return method


def _instruction(name: str, *options: str) -> Callable[["Lanes", "Lanes"], "Lanes"]:
    return lambda a, b: Lanes(a.trace, getattr(a.trace.builder, name)(*options, a.value, b.value))


def _add(a: "Lanes", b: "Lanes") -> "Lanes":
    # Fused here rather than where LLVM sees fit, so that every variant of a step rounds alike.
    product, term = (a, b) if a.factors else (b, a)
    if product.factors:
        return a.trace.call("fmuladd", *product.factors, term.value)
    return _instruction("fadd")(a, b)


def _subtract(a: "Lanes", b: "Lanes") -> "Lanes":
    return _add(a, -b)


def _multiply(a: "Lanes", b: "Lanes") -> "Lanes":
    return Lanes(a.trace, a.trace.builder.fmul(a.value, b.value), (a.value, b.value))


class Lanes:
    """A pack of float64, float32 or truth values. NaN and infinity keep their meaning."""

    __array_ufunc__ = None  # NumPy's scalars then leave their arithmetic with lanes to us

    def __init__(self, trace: Trace, value: Any, factors: tuple[Any, ...] = ()) -> None:
        self.trace, self.value, self.factors = trace, value, factors

    @property
    def element(self) -> Any:
        return self.value.type.element

    __add__ = __radd__ = _operator(_add)
    __sub__, __rsub__ = _operator(_subtract), _operator(_subtract, swap=True)
    __mul__ = __rmul__ = _operator(_multiply)
    __truediv__ = _operator(_instruction("fdiv"))
    __rtruediv__ = _operator(_instruction("fdiv"), swap=True)
    __and__ = __rand__ = _operator(_instruction("and_"))
    __or__ = __ror__ = _operator(_instruction("or_"))
    __lt__, __le__, __gt__, __ge__, __eq__ = (
        _operator(_instruction("fcmp_ordered", symbol)) for symbol in ("<", "<=", ">", ">=", "==")
    )

    def __neg__(self) -> "Lanes":
        negate = self.trace.builder.fneg
        factors = (negate(self.factors[0]), self.factors[1]) if self.factors else ()
        return Lanes(self.trace, negate(self.value), factors)

    def __invert__(self) -> "Lanes":
        everywhere = self.trace.constant(True, TRUTH)
        return Lanes(self.trace, self.trace.builder.xor(self.value, everywhere))

    def __abs__(self) -> "Lanes":
        return self.trace.call("fabs", self.value)

    def __bool__(self) -> bool:
        raise TypeError("Each point takes its own branch: use select, not if.")

    def bits(self) -> Any:
        """Truth values as the bits of one integer."""
        return self.trace.builder.bitcast(self.value, ir.IntType(self.trace.width))

    def anywhere(self) -> Any:
        bits = self.bits()
        return self.trace.builder.icmp_unsigned("!=", bits, bits.type(0))
