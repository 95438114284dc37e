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
GROUP = 64  # points whose truth values fill one integer; sinks need room for whole groups

SOURCE = np.dtype(
    [
        ("row", "i8"),
        ("address", "i8"),
        ("length", "i8"),
        ("repeat", "i8"),
        ("index", "i8"),
        ("run", "i8"),
    ]
)
"""An input: point i has the value number (i // repeat) % length of those at the address.

The driver keeps the next value's `index`, and the `run` of points that still share it.
"""
CALL = np.dtype([("address", "i8"), ("operands", "i8"), ("varies", "i8")])
CHECK = np.dtype([("row", "i8"), ("low", "f8"), ("high", "f8"), ("flag", "i4"), ("varies", "i4")])
SINK = np.dtype([("row", "i8"), ("address", "i8")])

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


@operation(WIDTH, types.void(_I8, _I8))
def _copy(trace: Trace, target: Any, source: Any) -> None:
    store(pointer(trace, target), load(trace, pointer(trace, source)))


@operation(WIDTH, types.void(_I8, _I8))
def _repeat(trace: Trace, target: Any, source: Any) -> None:
    value = trace.builder.load(trace.builder.inttoptr(source, DOUBLE.as_pointer()))
    store(pointer(trace, target), Lanes(trace, trace.spread(value)))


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
def _spread(source: Any, count: int) -> None:
    """Fill a row with an input's values for the next points."""
    length, repeat, index, run, point = source.length, source.repeat, source.index, source.run, 0
    while point < count:
        if repeat == 1 and index + WIDTH <= length and point + WIDTH <= count:
            _copy((source.row + 8 * point, source.address + 8 * index))
            point, index = point + WIDTH, index + WIDTH
        else:
            taken = min(run, count - point)
            for pack in range(point, point + taken, WIDTH):
                _repeat((source.row + 8 * pack, source.address + 8 * index))
            point, run = point + taken, run - taken
            if run == 0:
                index, run = index + 1, repeat
        index = 0 if index == length else index
    source.index, source.run = index, run


@register_jitable(error_model="numpy", no_cfunc_wrapper=True)
def _fetch_ahead(sources: Any, sinks: Any, start: int, first: int, end: int) -> None:
    """Ask for some bytes of the next tile's inputs, and of this tile's outputs."""
    for offset in range(first, end, LINE):
        for source in sources:
            if source.repeat == 1:
                _prefetch((source.address + 8 * source.index + offset,))
        for sink in sinks:
            _prefetch((sink.address + 8 * start + offset,))


def _run_block(addresses: Any, lengths: Any) -> int:
    sources = numba.carray(addresses[0], lengths[0], SOURCE)
    calls = numba.carray(addresses[1], lengths[1], CALL)
    checks = numba.carray(addresses[2], lengths[2], CHECK)
    sinks = numba.carray(addresses[3], lengths[3], SINK)
    status = numba.carray(addresses[4], lengths[4], np.uint8).ctypes.data
    marks = numba.carray(addresses[5], lengths[5], np.float64).ctypes.data
    masks = numba.carray(addresses[6], (2, STRAGGLER + 1), np.int64)
    steady, failed, size, stragglers = masks[0], masks[1], lengths[4], 0
    for flag in (1, 2, 4, 8, STRAGGLER):
        steady[flag] = 0
    for source in sources:
        source.index, source.run = 0, source.repeat
    for start in range(0, size, TILE):
        # What is the same for all points is done for the first tile only.
        count, first = min(TILE, size - start), start == 0
        for source in sources:
            if first or source.length > 1:
                _spread(source, count)
        for point in range(0, count, GROUP):
            _clear((marks + 8 * point,))
        fetched, share = 0, (8 * TILE // max(calls.size, 1) // LINE + 1) * LINE
        for call in calls:
            if first or call.varies:
                call_kernel(call.address, call.operands, count)
            # A little at a time, so that memory works while the steps do.
            if size > TILE:
                end = min(fetched + share, 8 * TILE)
                _fetch_ahead(sources, sinks, start, fetched, end)
                fetched = end
        for point in range(0, count, GROUP):
            for flag in (1, 2, 4, 8, STRAGGLER):
                failed[flag] = steady[flag]
            for check in checks:
                if first or check.varies:
                    outside = _outside((check.row + 8 * point, check.low, check.high))
                    failed[check.flag] |= outside
                    steady[check.flag] |= 0 if check.varies else outside
            late = failed[STRAGGLER]
            void = failed[4] | failed[8] | late
            stragglers |= late if count - point >= GROUP else late & ((1 << count - point) - 1)
            at = start + point
            _store_status((status + at, failed[1], failed[2], failed[4], failed[8], late))
            for sink in sinks:
                _copy_or_void((sink.address + 8 * at, sink.row + 8 * point, void))
    return stragglers


@functools.cache
def _entry() -> Callable:
    signature = _I8(types.CPointer(types.voidptr), types.CPointer(_I8))
    address = load_or_compile("run_block", (), signature, lambda: _run_block)
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)(address)


def prepare(*arrays: np.ndarray) -> Callable[[], int]:
    """From sources, calls, checks, sinks, status and table, the call that runs a block.

    It holds no GIL, and returns whether there are stragglers.
    """
    arrays = (*arrays, np.empty((2, STRAGGLER + 1), np.int64))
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
