"""Formulas wired together by the names of their arguments and results, and run over arrays."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numba
import numpy as np

from ribsweep.jit import driver
from ribsweep.jit.driver import NO_SOLUTION, NOT_FULLY_ROUGH
from ribsweep.jit.lanes import WIDTH
from ribsweep.jit.steps import Step

LARGEST = sys.float_info.max
SMALLEST = math.ulp(0.0)

# glibc returns freed arrays to the system, and each block would then fault its pages in anew, at
# a tenth of its cost. It holds on to twice the largest array that it has seen freed (mallopt(3)).
np.empty(31 * 2**20, np.uint8)


@dataclass(frozen=True)
class Check:
    """Sets `flag` where a quantity is NaN or outside its bounds, which are inclusive."""

    quantity: str
    flag: int
    low: float = -LARGEST
    high: float = LARGEST


class Program:
    """The steps needed for some outputs and for the status. Compiled when first run."""

    def __init__(
        self,
        steps: Sequence[Step],
        checks: Sequence[Check],
        constants: Mapping[str, float],
        outputs: Sequence[str],
    ) -> None:
        self.checks, self.constants, self.outputs = _merged(checks), constants, outputs
        needed: set[str | float] = {*outputs, *(check.quantity for check in checks)}
        self.steps: list[Step] = []
        for step in reversed(steps):
            if needed.intersection(step.results):
                self.steps.insert(0, step)
                needed = needed.difference(step.results).union(step.arguments)
        self.inputs = sorted(needed, key=str)
        results = (name for step in self.steps for name in step.results)
        names = dict.fromkeys([*self.inputs, *results])
        self.rows = {name: row for row, name in enumerate(names, start=1)}

    def run(
        self, inputs: Mapping[str, np.ndarray], shape: tuple[int, ...]
    ) -> dict[str, np.ndarray]:
        """The outputs and the status, for float arrays that broadcast to `shape`."""
        if numba.config.DISABLE_JIT:
            return self.interpret(inputs, shape)
        size = math.prod(shape)
        patterns = {name: _pattern(self._value(name, inputs), shape) for name in self.inputs}
        sources = [
            (self.rows[name], values.ctypes.data, values.size, repeat)
            for name, (values, repeat) in patterns.items()
        ]
        results = {name: np.empty(size + WIDTH) for name in self.outputs}
        sinks = [(self.rows[name], values.ctypes.data) for name, values in results.items()]
        status = np.empty(size, np.uint8)
        driver.run_block(
            np.array(sources, driver.SOURCE),
            *self._linked,
            np.array(sinks, driver.SINK),
            status,
            rows=len(self.rows) + 1,
        )
        outputs = {name: values[:size].reshape(shape) for name, values in results.items()}
        return {**outputs, "status": status.reshape(shape)}

    def interpret(
        self, inputs: Mapping[str, np.ndarray], shape: tuple[int, ...]
    ) -> dict[str, np.ndarray]:
        """`run` in plain NumPy, for debuggers: NUMBA_DISABLE_JIT=1 selects it."""
        values: dict[str | float, Any] = {
            name: self._value(name, inputs)[()] for name in self.inputs
        }
        with np.errstate(all="ignore"):
            for step in self.steps:
                function = np.vectorize(step.call) if step.width == 1 else step.call
                results = function(*(values[name] for name in step.arguments))
                values.update(zip(step.results, [results] if step.gives else results, strict=True))
        status = np.zeros(shape, np.uint8)
        for check in sorted(self.checks, key=lambda check: check.flag):
            value = np.broadcast_to(values[check.quantity], shape)
            failed = ~((value >= check.low) & (value <= check.high))
            status[failed] = check.flag | (status[failed] if check.flag <= NOT_FULLY_ROUGH else 0)
        outputs = {n: np.where(status < NO_SOLUTION, values[n], np.nan) for n in self.outputs}
        return {**outputs, "status": status}

    def _value(self, name: str | float, inputs: Mapping[str, np.ndarray]) -> np.ndarray:
        if not isinstance(name, str):
            return np.array(name, float)
        return np.asarray(inputs[name] if name in inputs else self.constants[name], float)

    @cached_property
    def _linked(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        calls, operands = [], list[int]()
        for step in self.steps:
            calls.append((step.address(), len(operands)))
            operands += [self.rows[name] for name in (*step.arguments, *step.results)]
        checks = [(self.rows[c.quantity], c.flag, c.low, c.high) for c in self.checks]
        return (
            np.array(calls, driver.CALL),
            np.array(operands, "i8"),
            np.array(checks, driver.CHECK),
        )


def _merged(checks: Sequence[Check]) -> list[Check]:
    """One check for each quantity and flag."""
    merged: dict[tuple[str, int], Check] = {}
    for check in checks:
        other = merged.get((check.quantity, check.flag), check)
        low, high = max(check.low, other.low), min(check.high, other.high)
        merged[check.quantity, check.flag] = Check(check.quantity, check.flag, low, high)
    return list(merged.values())


def _pattern(values: np.ndarray, shape: tuple[int, ...]) -> tuple[np.ndarray, int]:
    """A broadcast array as a flat one that cycles, and how many points share each value."""
    if values.size == 1:
        return values.reshape(1).copy(), sys.maxsize // 2
    lengths = (1,) * (len(shape) - values.ndim) + values.shape
    varying = [axis for axis, length in enumerate(lengths) if length != 1]
    first, last = varying[0], varying[-1] + 1
    spanned = np.broadcast_to(values.reshape(lengths[first:last]), shape[first:last])
    cycle, repeat = np.ascontiguousarray(spanned).ravel(), math.prod(shape[last:])
    if 0 < cycle.size * repeat <= 1024 < math.prod(shape):
        # Short runs are slow to spread, so write out enough of them to be copied in packs.
        return np.tile(cycle.repeat(repeat), WIDTH), 1
    return cycle, repeat
