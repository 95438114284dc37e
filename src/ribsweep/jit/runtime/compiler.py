"""A step as machine code: a loop over the scratch table that points pass through.

The table has a row of STRIP points for each quantity. That is few enough to stay in the processor's
cache, and enough to be worth fetching a step's code for. Row 0 marks the stragglers.
"""

import itertools
import types as python_types
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ribsweep.jit.runtime.cache import load_or_compile
from ribsweep.jit.tracing.duals import Dual, plain, slopes_of
from ribsweep.jit.tracing.lanes import DOUBLE, WIDTH, Lanes, Trace
from ribsweep.jit.tracing.primitives import select
from ribsweep.jit.tracing.steps import Step

STRIP = 512
# A spare pack after each row lets whole packs be written past the end of a run.
ROW = STRIP + WIDTH
STEP_SIGNATURE = types.void(types.CPointer(types.int64), types.int64)


class Kernel(NamedTuple):
    """A step as it is compiled.

    Its operands are the addresses of rows, in this order: the stragglers' marks; each argument,
    followed by its slopes; and each result, followed by a slope for every direction.
    """

    step: Step
    directions: tuple[tuple[int, ...], ...]  # in which each argument has a slope
    thorough: bool  # whether stragglers are rescued, or only marked

    def address(self) -> int:
        step = self.step
        form = (step.form(step.arguments), step.width, self.directions, self.thorough)
        name = getattr(step.function, "__name__", "formula")
        return load_or_compile(name, form, STEP_SIGNATURE, self._loop)

    def _loop(self) -> Callable:
        @intrinsic
        def traced(typing_context: Any, operands: Any, count: Any) -> Any:
            return STEP_SIGNATURE, lambda context, builder, _, values: self._emit(builder, *values)

        # Handed over as a global, since Numba's cache would hash a closure anew in each process.
        return python_types.FunctionType(_loop.__code__, {"__name__": __name__, "_body": traced})

    def _emit(self, builder: Any, operands: Any, count: Any) -> None:
        step, index, numbers = self.step, count.type, itertools.count()
        with cgutils.for_range_slice(builder, index(0), count, index(step.width)) as (at, _):
            trace = Trace(builder, step.width)

            def next_row() -> Any:
                address = builder.load(builder.gep(operands, [index(next(numbers))]))
                return pointer(trace, address, at)

            marks = next_row()
            if not self.thorough:
                trace.put_off = lambda late: store(marks, select(late, 1.0, load(trace, marks)))
            values = {}
            for name, directions in zip(step.arguments, self.directions, strict=True):
                value = load(trace, next_row())
                slopes: dict = {direction: load(trace, next_row()) for direction in directions}
                values[name] = Dual(value, slopes) if slopes else value
            with np.errstate(all="ignore"):
                results = step.call(values)
            for result in results.values():
                changes = (slopes_of(result).get(d, 0.0) for d in self.every_direction)
                for part in (plain(result), *changes):
                    store(next_row(), trace.lift(part, DOUBLE))

    @property
    def every_direction(self) -> list[int]:
        return sorted({direction for some in self.directions for direction in some})


_body: Any = None


def _loop(operands: Any, count: int) -> None:
    _body(operands, count)


def pointer(trace: Trace, address: Any, index: Any = None) -> Any:
    """A pointer to a pack, `index` floats after an address."""
    builder = trace.builder
    doubles = builder.inttoptr(address, DOUBLE.as_pointer())
    doubles = doubles if index is None else builder.gep(doubles, [index])
    return builder.bitcast(doubles, trace.vector(DOUBLE).as_pointer())


def load(trace: Trace, place: Any) -> Lanes:
    return Lanes(trace, trace.builder.load(place, align=8))


def store(place: Any, x: Lanes) -> None:
    x.trace.builder.store(x.value, place, align=8)


def operation(width: int, signature: Any) -> Callable:
    """Makes a function that traces some lanes into an operation for Numba's code.

    Numba's code calls the operation with one tuple of all its arguments.
    """

    def wrap(emit: Callable) -> Any:
        def declare(typing_context: Any, arguments: Any) -> Any:
            def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
                members = (builder.extract_value(values[0], i) for i in range(len(arguments)))
                casts = zip(members, arguments, signature.args, strict=True)
                return emit(Trace(builder, width), *(context.cast(builder, *c) for c in casts))

            return signature.return_type(arguments), generate

        return intrinsic(declare)

    return wrap


@operation(1, types.void())
def keep_small(trace: Trace) -> None:
    """Stop LLVM from unrolling the caller's short loops, which doubles its time for no gain."""
    trace.builder.function.attributes.add("optsize")


def emit_call(builder: Any, address: Any, *arguments: Any) -> None:
    entry = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(builder.inttoptr(address, entry.as_pointer()), arguments)


@intrinsic
def call_kernel(typing_context: Any, address: Any, operands: Any, count: Any) -> Any:
    """Run a compiled step on `count` points. `operands` is the address of its rows' addresses."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address, operands, count = values
        operands = builder.inttoptr(operands, operands.type.as_pointer())
        emit_call(builder, address, operands, count)

    return types.void(types.int64, types.int64, types.int64), emit


@intrinsic
def array_at(typing_context: Any, address: Any, length: Any, dtype: Any) -> Any:
    """An array at an address. `numba.carray` would compile a function for each dtype."""
    kind = types.Array(dtype.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
        data = builder.inttoptr(values[0], array.data.type)
        shape, strides = [values[1]], [values[1].type(size)]
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
        )
        return array._getvalue()

    return kind(types.int64, types.int64, dtype), emit


def inline(function: Callable, count: int) -> Any:
    """A formula of `count` floats, for code compiled by Numba to call with a tuple of them."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        trace = Trace(builder, 1)
        floats = (
            context.cast(builder, builder.extract_value(values[0], place), kind, types.float64)
            for place, kind in enumerate(signature.args[0])
        )
        with np.errstate(all="ignore"):
            result = trace.lift(function(*(Lanes(trace, trace.spread(x)) for x in floats)))
        return builder.extract_element(result.value, ir.IntType(32)(0))

    @intrinsic
    def traced(typing_context: Any, arguments: Any) -> Any:
        return (types.float64(arguments), emit) if len(arguments) == count else None

    return traced
