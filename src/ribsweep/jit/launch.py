"""A program's kernels tied to memory: its scratch table, its inputs and its outputs."""

import math
import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ribsweep.jit import driver
from ribsweep.jit.compiler import ROW
from ribsweep.jit.lanes import WIDTH

MARKS = "stragglers' marks"


class Call(NamedTuple):
    address: int
    arguments: Sequence[Hashable]
    results: Sequence[Hashable]
    searches: bool


class Pattern(NamedTuple):
    """A broadcast array as a flat one that cycles, and how many points share each value."""

    values: np.ndarray
    repeat: int

    @classmethod
    def of(cls, values: np.ndarray, shape: tuple[int, ...]) -> "Pattern":
        if values.size == 1:
            return cls(np.require(values.reshape(1), requirements="A"), sys.maxsize // 2)
        lengths = (1,) * (len(shape) - values.ndim) + values.shape
        varying = [axis for axis, length in enumerate(lengths) if length != 1]
        first, last = varying[0], varying[-1] + 1
        spanned = np.broadcast_to(values.reshape(lengths[first:last]), shape[first:last])
        cycle, repeat = np.ascontiguousarray(spanned).ravel(), math.prod(shape[last:])
        if 0 < cycle.size * repeat <= 1024 < math.prod(shape):
            # Short runs are slow to spread, so write out enough of them to be copied in packs.
            return cls(np.tile(cycle.repeat(repeat), WIDTH), 1)
        return cls(cycle, repeat)

    def take(self, points: np.ndarray) -> "Pattern":
        if self.values.size == 1:
            return self
        return Pattern(self.values[points // self.repeat % self.values.size], 1)


class Launch:
    """All that the driver needs, for inputs of which those named in `varying` differ by point.

    It belongs to one thread at a time.
    """

    def __init__(
        self,
        inputs: Sequence[Hashable],
        varying: frozenset[Hashable],
        calls: Sequence[Call],
        checks: Sequence[tuple[Hashable, int, float, float]],
        outputs: Sequence[Hashable],
    ) -> None:
        names = dict.fromkeys([MARKS, *inputs, *(name for call in calls for name in call.results)])
        memory = np.full(len(names) * ROW + 8, np.nan)
        self._table = memory[-memory.ctypes.data % 64 // 8 :]  # on a cache line's edge
        start = self._table.ctypes.data
        rows = {name: start + 8 * ROW * number for number, name in enumerate(names)}
        varies, entries, self._operands = {MARKS, *varying}, [], []
        for address, arguments, results, searches in calls:
            operands = np.array([rows[name] for name in (MARKS, *arguments, *results)], np.int64)
            repeated = searches or not varies.isdisjoint(arguments)
            varies.update(results if repeated else ())
            entries.append((address, operands.ctypes.data, repeated))
            self._operands.append(operands)
        self._calls = np.array(entries, driver.CALL)
        checks = [*checks, (MARKS, driver.STRAGGLER, 0, 0)]
        self._checks = np.array(
            [(rows[name], low, high, flag, name in varies) for name, flag, low, high in checks],
            driver.CHECK,
        )
        self._inputs = [(name, rows[name]) for name in inputs]
        self._outputs = [rows[name] for name in outputs]

    def bind(
        self,
        patterns: Mapping[Hashable, Pattern],
        outputs: Sequence[np.ndarray],
        status: np.ndarray,
    ) -> Callable[[], int]:
        """The call that fills these arrays, which must outlive it and have a group to spare."""
        sources = [
            (row, values.ctypes.data, values.size, repeat, 0, 0)
            for name, row in self._inputs
            for values, repeat in [patterns[name]]
        ]
        sinks = [(row, o.ctypes.data) for row, o in zip(self._outputs, outputs, strict=True)]
        return driver.prepare(
            np.array(sources, driver.SOURCE),
            self._calls,
            self._checks,
            np.array(sinks, driver.SINK),
            status,
            self._table,
        )
