"""The driver's operations for checks and flags. An integer's bits mark the points of a group."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ribsweep.jit.runtime.compiler import STRIP, load, operation, pointer
from ribsweep.jit.tracing.lanes import INDEX, TRUTH, WIDTH, Lanes, Trace
from ribsweep.jit.tracing.primitives import NAN

VOID = 4
"""Flags from this one up turn a point's outputs into NaN, and replace all lesser flags."""
STRAGGLER = 16
GROUP = 64  # points whose truth values fill one integer

_I8 = types.int64
_BYTE, _WHOLE = ir.IntType(8), ir.IntType(64)


def _mask(trace: Trace, bits: Any) -> Lanes:
    return Lanes(trace, trace.builder.bitcast(bits, trace.vector(TRUTH)))


def _emit_outside(trace: Trace, source: Any, low: Any, high: Any) -> Any:
    x, low, high = load(trace, pointer(trace, source)), trace.spread(low), trace.spread(high)
    inside = (x >= Lanes(trace, low)) & (x <= Lanes(trace, high))
    return trace.builder.zext((~inside).bits(), _WHOLE)


outside = operation(GROUP, _I8(_I8, types.float64, types.float64))(_emit_outside)
first_outside = operation(1, _I8(_I8, types.float64, types.float64))(_emit_outside)


@operation(WIDTH, types.boolean(_I8, types.float64, types.float64))
def all_plainly_inside(trace: Trace, source: Any, low: Any, high: Any) -> Any:
    """Whether a whole strip is surely within the bounds, at half the cost of `outside`.

    It compares bits as integers, which orders positive floats rightly. NaN and negatives fail.
    """
    builder, whole = trace.builder, trace.vector(_WHOLE)
    low = builder.select(builder.fcmp_ordered(">", low, low.type(0)), low, low.type(0))
    low, high = (builder.bitcast(trace.spread(end), whole) for end in (low, high))
    signs = cgutils.alloca_once_value(builder, builder.or_(high, builder.sub(high, low)))
    with cgutils.for_range_slice(builder, _WHOLE(0), _WHOLE(STRIP), _WHOLE(WIDTH)) as (at, _):
        x = builder.bitcast(load(trace, pointer(trace, source, at)).value, whole)
        either = builder.or_(builder.sub(x, low), builder.sub(high, x))
        builder.store(builder.or_(builder.load(signs), either), signs)
    negative = builder.icmp_signed("<", builder.load(signs), whole(None))
    bits = builder.bitcast(negative, ir.IntType(WIDTH))
    return builder.icmp_unsigned("==", bits, bits.type(0))


@operation(GROUP, types.void(_I8, _I8))
def void(trace: Trace, target: Any, points: Any) -> None:
    """Write NaN at the marked points. It touches no others, which may lie beyond the array."""
    values = trace.lift(NAN).value, pointer(trace, target), INDEX(8), _mask(trace, points).value
    signature = ir.FunctionType(ir.VoidType(), [value.type for value in values])
    name = f"llvm.masked.store.v{GROUP}f64.p0"
    trace.builder.call(trace.builder.module.declare_intrinsic(name, fnty=signature), values)


@operation(GROUP, _I8(_I8, _I8, _I8))
def store_status(trace: Trace, target: Any, masks: Any, steady: Any) -> Any:
    """Write a group's status from its masks, and clear them. Returns the points to make NaN."""
    builder, status, voided = trace.builder, trace.constant(0, _BYTE), _WHOLE(0)
    for flag in (1, 2, 4, 8, STRAGGLER):
        place = builder.gep(builder.inttoptr(masks, _WHOLE.as_pointer()), [_WHOLE(flag)])
        everywhere = builder.icmp_unsigned("!=", builder.and_(steady, _WHOLE(flag)), _WHOLE(0))
        mask = builder.select(everywhere, _WHOLE(-1), builder.load(place))
        builder.store(_WHOLE(0), place)
        flagged = trace.constant(flag, _BYTE)
        if flag >= VOID:
            voided = builder.or_(voided, mask)
        else:
            flagged = builder.or_(status, flagged)
        status = builder.select(_mask(trace, mask).value, flagged, status)
    builder.store(status, builder.inttoptr(target, status.type.as_pointer()), align=1)
    return voided
