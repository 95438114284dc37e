"""The compiled loop that takes a block of points through a list of steps.

A tile at a time, inputs are spread into their rows of the table, each step reads some rows and
writes others, the checks set the status, and the wanted rows are copied out.
"""

import ctypes
import functools
import threading
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import register_jitable

from ribsweep.jit.cache import load_or_compile
from ribsweep.jit.compiler import TILE, call_kernel, load, operation, pointer, store
from ribsweep.jit.lanes import DOUBLE, INDEX, TRUTH, WIDTH, Lanes, Trace
from ribsweep.jit.primitives import NAN, select

VOID = 4
"""Flags from this one up turn a point's outputs into NaN, and the greatest stands alone."""
STRAGGLER = 16
LINE = 64  # bytes that memory delivers at a time
GROUP = 64  # points whose truth values fill one integer
GROUPS = TILE // GROUP
REGISTER = WIDTH // 4
_FEW_CALLS = 8  # with no more, fetching ahead costs more than it hides
_FAR = 2**15  # values that no longer stay in the processor's cache

SOURCE = np.dtype(
    [(name, "i8") for name in ("row", "address", "size", "span", "stride", "first", "end")]
    + [("index", "i8"), ("run", "i8")]
)
"""An input: `size` values at an address, which points take in runs of `span`.

Within a run the `stride` is 1 or 0. The loops from `first` to `end` lead from run to run. The
driver keeps the next value's `index`, and what is left of its `run`.
"""
LOOP = np.dtype([("length", "i8"), ("stride", "i8"), ("count", "i8")])
CALL = np.dtype([("address", "i8"), ("operands", "i8"), ("varies", "i8")])
CHECK = np.dtype([("row", "i8"), ("low", "f8"), ("high", "f8"), ("flag", "i4"), ("varies", "i4")])
SINK = np.dtype([("row", "i8"), ("address", "i8"), ("voided", "i8")])  # all bits, or none

_I8 = types.int64
_BYTE = ir.IntType(8)
_failures: dict[int, BaseException] = {}  # by thread


def _mask(trace: Trace, bits: Any) -> Lanes:
    return Lanes(trace, trace.builder.bitcast(bits, trace.vector(TRUTH)))


@operation(1, types.void(_I8))
def _prefetch(trace: Trace, address: Any) -> None:
    builder, byte = trace.builder, _BYTE.as_pointer()
    signature = ir.FunctionType(ir.VoidType(), [byte, INDEX, INDEX, INDEX])
    prefetch = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=signature)
    builder.call(prefetch, [builder.inttoptr(address, byte), INDEX(0), INDEX(2), INDEX(1)])


def _emit_copy(trace: Trace, target: Any, source: Any) -> None:
    store(pointer(trace, target), load(trace, pointer(trace, source)))


def _emit_repeat(trace: Trace, target: Any, source: Any) -> None:
    value = trace.builder.load(trace.builder.inttoptr(source, DOUBLE.as_pointer()))
    store(pointer(trace, target), Lanes(trace, trace.spread(value)))


_copy, _copy_few, _copy_one, _repeat, _repeat_few = (
    operation(width, types.void(_I8, _I8))(emit)
    for emit, widths in ((_emit_copy, (WIDTH, REGISTER, 1)), (_emit_repeat, (WIDTH, REGISTER)))
    for width in widths
)


@operation(1, types.void(_I8, _I8))
def _copy_byte(trace: Trace, target: Any, source: Any) -> None:
    target, source = (trace.builder.inttoptr(a, _BYTE.as_pointer()) for a in (target, source))
    trace.builder.store(trace.builder.load(source), target)


@operation(GROUP, types.void(_I8))
def _clear(trace: Trace, target: Any) -> None:
    store(pointer(trace, target), trace.lift(0.0))


