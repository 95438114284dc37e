"""A program cut into stages, so that on a grid each step and check runs once for each
combination of the axes that it depends on.

A set of axes is a bit mask. A stage hands arrays of its own shape to later ones, and also its
flags. The kernels are the same in any stage, and so are a point's bits.
"""

import functools
import math
import operator
import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ribsweep.jit.runtime.flagging import STRAGGLER
from ribsweep.jit.runtime.launch import Call, Launch, Pattern

LEAST_POINTS = 2**14  # with fewer, the stages' own cost would outweigh what they save
MOST_POINTS = 2**22  # a larger early stage takes much memory, so it must save much work

Bounds = tuple[Hashable, int, float, float]  # a row, a flag, and the values that do not set it
Shape = tuple[int, ...]


class _Flagged(NamedTuple):
    """A row that is not zero where a stage has set a flag."""

    axes: int
    flag: int


class Shelf(dict["Stage", tuple[list, dict]]):
    """Each early stage's last inputs and results, which a sweep's next block may use again."""

    def __reduce__(self) -> tuple:
        return Shelf, ()  # stages belong to their process


@dataclass(eq=False)
class Stage:
    axes: int
    calls_of: Callable[[bool], Sequence[Call]]  # the program's, thorough or not
    is_last: bool
    numbers: list[int] = field(default_factory=list)  # the places of this stage's calls among those
    checks: list[Bounds] = field(default_factory=list)
    inputs: list[Hashable] = field(default_factory=list)
    outputs: list[Hashable] = field(default_factory=list)
    sources: list[Hashable] = field(default_factory=list)  # program inputs within these axes
    _launches: threading.local = field(default_factory=threading.local)

    def launch(self, varying: frozenset[Hashable], thorough: bool) -> Launch:
        calls = self.calls_of(thorough)
        own = [calls[number] for number in self.numbers]
        return Launch(self.inputs, varying, own, self.checks, self.outputs, self.is_last)

    def fill(
        self, rows: Mapping[Hashable, np.ndarray], shape: Shape, results: list[np.ndarray]
    ) -> None:
        """`results` are flat, and the last is the status."""
        patterns = {name: Pattern.of(rows[name], shape) for name in self.inputs}
        if self._pass(patterns, results, thorough=False):
            late = np.flatnonzero(results[-1] == STRAGGLER)
            parts = [np.empty(late.size, whole.dtype) for whole in results]
            self._pass({name: p.take(late) for name, p in patterns.items()}, parts, thorough=True)
            for whole, part in zip(results, parts, strict=True):
                whole[late] = part

    def _pass(
        self, patterns: Mapping[Hashable, Pattern], results: list[np.ndarray], thorough: bool
    ) -> int:
        varying = frozenset(name for name, pattern in patterns.items() if pattern.values.size > 1)
        launches: dict = vars(self._launches)
        if (key := (varying, thorough)) not in launches:
            launches[key] = self.launch(varying, thorough)
        return launches[key].bind(patterns, results[:-1], results[-1])()

    def hand_on(
        self, rows: Mapping[Hashable, np.ndarray], shape: Shape, shelf: Shelf | None
    ) -> dict:
        """What an early stage adds to the rows."""
        shape = _along(self.axes, shape)
        if shelf is None:
            return self._compute(rows, shape)
        start = [shape, *(rows[name].tobytes() for name in self.sources)]
        kept = shelf.get(self)
        if kept is None or kept[0] != start:
            kept = shelf[self] = start, self._compute(rows, shape)
        return kept[1]

    def _compute(self, rows: Mapping[Hashable, np.ndarray], shape: Shape) -> dict:
        results, status = [np.empty(shape) for _ in self.outputs], np.empty(shape, np.uint8)
        self.fill(rows, shape, [*map(np.ravel, results), status.ravel()])
        found = dict(zip(self.outputs, results, strict=True))
        some, every = np.bitwise_or.reduce(status, None), np.bitwise_and.reduce(status, None)
        for flag in self.flags:
            where = status if (some ^ every) & flag else every
            found[_Flagged(self.axes, flag)] = np.asarray(where & flag, float)
        return found

    @property
    def flags(self) -> list[int]:
        return sorted({check[1] for check in self.checks})


def axes_of(lengths: Shape) -> int:
    """The mask of the axes longer than 1. Bit 0 is the last axis, as arrays broadcast from it."""
    return sum(1 << place for place, length in enumerate(reversed(lengths)) if length > 1)


def _along(axes: int, shape: Shape) -> Shape:
    return tuple(n if axes >> place & 1 else 1 for place, n in enumerate(reversed(shape)))[::-1]


def cut(
    calls_of: Callable[[bool], Sequence[Call]],
    checks: Sequence[Bounds],
    outputs: Sequence[Hashable],
    sources: Mapping[Hashable, int],
    shape: Shape,
) -> list[Stage]:
    """The stages in their order, for sources that vary along these axes."""
    calls, axes, every = calls_of(False), dict(sources), axes_of(shape)
    needs = []
    for call in calls:
        needs.append(functools.reduce(operator.or_, (axes[row] for row in call.arguments), 0))
        axes |= dict.fromkeys(call.results, needs[-1])
    # What all points share needs no stage: the driver does it once, unless it is a search.
    is_grid = any(need not in (0, every) for need in axes.values())
    pays = is_grid or any(c.searches and not need for c, need in zip(calls, needs, strict=True))
    stages = {every: Stage(every, calls_of, is_last=True, outputs=list(outputs))}

    def stage_for(need: int) -> Stage:
        points = math.prod(_along(need, shape))
        if not pays or (points > MOST_POINTS and 16 * points > math.prod(shape)):
            need = every
        return stages.setdefault(need, Stage(need, calls_of, is_last=False))

    for number, need in enumerate(needs):
        stage_for(need).numbers.append(number)
    for check in checks:
        stage_for(axes[check[0]]).checks.append(check)
    ordered = sorted(stages.values(), key=lambda stage: math.prod(_along(stage.axes, shape)))
    ordered = _with_flags_passed_on(ordered)
    _connect(ordered, calls)
    for stage in ordered:
        stage.sources = [row for row, own in sources.items() if own & stage.axes == own]
    return ordered


def _with_flags_passed_on(stages: Sequence[Stage]) -> list[Stage]:
    """Hand each stage's flags to the next stage that has all its axes.

    A stage without steps hands on its checks instead and is dropped, unless the last is next.
    """
    kept = []
    for place, stage in enumerate(stages[:-1]):
        heir = next(s for s in stages[place + 1 :] if s.axes & stage.axes == stage.axes)
        if stage.numbers or heir.is_last:
            heir.checks += [(_Flagged(stage.axes, flag), flag, 0, 0) for flag in stage.flags]
            kept.append(stage)
        else:
            heir.checks += stage.checks
    return [*kept, stages[-1]]


def _connect(stages: Sequence[Stage], calls: Sequence[Call]) -> None:
    makers = {row: s for s in stages for number in s.numbers for row in calls[number].results}
    for stage in reversed(stages):
        read = [row for number in stage.numbers for row in calls[number].arguments]
        read += [check[0] for check in stage.checks] + stage.outputs
        stage.inputs = [row for row in dict.fromkeys(read) if makers.get(row) is not stage]
        for row in stage.inputs:
            if row in makers and row not in makers[row].outputs:
                makers[row].outputs.append(row)
