"""Eight functions of two positive variables, as polynomials on tiles that are made on demand.

The leading bits of the two floats name a cell. A cell is a tile, or is halved by the next bit of
one float, or is left to the exact function. Compiled code walks this tree, and calls Python for a
cell that is not made yet or has no tile. So a value does not depend on which tiles exist so far.

Where the functions jump, a cell has a stack of tiles. Each holds up to its ceiling, a curve x(y).
"""

import ctypes
import functools
import math
import struct
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import register_jitable

from ribsweep.jit.runtime.cache import load_or_compile
from ribsweep.jit.runtime.compiler import emit_call, load, operation, pointer, store
from ribsweep.jit.runtime.driver import note_failure, will_fail
from ribsweep.jit.tracing.duals import Dual, plain
from ribsweep.jit.tracing.lanes import DOUBLE, INDEX, Lanes, Trace
from ribsweep.jit.tracing.primitives import Real, polynomial
from ribsweep.locks import new_lock

COUNT = 8
TERMS = (7, 5)  # of a tile's polynomial, in x and in y
# The first cells are 8 to an octave in x and 2 in y, from 2⁻¹ to 2¹⁴ and from 2⁻⁴⁰ to 2¹⁶.
_X_SHIFT, _Y_SHIFT = 49, 51
_X_FIRST, _X_CELLS = 1022 << 52 - _X_SHIFT, 15 << 52 - _X_SHIFT
_Y_FIRST, _Y_CELLS = 983 << 52 - _Y_SHIFT, 56 << 52 - _Y_SHIFT
# A node is an address, with its kind in the two lowest bits. 0 is one that is not made yet.
HALVED_IN_X, HALVED_IN_Y, TILE, EXACT = 1, 2, 3, 4
_HEADER = 2  # before the first cells: the addresses of the compiled walk and of the call back
_I8, _F8, _LINE = types.int64, types.float64, 8 * COUNT
# In memory, a tile has a line for each term, after one with its frame and one with its ceiling.
_HAS_CEILING, _TERMS_AT, _TILE_LINES = 4, 2, 2 + TERMS[0] * TERMS[1]


class Cell(NamedTuple):
    """The points whose bits, shifted right by `x_shift` and `y_shift`, equal `x` and `y`."""

    x: int
    x_shift: int
    y: int
    y_shift: int

    @property
    def halvings(self) -> tuple[int, int]:
        return _X_SHIFT - self.x_shift, _Y_SHIFT - self.y_shift

    @property
    def frame(self) -> tuple[float, float, float, float]:
        """The centre and half of the width, in x and then in y."""
        x_0, x_1, y_0, y_1 = (
            struct.unpack("d", struct.pack("q", (bits + end) << shift))[0]
            for bits, shift in (self[:2], self[2:])
            for end in (0, 1)
        )
        return (x_0 + x_1) / 2, (x_1 - x_0) / 2, (y_0 + y_1) / 2, (y_1 - y_0) / 2


def stacked(terms: Sequence[np.ndarray], ceilings: Sequence[np.ndarray] = ()) -> np.ndarray:
    """Tiles from the lowest x up, for x and y scaled to ±1, with the highest powers first.

    The terms have the shape (*TERMS, COUNT). Each tile but the last has a ceiling.
    """
    stack = np.zeros((len(terms), _TILE_LINES, COUNT))
    stack[:, _TERMS_AT:] = np.reshape(terms, (len(terms), -1, COUNT))
    for tile, ceiling in zip(stack, ceilings, strict=False):
        tile[0, _HAS_CEILING], tile[1, : TERMS[1]] = 1, ceiling
    return stack.ravel()


class Source(Protocol):
    def piece(self, cell: Cell) -> int | np.ndarray:
        """HALVED_IN_X, HALVED_IN_Y, EXACT, or the cell's tiles, `stacked`."""

    def exact(self, x: float, y: float, with_slopes: bool) -> np.ndarray:
        """The values in one row, and if asked for their slopes in x and in y in two more."""