@operation(GROUP, _I8(_I8, types.float64, types.float64))
def _outside(trace: Trace, source: Any, low: Any, high: Any) -> Any:
    x, low, high = load(trace, pointer(trace, source)), trace.spread(low), trace.spread(high)
    return (~((x >= Lanes(trace, low)) & (x <= Lanes(trace, high)))).bits()


@operation(GROUP, types.void(_I8, _I8, _I8))
def _copy_or_void(trace: Trace, target: Any, source: Any, void: Any) -> None:
    x = load(trace, pointer(trace, source))
    store(pointer(trace, target), select(_mask(trace, void), NAN, x))


@operation(GROUP, types.void(_I8, _I8, _I8, _I8, _I8, _I8))
def _store_status(trace: Trace, target: Any, *masks: Any) -> None:
    builder, status = trace.builder, trace.constant(0, _BYTE)
    for bit, mask in enumerate(masks):
        flag = trace.constant(1 << bit, _BYTE)
        flagged = flag if 1 << bit >= VOID else builder.or_(status, flag)
        status = builder.select(_mask(trace, mask).value, flagged, status)
    builder.store(status, builder.inttoptr(target, status.type.as_pointer()), align=1)


@register_jitable(error_model="numpy", no_cfunc_wrapper=True)
def _spread(source: Any, loops: Any, count: int) -> None:
    """Fill a row with an input's values for the next points. It may write a pack too many."""
    span, stride, index, run = source.span, source.stride, source.index, source.run
    address, size, first, end = source.address, source.size, source.first, source.end
    target, last = source.row, source.row + 8 * count
    while target < last:
        if stride == 0 and run == span <= WIDTH and first < end:
            # Short runs of one value, as many as the innermost loop has before its last.
            loop = loops[np.uint64(first)]
            runs = min(loop.length - 1 - loop.count, (last - target - 1) // (8 * span))
            for number in range(runs):
                places = target + 8 * span * number, address + 8 * (index + loop.stride * number)
                if span <= REGISTER:
                    _repeat_few(places)
                else:
                    _repeat(places)
            target, index = target + 8 * span * runs, index + loop.stride * runs
            loop.count += runs
        taken, value = min(run, (last - target) >> 3), address + 8 * index
        if stride == 0:
            for offset in range(0, 8 * taken, 8 * WIDTH):
                _repeat((target + offset, value))
        elif taken <= REGISTER <= size - index:
            _copy_few((target, value))
        else:
            whole = 8 * min(taken, size - index - WIDTH + 1)
            offset = 0
            while offset < whole:
                _copy((target + offset, value + offset))
                offset += 8 * WIDTH
            while offset < 8 * taken:
                _copy_one((target + offset, value + offset))
                offset += 8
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


@register_jitable(error_model="numpy", no_cfunc_wrapper=True)
def _fetch_ahead(sources: Any, sinks: Any, start: int, first: int, end: int) -> None:
    """Ask for some bytes of the inputs of the tile after next, and of this tile's outputs."""
    for source in sources:
        if source.stride == 1 and source.size > _FAR:
            for offset in range(first, end, LINE):
                _prefetch((source.address + 8 * (source.index + TILE) + offset,))
    for sink in sinks:
        for offset in range(first, end, LINE):
            _prefetch((sink.address + 8 * start + offset,))


def _run_block(addresses: Any, lengths: Any) -> int:
    sources = numba.carray(addresses[0], lengths[0], SOURCE)
    loops = numba.carray(addresses[1], lengths[1], LOOP)
    calls = numba.carray(addresses[2], lengths[2], CALL)
    checks = numba.carray(addresses[3], lengths[3], CHECK)
    sinks = numba.carray(addresses[4], lengths[4], SINK)
    status = numba.carray(addresses[5], lengths[5], np.uint8).ctypes.data
    marks = numba.carray(addresses[6], lengths[6], np.float64).ctypes.data
    # For each flag, the points of each group that have it, and last whether all points do.
    masks = numba.carray(addresses[7], (STRAGGLER + 1, GROUPS + 1), np.int64)
    size, stragglers = lengths[5], 0
    is_marked = checks.size > 0 and checks[-1].flag == STRAGGLER
    for flag in (1, 2, 4, 8, STRAGGLER):
        masks[flag, GROUPS] = 0
    for source in sources:
        source.index, source.run = 0, source.span
    for loop in loops:
        loop.count = 0
    for start in range(0, size, TILE):
        # What is the same for all points is done for the first tile only.
        count, first = min(TILE, size - start), start == 0
        for source in sources:
            if first or source.size > 1:
                _spread(source, loops, count)
        for point in range(0, count if is_marked else 0, GROUP):
            _clear((marks + 8 * point,))
        fetched, share = 0, (8 * TILE // max(calls.size, 1) // LINE + 1) * LINE
        for call in calls:
            if first or call.varies:
                call_kernel(call.address, call.operands, count)
            # A little at a time, so that memory works while the steps do.
            if size > TILE and calls.size > _FEW_CALLS:
                end = min(fetched + share, 8 * TILE)
                _fetch_ahead(sources, sinks, start, fetched, end)
                fetched = end
        groups = (count + GROUP - 1) // GROUP
        for flag in (1, 2, 4, 8, STRAGGLER):
            for group in range(GROUPS):
                masks[flag, group] = masks[flag, GROUPS]
        for check in checks:
            row, low, high, bit = check.row, check.low, check.high, np.uint32(check.flag)
            if first or check.varies:
                for group in range(groups):
                    masks[bit, group] |= _outside((row + 8 * GROUP * group, low, high))
            if first and not check.varies:
                masks[bit, GROUPS] |= _outside((row, low, high))
        for group in range(groups):
            point, late = GROUP * group, masks[STRAGGLER, group]
            failed = masks[1, group], masks[2, group], masks[4, group], masks[8, group]
            void = failed[2] | failed[3] | late
            at, left = start + point, count - point
            stragglers |= late if left >= GROUP else late & ((1 << left) - 1)
            # A last group that is not whole goes by way of the marks, which have been read.
            spare = np.int64(marks)
            target = np.int64(status) + at if left >= GROUP else spare
            _store_status((target, failed[0], failed[1], failed[2], failed[3], late))
            for number in range(left if left < GROUP else 0):
                _copy_byte((status + at + number, spare + number))
            for sink in sinks:
                target = sink.address + 8 * at if left >= GROUP else spare
                _copy_or_void((target, sink.row + 8 * point, void & sink.voided))
                for number in range(left if left < GROUP else 0):
                    _copy_one((sink.address + 8 * (at + number), spare + 8 * number))
    return stragglers


@functools.cache
def _entry() -> Callable:
    signature = _I8(types.CPointer(types.voidptr), types.CPointer(_I8))
    address = load_or_compile("run_block", (), signature, lambda: _run_block)
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)(address)


def prepare(*arrays: np.ndarray) -> Callable[[], int]:
    """From sources, loops, calls, checks, sinks, status and table, the call that runs a block.

    It holds no GIL, and returns whether there are stragglers.
    """
    arrays = (*arrays, np.empty((STRAGGLER + 1, GROUPS + 1), np.int64))
    header = np.array([[a.ctypes.data for a in arrays], [a.size for a in arrays]], np.int64)
    entry, addresses, lengths = _entry(), *(ctypes.c_void_p(row.ctypes.data) for row in header)

    def run(_owned: Any = (arrays, header)) -> int:
        stragglers = entry(addresses, lengths)
        if _failures and will_fail():
            raise _failures.pop(threading.get_ident())
        return stragglers

    return run


def note_failure(error: BaseException) -> None:
    """For Python code that a step has called: this thread's block is to end in that error."""
    _failures[threading.get_ident()] = error


def will_fail() -> bool:
    return threading.get_ident() in _failures
