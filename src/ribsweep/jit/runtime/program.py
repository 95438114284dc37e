"""Formulas wired together by the names of their arguments and results, and run over arrays."""

import math
import sys
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.jit.runtime import stages
from ribsweep.jit.runtime.compiler import Kernel
from ribsweep.jit.runtime.flagging import VOID
from ribsweep.jit.runtime.launch import Call, Launch
from ribsweep.jit.tracing import arithmetic
from ribsweep.jit.tracing.duals import Dual, plain, slopes_of
from ribsweep.jit.tracing.steps import Step, needed_steps, run_steps

LARGEST = sys.float_info.max
SMALLEST = math.ulp(0.0)
_ZERO = ("zero",)

# glibc returns freed arrays to the system, and getting their pages back would add a tenth to each
# block's time. But it keeps up to twice the largest array freed so far (mallopt(3)), so free one.
np.empty(31 * 2**20, np.uint8)


class Check(NamedTuple):
    """Sets `flag` where a quantity is NaN or outside its bounds, which are inclusive."""

    quantity: str
    flag: int
    low: float = -LARGEST
    high: float = LARGEST

    def fails(self, values: np.ndarray) -> np.ndarray:
        return ~((values >= self.low) & (values <= self.high))


class Slope(NamedTuple):
    """The derivative of a quantity by an input."""

    of: str
    wrt: str