def _evaluated(x: Real, y: Real, frame: Any, coefficient: Callable, with_slopes: bool) -> list:
    u, v = (x - frame[0]) * frame[1], (y - frame[2]) * frame[3]
    if with_slopes:
        u, v = Dual(u, {0: frame[1]}), Dual(v, {1: frame[3]})
    along_x = [polynomial(u, [coefficient(i, j) for i in range(TERMS[0])]) for j in range(TERMS[1])]
    value = polynomial(v, along_x)
    return [value.value, value.slopes[0], value.slopes[1]] if with_slopes else [value]


@register_jitable(inline="always")
def _first_cell(x_bits: int, y_bits: int) -> int:
    """The place in a table of the unhalved cell that holds a point, or 0 if none does."""
    column, row = (x_bits >> _X_SHIFT) - _X_FIRST, (y_bits >> _Y_SHIFT) - _Y_FIRST
    inside = 0 <= column < _X_CELLS and 0 <= row < _Y_CELLS
    return _HEADER + row * _X_CELLS + column if inside else 0


class Interpolant:
    """A tree of tiles. It is never freed, since compiled code knows it by `address`."""

    def __init__(self, source: Source) -> None:
        self._source, self._lock = source, new_lock()
        self._top = np.zeros(_HEADER + _X_CELLS * _Y_CELLS, np.int64)
        self._nodes: dict[int, np.ndarray] = {}  # by their entries
        self.address = self._top.ctypes.data
        if not numba.config.DISABLE_JIT:
            self._top[0] = _walk_address()
            self._top[1] = ctypes.cast(_answer, ctypes.c_void_p).value or 0
        _tables[self.address] = self

    def tile_at(self, x: float, y: float) -> np.ndarray | None:
        """The cell's tiles, made if need be, or None if it is left to the exact function."""
        x_bits, y_bits = struct.unpack("qq", struct.pack("dd", x, y))
        x_shift, y_shift, nodes, place = _X_SHIFT, _Y_SHIFT, self._top, _first_cell(x_bits, y_bits)
        while True:
            with self._lock:
                if not nodes[place]:
                    cell = Cell(x_bits >> x_shift, x_shift, y_bits >> y_shift, y_shift)
                    nodes[place] = self._node(cell)
            if (entry := int(nodes[place])) == EXACT:
                return None
            nodes = self._nodes[entry]
            if entry & 3 == TILE:
                return nodes
            if entry & 3 == HALVED_IN_X:
                x_shift -= 1
                place = x_bits >> x_shift & 1
            else:
                y_shift -= 1
                place = y_bits >> y_shift & 1

    def _node(self, cell: Cell) -> int:
        piece = self._source.piece(cell)
        if isinstance(piece, np.ndarray):
            memory = np.zeros(piece.size + COUNT)
            node = memory[-memory.ctypes.data % _LINE // 8 :][: piece.size]
            x, x_half, y, y_half = cell.frame
            node[:], kind = piece, TILE
            node.reshape(-1, _TILE_LINES * COUNT)[:, :4] = x, 1 / x_half, y, 1 / y_half
        elif piece == EXACT:
            return EXACT
        else:
            node, kind = np.zeros(2, np.int64), piece
        self._nodes[node.ctypes.data + kind] = node
        return node.ctypes.data + kind

    def at(self, x: float, y: float, with_slopes: bool) -> np.ndarray:
        if not _first_cell(*struct.unpack("qq", struct.pack("dd", x, y))):
            return np.full((3 if with_slopes else 1, COUNT), np.nan)
        if (stack := self.tile_at(x, y)) is None:
            return self._source.exact(x, y, with_slopes)
        tiles = stack.reshape(-1, _TILE_LINES * COUNT)
        tile = next(t for t in tiles if not (t[_HAS_CEILING] and x > _ceiling(y, t)))
        terms = tile[_TERMS_AT * COUNT :].reshape(*TERMS, COUNT)
        return np.array(_evaluated(x, y, tile, lambda i, j: terms[i, j], with_slopes))


_tables: dict[int, Interpolant] = {}
_UNANSWERED, _WALK_AGAIN, _WRITTEN = range(3)


@ctypes.CFUNCTYPE(None, ctypes.POINTER(ctypes.c_int64), ctypes.c_double, ctypes.c_double)
def _answer(question: Any, x: float, y: float) -> None:
    """`question` holds the table, whether slopes are wanted, the results' address, our answer."""
    try:
        table, answer = _tables[question[0]], _WRITTEN
        if will_fail():
            pass
        elif table.tile_at(x, y) is None:
            values = table.at(x, y, bool(question[1])).tobytes()
            ctypes.memmove(question[2], values, len(values))
        else:
            answer = _WALK_AGAIN
    except BaseException as error:  # it cannot pass through compiled code
        note_failure(error)
        answer = _WRITTEN
    question[3] = answer


@operation(1, _I8(_I8))
def _read(trace: Trace, address: Any) -> Any:
    return trace.builder.load(trace.builder.inttoptr(address, address.type.as_pointer()))


@operation(1, _I8(_I8, _I8, _I8, _I8, _F8, _F8))
def _ask(trace: Trace, callback: Any, *values: Any) -> Any:
    builder, (*members, x, y) = trace.builder, values
    question = cgutils.alloca_once(builder, callback.type, size=4)
    for place, member in enumerate((*members, callback.type(_UNANSWERED))):
        builder.store(member, builder.gep(question, [INDEX(place)]))
    emit_call(builder, callback, question, x, y)
    return builder.load(builder.gep(question, [INDEX(3)]))


@operation(COUNT, types.void(_I8))
def _void(trace: Trace, target: Any) -> None:
    store(pointer(trace, target), trace.lift(math.nan))


def _ceiling(y: Real, tile: Any) -> Real:
    return polynomial((y - tile[2]) * tile[3], [tile[COUNT + j] for j in range(TERMS[1])])


@operation(1, _F8(_I8, _F8))
def _ceiling_at(trace: Trace, tile: Any, y: Any) -> Any:
    numbers = [load(trace, pointer(trace, tile, INDEX(place))) for place in range(2 * COUNT)]
    ceiling = _ceiling(Lanes(trace, trace.spread(y)), numbers)
    return trace.builder.extract_element(ceiling.value, INDEX(0))


def _tile_operation(with_slopes: bool) -> Any:
    @operation(COUNT, types.void(_I8, _I8, _F8, _F8))
    def evaluate(trace: Trace, target: Any, tile: Any, x: Any, y: Any) -> None:
        builder = trace.builder
        numbers = builder.inttoptr(tile, DOUBLE.as_pointer())
        frame = (builder.load(builder.gep(numbers, [INDEX(place)])) for place in range(4))
        x, y, *spread = (Lanes(trace, trace.spread(number)) for number in (x, y, *frame))

        def coefficient(i: int, j: int) -> Lanes:
            return load(trace, pointer(trace, tile, INDEX(COUNT * (_TERMS_AT + i * TERMS[1] + j))))

        for place, row in enumerate(_evaluated(x, y, spread, coefficient, with_slopes)):
            store(pointer(trace, target, INDEX(COUNT * place)), row)

    return evaluate


_values, _values_and_slopes = _tile_operation(False), _tile_operation(True)


def _walk(table: int, arguments: Any, results: int, count: int, with_slopes: int) -> None:
    """`arguments` holds each x and then each y. Each point gets one line of results, or three."""
    floats = numba.carray(arguments, 2 * count, np.float64)
    bits, lines = numba.carray(arguments, 2 * count, np.int64), 1 + 2 * with_slopes
    point = 0
    while point < count:
        x, y, target = floats[point], floats[count + point], results + point * lines * _LINE
        x_bits, y_bits, x_shift, y_shift = bits[point], bits[count + point], _X_SHIFT, _Y_SHIFT
        place = _first_cell(x_bits, y_bits)
        node = _read((table + 8 * place,)) if place else EXACT
        while HALVED_IN_X <= node & 3 <= HALVED_IN_Y:
            if node & 3 == HALVED_IN_X:
                x_shift -= 1
                node = _read((node - HALVED_IN_X + 8 * (x_bits >> x_shift & 1),))
            else:
                y_shift -= 1
                node = _read((node - HALVED_IN_Y + 8 * (y_bits >> y_shift & 1),))
        if node & 3 != TILE:
            for line in range(lines):
                _void((target + line * _LINE,))
            question = (_read((table + 8,)), table, with_slopes, target, x, y)
            if place and _ask(question) != _WRITTEN:
                continue
        else:
            tile = node - TILE
            while _read((tile + 8 * _HAS_CEILING,)) and x > _ceiling_at((tile, y)):
                tile += _TILE_LINES * _LINE
            if with_slopes:
                _values_and_slopes((target, tile, x, y))
            else:
                _values((target, tile, x, y))
        point += 1


@functools.cache
def _walk_address() -> int:
    signature = types.void(_I8, types.voidptr, _I8, _I8, _I8)
    return load_or_compile("walk", (), signature, lambda: _walk)


def _in_lanes(trace: Trace, table: Real, x: Real, y: Real, lines: int) -> list[list[Lanes]]:
    builder, width, integer = trace.builder, trace.width, ir.IntType(64)
    address = builder.fptosi(builder.extract_element(trace.lift(table).value, INDEX(0)), integer)
    with builder.goto_entry_block():
        memory = builder.alloca(DOUBLE, width * (2 + lines * COUNT))
        memory.align = _LINE
    arguments = builder.ptrtoint(memory, integer)
    for place, variable in enumerate((x, y)):
        store(pointer(trace, arguments, INDEX(place * width)), trace.lift(variable, DOUBLE))
    results = builder.add(arguments, integer(16 * width))
    walk = builder.load(builder.inttoptr(address, integer.as_pointer()))
    emit_call(builder, walk, address, memory, results, integer(width), integer(lines // 3))

    def gathered(first: int) -> Lanes:
        pack = trace.vector(DOUBLE)(ir.Undefined)
        for lane in range(width):
            place = builder.gep(memory, [INDEX(2 * width + lane * lines * COUNT + first)])
            pack = builder.insert_element(pack, builder.load(place), INDEX(lane))
        return Lanes(trace, pack)

    return [[gathered(line * COUNT + number) for number in range(COUNT)] for line in range(lines)]


def _in_arrays(table: Real, x: Real, y: Real, lines: int) -> np.ndarray:
    points, own = np.broadcast(x, y), _tables[int(table)]
    found = np.array([own.at(float(a), float(b), lines > 1) for a, b in points])
    return np.moveaxis(found.reshape(*points.shape, lines, COUNT), (-2, -1), (0, 1))


def look_up(table: Real, x: Real, y: Real) -> list[Real]:
    """The functions of the table at this address; NaN outside its first cells."""
    moving = [(place, z) for place, z in enumerate((x, y), start=1) if isinstance(z, Dual)]
    arguments = *plain((table, x, y)), 3 if moving else 1
    lanes = next((z for z in arguments if isinstance(z, Lanes)), None)
    found: Any = _in_arrays(*arguments) if lanes is None else _in_lanes(lanes.trace, *arguments)
    values = list(found[0])
    for place, variable in moving:
        slopes = zip(values, found[place], strict=True)
        values = [value + variable.chain(0.0, slope) for value, slope in slopes]
    return values
