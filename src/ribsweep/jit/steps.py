"""A formula as a step of a program: its wiring by names, and its compiled loop over the table."""

import functools
import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ribsweep.jit.cache import Compiled, compile_cached, compiling
from ribsweep.jit.lanes import WIDTH, Lanes
from ribsweep.jit.table import ROW, pointer


@dataclass(frozen=True)
class Step:
    """One formula in a program.

    An argument is the quantity of the same name, unless `using` maps it to another name or to
    a number. An argument annotated with a NamedTuple gathers the quantities that its fields
    name, and one annotated `int` is an option, the same for all points. The results take the
    names of the returned NamedTuple's fields plus `suffix`; a formula that returns one value
    names it with `gives`. It is compiled for packs of `width` points, which must divide the
    tile; a width of 1 means plain floats.
    """

    function: Callable
    gives: str = ""
    using: Mapping[str, str | float] = field(default_factory=dict)
    suffix: str = ""
    width: int = WIDTH

    @functools.cached_property
    def arguments(self) -> tuple[str | float, ...]:
        return tuple(self.using.get(name, name) for name in _leaves(_parameters(self.function)))

    @functools.cached_property
    def results(self) -> tuple[str, ...]:
        names = [self.gives] if self.gives else self.function.__annotations__["return"]._fields
        return tuple(name + self.suffix for name in names)

    def address(self) -> int:
        """The entry point of the compiled loop, for `call_step`."""
        with compiling:
            return _compile(self.function, self.width).address

    def call(self, *values: Any) -> Any:
        """The formula in plain Python, with one value for each of `arguments`."""
        remaining = iter(values)
        kinds = _parameters(self.function).values()
        return self.function(*(_gather(kind, remaining) for kind in kinds))


@functools.cache
def _parameters(function: Callable) -> dict[str, Any]:
    return {name: p.annotation for name, p in inspect.signature(function).parameters.items()}


def _is_group(kind: Any) -> bool:
    return hasattr(kind, "_fields")


def _leaves(parameters: Mapping[str, Any]) -> Iterator[str]:
    for name, kind in parameters.items():
        yield from _leaves(kind.__annotations__) if _is_group(kind) else [name]


def _gather(kind: Any, values: Iterator) -> Any:
    if _is_group(kind):
        return kind(*(_gather(member, values) for member in kind.__annotations__.values()))
    return int(next(values)) if kind is int else next(values)


def _numba_type(kind: Any, real: types.Type) -> types.Type:
    if _is_group(kind):
        members = [_numba_type(member, real) for member in kind.__annotations__.values()]
        return types.BaseTuple.from_types(members, kind)
    return types.int64 if kind is int else real


@intrinsic(prefer_literal=True)
def _apply(typing_context: Any, function: Any, width: Any, table: Any, rows: Any, at: Any) -> Any:
    """Read a formula's arguments at one place in the table, call it and store its results."""
    if not isinstance(width, types.Literal):
        return None
    real = Lanes(types.float64, width.literal_value) if width.literal_value > 1 else types.float64
    kinds = [_numba_type(kind, real) for kind in _parameters(function.typing_key).values()]
    call = typing_context.resolve_function_type(function, kinds, {})

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        table, rows, at = operands[2:]
        numbers = itertools.count()

        def next_cell(kind: types.Type) -> Any:
            row = builder.load(builder.gep(rows, [at.type(next(numbers))]))
            index = builder.add(builder.mul(row, at.type(ROW)), at)
            return pointer(context, builder, table, index, kind)

        def read(kind: types.Type) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [read(member) for member in kind])
            stored = real if kind == real else types.float64
            return context.cast(builder, builder.load(next_cell(stored), align=8), stored, kind)

        def write(value: Any, kind: types.Type) -> None:
            if isinstance(kind, types.BaseTuple):
                for index, member in enumerate(kind):
                    write(builder.extract_value(value, index), member)
            elif isinstance(kind, Lanes) and kind.element == types.boolean:
                write(builder.uitofp(value, context.get_value_type(real)), real)
            else:
                builder.store(context.cast(builder, value, kind, real), next_cell(real), align=8)

        arguments = [read(kind) for kind in kinds]
        write(context.get_function(function, call)(builder, arguments), call.return_type)

    return types.void(function, width, table, rows, at), emit


@functools.cache
def _compile(function: Callable, width: int) -> Compiled:
    def loop(table: int, rows: Any, count: int) -> None:
        for at in range(0, count, width):
            _apply(function, width, table, rows, at)

    signature = types.void(types.int64, types.CPointer(types.int64), types.int64)
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}_{width}"
    return compile_cached(loop, signature, name)


@intrinsic
def call_step(typing_context: Any, address: Any, table: Any, rows: Any, count: Any) -> Any:
    """Run a compiled step on `count` points. `rows` is the address of its operands' row numbers."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        address, table, rows, count = operands
        rows = builder.inttoptr(rows, rows.type.as_pointer())
        entry = ir.FunctionType(ir.VoidType(), [table.type, rows.type, count.type])
        builder.call(builder.inttoptr(address, entry.as_pointer()), [table, rows, count])

    return types.void(types.int64, types.int64, types.int64, types.int64), emit


def variant(steps: Iterable[Step], suffix: str, **replaced: str | float) -> list[Step]:
    """The same steps again, with some quantities replaced and a suffix on every result."""
    names: dict[str | float, str | float] = dict(replaced.items())
    copies = []
    for step in steps:
        parameters = _leaves(_parameters(step.function))
        using = {p: names.get(a, a) for p, a in zip(parameters, step.arguments, strict=True)}
        copies.append(replace(step, using=using, suffix=step.suffix + suffix))
        names.update({name: name + suffix for name in step.results})
    return copies