class Program:
    """The steps needed for some outputs and for the status. Compiled when first run."""

    def __init__(
        self,
        steps: Sequence[Step],
        checks: Sequence[Check],
        constants: Mapping[str, float],
        outputs: Mapping[str, str | Slope],
        feeds: Mapping[str, str] = {},
    ) -> None:
        """`feeds` maps a quantity to the input that supplies it, where their names differ."""
        self.checks, self.constants, self.outputs = _merged(checks), constants, dict(outputs)
        slopes = [output for output in outputs.values() if isinstance(output, Slope)]
        wanted = {o.of if isinstance(o, Slope) else o for o in outputs.values()}
        self.steps, inputs = needed_steps(steps, wanted | {check.quantity for check in checks})
        self.feeds = {name: feeds.get(name, name) for name in sorted(inputs)}
        self.inputs = list(self.feeds.values())
        self._wrt = list(dict.fromkeys(slope.wrt for slope in slopes))
        self._differentiated = needed_steps(self.steps, {slope.of for slope in slopes})[0]
        self._rows = [o if isinstance(o, str) else (o, "out") for o in self.outputs.values()]
        self._calls: dict[bool, list[Call]] = {}
        self._stages: dict[Hashable, list[stages.Stage]] = {}

    def run(
        self,
        inputs: Mapping[str, np.ndarray],
        shape: tuple[int, ...],
        into: Arrays | None = None,
        shelf: stages.Shelf | None = None,
    ) -> Arrays:
        """The outputs and the status, for float arrays that broadcast to `shape`.

        `into` may have contiguous arrays for some of them to be written to. Calls with the
        same `shelf` share the work that is the same for them.
        """
        if numba.config.DISABLE_JIT:
            return self.interpret(inputs, shape)
        rows, into = self.sources(inputs), into or {}
        *early, last = self._stages_for(rows, shape)
        for stage in early:
            rows |= stage.hand_on(rows, shape, shelf)
        kinds = dict.fromkeys(self.outputs, "f8") | {"status": "u1"}
        results = {n: into[n] if n in into else np.empty(shape, k) for n, k in kinds.items()}
        last.fill(rows, shape, [array.reshape(-1) for array in results.values()])
        return results

    def _stages_for(
        self, sources: Mapping[Hashable, np.ndarray], shape: tuple[int, ...]
    ) -> list[stages.Stage]:
        points, axes = math.prod(shape), dict.fromkeys(sources, 0)
        key: Hashable = None
        if points < stages.LEAST_POINTS:
            shape = ()
        else:
            axes = {row: stages.axes_of(values.shape) for row, values in sources.items()}
            key = (*axes.values(), shape if points > stages.MOST_POINTS else stages.axes_of(shape))
        if key not in self._stages:
            self._stages[key] = stages.cut(self._calls_of, self.checks, self._rows, axes, shape)
        return self._stages[key]

    def _start(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        known = {**self.constants, **inputs}
        values = {name: np.asarray(known[feed], float)[()] for name, feed in self.feeds.items()}
        return values | {n: Dual(values[n], {n: 1.0}) for n in self._wrt if n in values}

    def sources(self, inputs: Mapping[str, Any]) -> dict[Hashable, np.ndarray]:
        """All that the compiled steps start from: the values, and their slopes."""
        known = {**self.constants, **inputs}
        rows: dict[Hashable, Any] = {name: known[feed] for name, feed in self.feeds.items()}
        if self._wrt:
            rows |= {_ZERO: 0.0} | {Slope(name, name): 1.0 for name in self._wrt}
        return {name: np.asarray(value, float) for name, value in rows.items()}

    def _union(self, lists: list[list[str]]) -> list[str]:
        return [name for name in self._wrt if any(name in some for some in lists)]

    def launch(self, rows: Sequence[Hashable]) -> Launch:
        """All steps for one point, for the caller to bind to arrays. It rescues no straggler."""
        return Launch(rows, frozenset(), self._calls_of(False), self.checks, self._rows)

    def _calls_of(self, thorough: bool) -> list[Call]:
        if thorough not in self._calls:
            self._calls[thorough] = list(self._wire(thorough))
        return self._calls[thorough]

    def _wire(self, thorough: bool) -> Iterator[Call]:
        """Each step's kernel, with the slopes of its arguments that are not zero."""
        moved = {name: [name] if name in self._wrt else [] for name in self.feeds}
        for step in self.steps:
            carries = not step.guesses and any(step is other for other in self._differentiated)
            by = [moved[name] if carries else [] for name in step.arguments]
            every = self._union(by)
            moved |= dict.fromkeys(step.results, every)
            directions = tuple(tuple(map(every.index, some)) for some in by)
            yield Call(
                Kernel(step, directions, thorough or not step.searches).address(),
                [row for pair in zip(step.arguments, by, strict=True) for row in _rows(*pair)],
                [row for name in step.results for row in _rows(name, every)],
                step.searches,
            )
        guard = Kernel(Step(arithmetic.where_defined, "slope"), ((), ()), True)
        for slope in dict.fromkeys(o for o in self.outputs.values() if isinstance(o, Slope)):
            row = slope if slope.wrt in moved[slope.of] else _ZERO
            yield Call(guard.address(), [row, slope.of], [(slope, "out")], False)

    def interpret(self, inputs: Mapping[str, np.ndarray], shape: tuple[int, ...]) -> Arrays:
        """`run` in plain NumPy, for debuggers: NUMBA_DISABLE_JIT=1 selects it."""
        with np.errstate(all="ignore"):
            values = run_steps(self.steps, self._start(inputs))
        status = np.zeros(shape, np.uint8)
        for check in sorted(self.checks, key=lambda check: check.flag):
            failed = check.fails(np.broadcast_to(plain(values[check.quantity]), shape))
            status[failed] = check.flag | (status[failed] if check.flag < VOID else 0)

        def result(output: str | Slope) -> Any:
            if isinstance(output, str):
                return plain(values[output])
            value = values[output.of]
            return arithmetic.where_defined(slopes_of(value).get(output.wrt, 0.0), plain(value))

        outputs = {n: np.where(status < VOID, result(o), np.nan) for n, o in self.outputs.items()}
        return {**outputs, "status": status}


def _rows(name: str, inputs: Sequence[str]) -> list[Hashable]:
    return [name, *(Slope(name, wrt) for wrt in inputs)]


def _merged(checks: Sequence[Check]) -> list[Check]:
    """One check for each quantity and flag."""
    merged: dict[tuple[str, int], Check] = {}
    for check in checks:
        other = merged.get(check[:2], check)
        low, high = max(check.low, other.low), min(check.high, other.high)
        merged[check[:2]] = check._replace(low=low, high=high)
    return list(merged.values())
