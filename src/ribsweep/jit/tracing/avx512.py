"""Instructions of AVX-512 that save divisions, which cost as much as nine multiplications."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from ribsweep.jit.tracing.lanes import DOUBLE, HAS_AVX512, Lanes
from ribsweep.jit.tracing.registers import joined, lanes_in_one, split


def can_do(x: Any) -> bool:
    return HAS_AVX512 and isinstance(x, Lanes) and x.trace.width % lanes_in_one(x) == 0


def _by_register(x: Lanes, name: str, arguments: Callable[[Any], list[Any]]) -> Lanes:
    """Call one of LLVM's x86 functions on each register of a pack."""
    builder, parts = x.trace.builder, []
    for part in split(x):
        values = arguments(part)
        signature = ir.FunctionType(part.type, [value.type for value in values])
        function = builder.module.declare_intrinsic(f"llvm.x86.avx512.{name}.512", fnty=signature)
        parts.append(builder.call(function, values))
    return joined(x, parts)


def rough_reciprocal(x: Lanes) -> Lanes:
    """1/x to 14 bits."""
    name = "rcp14.pd" if x.element == DOUBLE else "rcp14.ps"
    return _by_register(x, name, lambda part: [part, part, ir.IntType(lanes_in_one(x))(-1)])


def look_up(table: Sequence[float], index: Lanes) -> Lanes:
    """One of 16 doubles, by the lowest four bits of another."""
    halves = [ir.VectorType(DOUBLE, 8)(list(table[start : start + 8])) for start in (0, 8)]
    integers = ir.VectorType(ir.IntType(64), 8)

    def arguments(part: Any) -> list[Any]:
        return [halves[0], index.trace.builder.bitcast(part, integers), halves[1]]

    return _by_register(index, "vpermi2var.pd", arguments)
