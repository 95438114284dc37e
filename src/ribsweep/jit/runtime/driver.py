"""The compiled loop that takes a block of points through a list of steps.

For each strip of points, the inputs are spread into their rows, each step reads some rows and
writes others, and the checks set the status. Where possible a row lies in an input's or an output's
own array, and otherwise in the scratch table.
"""

import ctypes
import functools
import threading
from collections.abc import Callable
from typing import Any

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
_MASKS = STRAGGLER + 1  # for each group, one for each flag: the points that have it
_FAR = 2**15  # an input with more values than this does not stay in the processor's cache

CALL = np.dtype([(name, "i8") for name in ("address", "first", "end", "varies")])
"""A kernel, whose operands are the rows from `first` to `end` of one list for all calls."""
CHECK = np.dtype([("row", "i8"), ("low", "f8"), ("high", "f8"), ("flag", "i4"), ("varies", "i4")])
SINK = np.dtype([(name, "i8") for name in ("row", "address", "varies", "voided")])
"""An output. `voided` is -1 if a point's status can turn its value into NaN, and otherwise 0."""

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


_part = register_jitable(error_model="numpy", no_cfunc_wrapper=True)


@_part
def _fetch_ahead(sources: Any, sinks: Any, start: int, first: int, end: int) -> None:
    """Prefetch the bytes from `first` to `end` of the strip at `start`, in inputs and outputs."""
    keep_small(())
    for source in sources:
        if source.stride == 1 and source.size > _FAR:
            for offset in range(first, end, LINE):
                _prefetch((source.address + 8 * (source.index + STRIP) + offset,))
    for sink in sinks:
        for offset in range(first, end, LINE):
            _prefetch((sink.address + 8 * start + offset,))


@_part
def _check(checks: Any, places: Any, masks: Any, count: int) -> int:
    """Mark in `masks` the points that fail a check. Returns the flags that all points have."""
    keep_small(())
    steady = 0
    for check in checks:
        place, low, high = places[check.row], check.low, check.high
        if not check.varies:
            steady |= check.flag * first_outside((place, low, high))
        elif count < STRIP or not all_plainly_inside((place, low, high)):
            for group in range((count + GROUP - 1) // GROUP):
                points = outside((place + 8 * GROUP * group, low, high))
                masks[_MASKS * group + check.flag] |= points
    return steady


@_part
def _finish(sinks: Any, places: Any, masks: Any, steady: int, start: int, count: int) -> int:
    """Write a strip's outputs, and its status over the marks. Returns whether it has stragglers."""
    keep_small(())
    stragglers, masked = 0, np.int64(masks.ctypes.data)
    for sink in sinks:
        if places[sink.row] != sink.address + 8 * start:
            copy_bytes((sink.address + 8 * start, places[sink.row], 8 * count))
    for group in range((count + GROUP - 1) // GROUP):
        point = GROUP * group
        present = -1 if count - point >= GROUP else (1 << count - point) - 1
        stragglers |= masks[_MASKS * group + STRAGGLER] & present
        voided = store_status((places[0] + point, masked + 8 * _MASKS * group, steady)) & present
        if voided:
            for sink in sinks:
                void((sink.address + 8 * (start + point), voided & sink.voided))
    return stragglers


def _run_block(addresses: Any, lengths: Any) -> int:
    """Each part that is split off is compiled twice, so the longest parts stay here."""
    keep_small(())
    sources = array_at(addresses[0], lengths[0], SOURCE)
    loops = array_at(addresses[1], lengths[1], LOOP)
    sinks = array_at(addresses[2], lengths[2], SINK)
    status, size = addresses[3], lengths[3]
    calls = array_at(addresses[4], lengths[4], CALL)
    checks = array_at(addresses[5], lengths[5], CHECK)
    operand_rows = array_at(addresses[6], lengths[6], np.int64)
    operand_places = array_at(addresses[7], lengths[7], np.int64)
    homes = array_at(addresses[8], lengths[8], np.int64)  # each row's address in the table
    places = array_at(addresses[9], lengths[9], np.int64)  # and its address in this strip
    masks = array_at(addresses[10], lengths[10], np.int64)
    marks, stragglers = homes[0], 0
    is_marked = checks.size > 0 and checks[-1].flag == STRAGGLER
    for source in sources:
        source.index, source.run = 0, source.span
    for loop in loops:
        loop.count = 0
    for start in range(0, size, STRIP):
        count = min(STRIP, size - start)
        # Place the rows. An output's is in its own array, if that has room for a whole row.
        for source in sources:
            places[source.row] = homes[source.row]
        for sink in sinks:
            has_room = sink.varies and start + ROW <= size
            places[sink.row] = sink.address + 8 * start if has_room else homes[sink.row]
        for source in sources:
            if start == 0 or source.size > 1:
                places[source.row] = spread(source, loops, places[source.row], count)
        for point in range(0, count if is_marked else 0, GROUP):
            _clear((marks + 8 * point,))
        # Run the steps. After each, a share of the next strip is fetched while they work.
        fetched, share = 0, (8 * STRIP // (calls.size or 1) // LINE + 1) * LINE
        for call in calls:
            if start == 0 or call.varies:  # a result that all points share stays in its row
                for number in range(call.first, call.end):
                    operand_places[number] = places[operand_rows[number]]
                call_kernel(call.address, addresses[7] + 8 * call.first, count)
            if size > STRIP:
                end = min(fetched + share, 8 * STRIP)
                _fetch_ahead(sources, sinks, start + STRIP, fetched, end)
                fetched = end
        steady = _check(checks, places, masks, count)
        stragglers |= _finish(sinks, places, masks, steady, start, count)
        copy_bytes((status + start, marks, count))
    return stragglers


@functools.cache
def _entry() -> Callable:
    signature = _I8(types.CPointer(_I8), types.CPointer(_I8))
    address = load_or_compile("run_block", (), signature, lambda: _run_block)
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)(address)


def prepare(*arrays: np.ndarray) -> Callable[[], int]:
    """The call that runs a block, given the arrays that `_run_block` unpacks before its masks.

    The call holds no GIL, and returns whether there are stragglers.
    """
    arrays = (*arrays, np.zeros(_MASKS * STRIP // GROUP, np.int64))
    header = np.array([[a.ctypes.data for a in arrays], [a.size for a in arrays]], np.int64)
    entry, addresses, lengths = _entry(), *(ctypes.c_void_p(row.ctypes.data) for row in header)

    def run(_owned: Any = (arrays, header)) -> int:
        stragglers = entry(addresses, lengths)
        if _failures and will_fail():
            raise _failures.pop(threading.get_ident())
        return stragglers

    return run


def note_failure(error: BaseException) -> None:
    """Have this thread's block raise the error at its end. For Python code that a step calls."""
    _failures[threading.get_ident()] = error


def will_fail() -> bool:
    return threading.get_ident() in _failures
