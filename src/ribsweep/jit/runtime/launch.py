"""A program's kernels tied to memory: its scratch table, its inputs and its outputs."""

import math
import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ribsweep.jit.runtime import driver
from ribsweep.jit.runtime.compiler import ROW
from ribsweep.jit.runtime.flagging import STRAGGLER
from ribsweep.jit.runtime.spreading import LOOP, SOURCE

MARKS = "stragglers' marks"
_FOR_EVER = ((sys.maxsize // 2, 0),)
_LONG_RUN, _LITTLE = 128, 2**15


class Call(NamedTuple):
    address: int
    arguments: Sequence[Hashable]
    results: Sequence[Hashable]
    searches: bool


class Pattern(NamedTuple):
    """A broadcast array: its own values, and the nested loops in which the points take them."""

    values: np.ndarray
    loops: tuple[tuple[int, int], ...]  # each one's length and stride, from the innermost

    @classmethod
    def of(cls, values: np.ndarray, shape: tuple[int, ...]) -> "Pattern":
        if values.size == 1:
            return cls(np.require(values.reshape(1), requirements="A"), _FOR_EVER)
        if values.shape != shape:
            values = values.reshape((1,) * (len(shape) - values.ndim) + values.shape)
            values = _with_long_runs(values, shape)
        loops: list[tuple[int, int]] = []
        stride = 1
        for own, length in zip(values.shape[::-1], shape[::-1], strict=True):
            step = stride if own > 1 else 0
            if loops and loops[-1][0] * loops[-1][1] == step:
                loops[-1] = loops[-1][0] * length, loops[-1][1]
            elif length > 1:
                loops.append((length, step))
            stride *= own
        return cls(np.require(values, requirements=["C", "A"]).ravel(), tuple(loops) or _FOR_EVER)

    def take(self, points: np.ndarray) -> "Pattern":
        if self.values.size == 1:
            return self
        index = np.zeros_like(points)
        for length, stride in self.loops:
            points, place = np.divmod(points, length)
            index += place * stride
        return Pattern(self.values[index], ((index.size, 1),))


def _with_long_runs(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Short runs are slow to spread, so broadcast the last axes if that takes little memory."""
    for axis in reversed(range(len(shape))):
        if math.prod(shape[axis:]) >= _LONG_RUN:
            wider = values.shape[:axis] + shape[axis:]
            is_long = math.prod(values.shape[axis:]) in (1, math.prod(shape[axis:]))
            if not is_long and math.prod(wider) <= min(_LITTLE, math.prod(shape) // 8):
                return np.broadcast_to(values, wider)
            break
    return values


class Launch:
    """All that the driver needs, for inputs of which those named in `varying` differ by point.

    Only one thread may use it at a time.
    """

    def __init__(
        self,
        inputs: Sequence[Hashable],
        varying: frozenset[Hashable],
        calls: Sequence[Call],
        checks: Sequence[tuple[Hashable, int, float, float]],
        outputs: Sequence[Hashable],
        voids: bool = True,
    ) -> None:
        """Without `voids`, the outputs keep their values whatever the status."""
        names = dict.fromkeys([MARKS, *inputs, *(name for call in calls for name in call.results)])
        rows = {name: number for number, name in enumerate(names)}
        self._table = np.full(len(rows) * ROW + 8, np.nan)
        start = self._table.ctypes.data + -self._table.ctypes.data % 64  # on a cache line's edge
        varies, entries, operands = {MARKS, *varying}, [], list[int]()
        for address, arguments, results, searches in calls:
            repeated = searches or not varies.isdisjoint(arguments)
            varies.update(results if repeated else ())
            own = [rows[name] for name in (MARKS, *arguments, *results)]
            entries.append((address, len(operands), len(operands) + len(own), repeated))
            operands += own
        if any(call.searches for call in calls):
            checks = [*checks, (MARKS, STRAGGLER, 0, 0)]
        bounds = [(rows[name], low, high, flag, name in varies) for name, flag, low, high in checks]
        self._program = (
            np.array(entries, driver.CALL),
            np.array(bounds, driver.CHECK),
            *np.array([operands, operands], np.int64),
            *np.tile(start + 8 * ROW * np.arange(len(rows), dtype=np.int64), (2, 1)),
        )
        self._inputs = [(name, rows[name]) for name in inputs]
        self._outputs = [(rows[name], name in varies, -int(voids)) for name in outputs]

    def bind(
        self,
        patterns: Mapping[Hashable, Pattern],
        outputs: Sequence[np.ndarray],
        status: np.ndarray,
    ) -> Callable[[], int]:
        """The call that fills these contiguous arrays. They and this launch must outlive it."""
        sources, loops = [], list[tuple[int, int, int]]()
        for name, row in self._inputs:
            values, (run, *outer) = patterns[name]
            ends = len(loops), len(loops) + len(outer)
            sources.append((row, values.ctypes.data, values.size, *run, *ends, 0, 0, 0))
            loops += [(*loop, 0) for loop in outer]
        sinks = [
            (row, output.ctypes.data, varies, voided)
            for (row, varies, voided), output in zip(self._outputs, outputs, strict=True)
        ]
        return driver.prepare(
            np.array(sources, SOURCE),
            np.array(loops, LOOP),
            np.array(sinks, driver.SINK),
            status,
            *self._program,
        )
