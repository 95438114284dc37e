"""The compiled loop that takes a block of points through a list of steps.

A strip at a time, inputs are spread into their rows, each step reads some rows and writes others,
and the checks set the status. A row is in the table, or where it can be in the user's own array.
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

from ribsweep.jit.runtime.cache import load_or_compile
from ribsweep.jit.runtime.compiler import (
    ROW,
    STRIP,
    array_at,
    call_kernel,
    keep_small,
    operation,
    pointer,
    store,
)
from ribsweep.jit.runtime.flagging import (
    GROUP,
    STRAGGLER,
    all_plainly_inside,
    first_outside,
    outside,
    store_status,
    void,
)
from ribsweep.jit.runtime.spreading import LOOP, SOURCE, copy_bytes, spread
from ribsweep.jit.tracing.lanes import INDEX, Trace

LINE = 64  # bytes that memory delivers at a time
GROUPS = STRIP // GROUP
_FAR = 2**15  # values that no longer stay in the processor's cache

CALL = np.dtype([(name, "i8") for name in ("address", "first", "end", "varies")])
"""A kernel, whose operands are the rows from `first` to `end` of one list for all calls."""
CHECK = np.dtype([("row", "i8"), ("low", "f8"), ("high", "f8"), ("flag", "i4"), ("varies", "i4")])
SINK = np.dtype([(name, "i8") for name in ("row", "address", "varies", "voided")])
"""An output. `voided` has all bits, or none if it keeps its values whatever the status."""

_I8 = types.int64
_failures: dict[int, BaseException] = {}  # by thread


@operation(1, types.void(_I8))
def _prefetch(trace: Trace, address: Any) -> None:
    builder, byte = trace.builder, ir.IntType(8).as_pointer()
    signature = ir.FunctionType(ir.VoidType(), [byte, INDEX, INDEX, INDEX])
    prefetch = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=signature)
    builder.call(prefetch, [builder.inttoptr(address, byte), INDEX(0), INDEX(2), INDEX(1)])


@operation(GROUP, types.void(_I8))
def _clear(trace: Trace, target: Any) -> None:
    store(pointer(trace, target), trace.lift(0.0))


@register_jitable(error_model="numpy", no_cfunc_wrapper=True)
def _fetch_ahead(sources: Any, sinks: Any, start: int, first: int, end: int) -> None:
    """Ask for some bytes of the inputs and the outputs of strips to come."""
    keep_small(())
    for source in sources:
        if source.stride == 1 and source.size > _FAR:
            for offset in range(first, end, LINE):
                _prefetch((source.address + 8 * (source.index + STRIP) + offset,))
    for sink in sinks:
        for offset in range(first, end, LINE):
            _prefetch((sink.address + 8 * start + offset,))


def _run_block(addresses: Any, lengths: Any) -> int:
    keep_small(())
    sources = array_at(addresses[0], lengths[0], SOURCE)
    loops = array_at(addresses[1], lengths[1], LOOP)
    sinks = array_at(addresses[2], lengths[2], SINK)
    status, size = np.int64(array_at(addresses[3], 1, np.uint8).ctypes.data), lengths[3]
    calls = array_at(addresses[4], lengths[4], CALL)
    checks = array_at(addresses[5], lengths[5], CHECK)
    # The row of each operand, and its address; each row's address in the table, and just now.
    operands = numba.carray(addresses[6], (2, lengths[6] // 2), np.int64)
    rows = numba.carray(addresses[7], (2, lengths[7] // 2), np.int64)
    # For each group and flag, the points that have it. The flags of all points are `steady`.
    masks = numba.carray(addresses[8], (GROUPS, STRAGGLER + 1), np.int64)
    homes, places, marks, stragglers, steady = rows[0], rows[1], rows[0, 0], 0, 0
    listed, masked = np.int64(operands[1].ctypes.data), np.int64(masks.ctypes.data)
    is_marked = checks.size > 0 and checks[-1].flag == STRAGGLER
    for source in sources:
        source.index, source.run = 0, source.span
    for loop in loops:
        loop.count = 0
    for start in range(0, size, STRIP):
        # What is the same for all points is done for the first strip only.
        count, first = min(STRIP, size - start), start == 0
        for source in sources:
            places[source.row] = homes[source.row]
        for sink in sinks:
            has_room = sink.varies and start + ROW <= size
            places[sink.row] = sink.address + 8 * start if has_room else homes[sink.row]
        for source in sources:
            if first or source.size > 1:
                places[source.row] = spread(source, loops, places[source.row], count)
        for point in range(0, count if is_marked else 0, GROUP):
            _clear((marks + 8 * point,))
        fetched, share = 0, (8 * STRIP // max(calls.size, 1) // LINE + 1) * LINE
        for call in calls:
            if first or call.varies:
                for number in range(call.first, call.end):
                    operands[1, number] = places[operands[0, number]]
                call_kernel(call.address, listed + 8 * call.first, count)
            # A little at a time, so that memory works while the steps do.
            if size > STRIP:
                end = min(fetched + share, 8 * STRIP)
                _fetch_ahead(sources, sinks, start + STRIP, fetched, end)
                fetched = end
        groups = (count + GROUP - 1) // GROUP
        for check in checks:
            place, low, high = places[check.row], check.low, check.high
            if not check.varies:
                steady |= check.flag * first_outside((place, low, high))
            elif count < STRIP or not all_plainly_inside((place, low, high)):
                for group in range(groups):
                    masks[group, check.flag] |= outside((place + 8 * GROUP * group, low, high))
        for sink in sinks:
            if places[sink.row] != sink.address + 8 * start:
                copy_bytes((sink.address + 8 * start, places[sink.row], 8 * count))
        for group in range(groups):
            point = GROUP * group
            present = -1 if count - point >= GROUP else (1 << count - point) - 1
            stragglers |= masks[group, STRAGGLER] & present
            own = masked + 8 * (STRAGGLER + 1) * group
            voided = store_status((marks + point, own, steady)) & present
            if voided:
                for sink in sinks:
                    void((sink.address + 8 * (start + point), voided & sink.voided))
        copy_bytes((status + start, marks, count))  # by way of the marks, which have been read
    return stragglers


@functools.cache
def _entry() -> Callable:
    signature = _I8(types.CPointer(types.voidptr), types.CPointer(_I8))
    address = load_or_compile("run_block", (), signature, lambda: _run_block)
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)(address)


def prepare(*arrays: np.ndarray) -> Callable[[], int]:
    """From the arrays that `_run_block` names, but for its masks, the call that runs a block.

    It holds no GIL, and returns whether there are stragglers.
    """
    arrays = (*arrays, np.zeros((GROUPS, STRAGGLER + 1), np.int64))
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
