"""The compiled loop that takes a block of points through a list of steps.

A tile at a time, inputs are spread into their rows of the table, each step reads some rows and
writes others, the checks set the status, and the wanted rows are copied out.
"""

import ctypes
import functools
from typing import Any

import numba
import numpy as np
from numba import types

from ribsweep.jit.cache import Compiled, compile_cached, compiling
from ribsweep.jit.lanes import WIDTH
from ribsweep.jit.primitives import NAN, formula, maximum, select
from ribsweep.jit.steps import call_step
from ribsweep.jit.table import ROW, TILE, load_one, load_pack, store_pack

OUT_OF_RANGE, NOT_FULLY_ROUGH, NO_SOLUTION, INVALID_INPUT = 1, 2, 4, 8

SOURCE = np.dtype([("row", "i8"), ("address", "i8"), ("length", "i8"), ("repeat", "i8")])
"""An input: point i has the value number (i // repeat) % length of those at the address."""
CALL = np.dtype([("address", "i8"), ("first_operand", "i8")])
CHECK = np.dtype([("row", "i8"), ("flag", "i8"), ("low", "f8"), ("high", "f8")])
SINK = np.dtype([("row", "i8"), ("address", "i8")])

_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)  # ctypes releases the GIL


@formula
def _spread(source: Any, table: int, start: int, count: int) -> None:
    """Fill a row with an input's values for the points from `start` on."""
    row, length, repeat = source.row * ROW, source.length, source.repeat
    index, point = start // repeat % length, 0
    run = repeat - start % repeat
    while point < count:
        if repeat == 1 and index + WIDTH <= length:
            store_pack(table, row + point, load_pack(source.address, index))
            point, index = point + WIDTH, index + WIDTH
        else:
            for pack in range(point, min(point + run, count), WIDTH):
                store_pack(table, row + pack, load_one(source.address, index))
            point, index, run = point + run, index + 1, repeat
        index = 0 if index == length else index


@formula
def _status(checks: Any, table: int, point: int) -> Any:
    """The flags of one pack. A flag that voids a point stands alone."""
    gravest, smooth = 0.0, 0.0
    for check in checks:
        value = load_pack(table, check.row * ROW + point)
        flag = select((value >= check.low) & (value <= check.high), 0.0, check.flag)
        if check.flag == NOT_FULLY_ROUGH:
            smooth = flag
        else:
            gravest = maximum(gravest, flag)
    return select(gravest >= NO_SOLUTION, gravest, gravest + smooth)


def _run_block(addresses: Any, lengths: Any) -> None:
    sources = numba.carray(addresses[0], lengths[0], SOURCE)
    calls = numba.carray(addresses[1], lengths[1], CALL)
    operands = numba.carray(addresses[2], lengths[2], np.int64)
    checks = numba.carray(addresses[3], lengths[3], CHECK)
    sinks = numba.carray(addresses[4], lengths[4], SINK)
    status = numba.carray(addresses[5], lengths[5], np.uint8)
    cells = numba.carray(addresses[6], lengths[6], np.float64)
    table = np.int64(cells.ctypes.data)
    for start in range(0, status.size, TILE):
        count = min(TILE, status.size - start)
        for source in sources:
            if start == 0 or source.length > 1:
                _spread(source, table, start, count)
        for call in calls:
            call_step(call.address, table, operands.ctypes.data + 8 * call.first_operand, count)
        for point in range(0, count, WIDTH):
            flags = _status(checks, table, point)
            store_pack(table, point, flags)
            for sink in sinks:
                value = load_pack(table, sink.row * ROW + point)
                store_pack(sink.address, start + point, select(flags < NO_SOLUTION, value, NAN))
        tile_status = status[start : start + count]
        for point in range(count):
            tile_status[point] = np.int32(cells[point])


@functools.cache
def _compile_driver() -> Compiled:
    signature = types.void(types.CPointer(types.voidptr), types.CPointer(types.int64))
    return compile_cached(_run_block, signature, "run_block")


def run_block(
    sources: np.ndarray,
    calls: np.ndarray,
    operands: np.ndarray,
    checks: np.ndarray,
    sinks: np.ndarray,
    status: np.ndarray,
    rows: int,
) -> None:
    """Fill the sinks and `status`, without the GIL.

    Row 0 is the driver's own. A sink needs room for a whole number of packs.
    """
    with compiling:
        entry = _ENTRY(_compile_driver().address)
    memory = np.full(rows * ROW + 8, NAN)
    table = memory[-memory.ctypes.data % 64 // 8 :]  # on a cache line's edge
    arrays = (sources, calls, operands, checks, sinks, status, table)
    addresses, lengths = np.array([(a.ctypes.data, a.size) for a in arrays], np.int64).T.copy()
    entry(addresses.ctypes.data, lengths.ctypes.data)
