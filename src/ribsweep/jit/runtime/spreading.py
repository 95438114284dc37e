"""The driver's way of giving each point of a strip its value of a broadcast array."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import register_jitable

from ribsweep.jit.runtime.compiler import STRIP, keep_small, load, operation, pointer, store
from ribsweep.jit.tracing.lanes import DOUBLE, WIDTH, Lanes, Trace

REGISTER = WIDTH // 4

SOURCE = np.dtype(
    [(name, "i8") for name in ("row", "address", "size", "span", "stride", "first", "end")]
    + [("index", "i8"), ("run", "i8"), ("place", "i8")]
)
"""An input: `size` values at an address, which points take in runs of `span`.

Within a run the `stride` is 1 or 0. The loops from `first` to `end` lead from run to run. The
driver keeps the next value's `index`, what is left of its `run`, and the `place` last written.
"""
LOOP = np.dtype([("length", "i8"), ("stride", "i8"), ("count", "i8")])

_I8 = types.int64


@operation(1, types.void(_I8, _I8, _I8))
def copy_bytes(trace: Trace, target: Any, source: Any, count: Any) -> None:
    ends = (trace.builder.inttoptr(a, ir.IntType(8).as_pointer()) for a in (target, source))
    cgutils.raw_memcpy(trace.builder, *ends, count, 1)


@operation(REGISTER, types.void(_I8, _I8))
def _copy_few(trace: Trace, target: Any, source: Any) -> None:
    store(pointer(trace, target), load(trace, pointer(trace, source)))


def _emit_repeat(trace: Trace, target: Any, source: Any) -> None:
    value = trace.builder.load(trace.builder.inttoptr(source, DOUBLE.as_pointer()))
    store(pointer(trace, target), Lanes(trace, trace.spread(value)))


_repeat = operation(WIDTH, types.void(_I8, _I8))(_emit_repeat)
_repeat_few = operation(REGISTER, types.void(_I8, _I8))(_emit_repeat)


@register_jitable(error_model="numpy", no_cfunc_wrapper=True)
def spread(source: Any, loops: Any, place: int, count: int) -> int:
    """Where the next points' values are: in the array itself, or else written at `place`.

    It may write up to a pack beyond the last point.
    """
    keep_small(())
    span, stride, index, run = source.span, source.stride, source.index, source.run
    address, size, first, end = source.address, source.size, source.first, source.end
    if stride == 1 and count == STRIP < run:
        source.index, source.run = index + STRIP, run - STRIP
        return address + 8 * index
    if stride == 0 and place == source.place and STRIP < run <= span - STRIP:
        source.run = run - STRIP  # the strip before has left the same value there
        return place
    target, last, source.place = place, place + 8 * count, place
    while target < last:
        if stride == 0 and run == span <= WIDTH and first < end:
            # A short cut for short runs of one value, up to the innermost loop's last run.
            loop = loops[np.uint64(first)]
            step = loop.stride
            runs = min(loop.length - 1 - loop.count, (last - target - 1) // (8 * span))
            loop.count += runs
            while runs:
                if span <= REGISTER:
                    _repeat_few((target, address + 8 * index))
                else:
                    _repeat((target, address + 8 * index))
                target, index, runs = target + 8 * span, index + step, runs - 1
        taken, value = min(run, (last - target) >> 3), address + 8 * index
        if stride == 0:
            for offset in range(0, 8 * taken, 8 * WIDTH):
                _repeat((target + offset, value))
        elif taken <= REGISTER <= size - index:
            _copy_few((target, value))
        else:
            copy_bytes((target, value, 8 * taken))
        target, index, run = target + 8 * taken, index + stride * taken, run - taken
        if run == 0:
            index, run = index - stride * span, span
            for number in range(first, end):
                loop = loops[np.uint64(number)]
                index, loop.count = index + loop.stride, loop.count + 1
                if loop.count < loop.length:
                    break
                index, loop.count = index - loop.stride * loop.length, 0
    source.index, source.run = index, run
    return place
