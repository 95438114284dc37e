"""The few operations, beyond arithmetic, that formulas are written in.

Each is a NumPy function as it stands, and compiles for a float and for lanes.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, overload, register_jitable, type_callable

from ribsweep.jit.lanes import (
    FUSE,
    Lanes,
    call_llvm,
    common_type,
    unary,
)

Real: TypeAlias = Any
"""A float, a pack of lanes or a NumPy array."""
Mask: TypeAlias = Any
"""The result of comparing Reals."""

NAN = float("nan")
INF = float("inf")

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
INLINE = {**OPTIONS, "forceinline": True}

formula: Callable[[Callable], Any] = register_jitable(**INLINE)
"""Marks a Python function that compiled code may call, and that is inlined there."""
routine: Callable[[Callable], Any] = register_jitable(**OPTIONS)
"""The same for a long function, which is not worth copying into each caller."""


def select(condition: Mask, if_true: Real, if_false: Real) -> Real:
    """A branch that each point takes for itself. Both sides are evaluated."""
    return np.asarray(np.where(condition, if_true, if_false))[()]


@type_callable(select)
def _type_select(context: Any) -> Callable:
    def typer(condition: types.Type, if_true: types.Type, if_false: types.Type) -> Any:
        plain = condition.of(types.float64) if isinstance(condition, Lanes) else types.float64
        result = common_type(if_true, if_false) or plain
        return result(types.unliteral(condition), result, result)

    return typer


@lower_builtin(select, types.Any, types.Any, types.Any)
def _lower_select(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    return builder.select(*operands)


def anywhere(condition: Mask) -> bool:
    """Whether any point meets the condition. Use it to skip work, never to choose a value."""
    return bool(np.any(condition))


@overload(anywhere, jit_options=INLINE)
def _anywhere_scalar(condition):  # type: ignore[no-untyped-def]
    return (lambda condition: condition) if isinstance(condition, types.Boolean) else None


def _any_lane(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(mask.type.count)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


unary(anywhere, _any_lane, lambda mask: types.boolean)


def polynomial(x: Real, coefficients: Sequence[float]) -> Real:
    """The coefficients start with that of the highest power."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@type_callable(polynomial)
def _type_polynomial(context: Any) -> Callable:
    return lambda x, coefficients: x if isinstance(x, Lanes) else types.float64


@lower_builtin(polynomial, types.Any, types.UniTuple)
def _lower_polynomial(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    result, (x_type, tuple_type) = signature.return_type, signature.args
    x = context.cast(builder, operands[0], x_type, result)
    terms = [
        context.cast(builder, builder.extract_value(operands[1], i), tuple_type.dtype, result)
        for i in reversed(range(tuple_type.count))
    ]
    # Estrin's scheme: its chains are shorter than Horner's, so more runs at once.
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        merged = [builder.fadd(builder.fmul(b, x, flags=FUSE), a, flags=FUSE) for a, b in pairs]
        terms, x = merged + terms[2 * len(merged) :], builder.fmul(x, x)
    return terms[0]


sqrt = np.sqrt
unary(sqrt, lambda builder, value: call_llvm(builder, "sqrt", value))


def single(x: Real) -> Real:
    """Lanes rounded to float32, where a first guess costs half as much. Floats stay as they are."""
    return x


def double(x: Real) -> Real:
    """The way back from `single`."""
    return x


def _unchanged_scalar(x):  # type: ignore[no-untyped-def]
    return (lambda x: x) if isinstance(x, types.Number) else None


overload(single, jit_options=INLINE)(_unchanged_scalar)
overload(double, jit_options=INLINE)(_unchanged_scalar)
unary(
    single,
    lambda builder, x: builder.fptrunc(x, ir.VectorType(ir.FloatType(), x.type.count)),
    lambda lanes: lanes.of(types.float32),
)
unary(
    double,
    lambda builder, x: builder.fpext(x, ir.VectorType(ir.DoubleType(), x.type.count)),
    lambda lanes: lanes.of(types.float64),
)


@formula
def minimum(x: Real, limit: Real) -> Real:
    """The lesser of the two; NaN where x is."""
    return select(limit < x, limit, x)


@formula
def maximum(x: Real, limit: Real) -> Real:
    """The greater of the two; NaN where x is."""
    return select(limit > x, limit, x)


@formula
def clip(x: Real, low: Real, high: Real) -> Real:
    return minimum(maximum(x, low), high)


@formula
def positive(x: Real) -> Real:
    """x where it is positive, NaN elsewhere."""
    return select(x > 0, x, NAN)
