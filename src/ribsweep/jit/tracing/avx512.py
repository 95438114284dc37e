"""Instructions of AVX-512 that save divisions, which cost as much as nine multiplications."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from ribsweep.jit.tracing.lanes import DOUBLE, HAS_AVX512, INDEX, Lanes


def _register(x: Lanes) -> int:
    return 8 if x.element == DOUBLE else 16


def can_do(x: Any) -> bool:
    return HAS_AVX512 and isinstance(x, Lanes) and x.trace.width % _register(x) == 0


def _by_register(x: Lanes, name: str, arguments: Callable[[Any], list[Any]]) -> Lanes:
    """Call one of LLVM's x86 functions on each register of a pack."""
    builder, count, parts = x.trace.builder, _register(x), []

    def picked(a: Any, b: Any, lanes: range) -> Any:
        return builder.shuffle_vector(a, b, ir.VectorType(INDEX, len(lanes))(list(lanes)))

    for start in range(0, x.trace.width, count):
        part = picked(x.value, x.value, range(start, start + count))
        values = arguments(part)
        signature = ir.FunctionType(part.type, [value.type for value in values])
        function = builder.module.declare_intrinsic(f"llvm.x86.avx512.{name}.512", fnty=signature)
        parts.append(builder.call(function, values))
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [picked(a, b, range(2 * a.type.count)) for a, b in pairs]
    return Lanes(x.trace, parts[0])


def rough_reciprocal(x: Lanes) -> Lanes:
    """1/x to 14 bits."""
    name = "rcp14.pd" if x.element == DOUBLE else "rcp14.ps"
    return _by_register(x, name, lambda part: [part, part, ir.IntType(_register(x))(-1)])


def look_up(table: Sequence[float], index: Lanes) -> Lanes:
    """One of 16 doubles, by the lowest four bits of another."""
    halves = [ir.VectorType(DOUBLE, 8)(list(table[start : start + 8])) for start in (0, 8)]
    integers = ir.VectorType(ir.IntType(64), 8)

    def arguments(part: Any) -> list[Any]:
        return [halves[0], index.trace.builder.bitcast(part, integers), halves[1]]

    return _by_register(index, "vpermi2var.pd", arguments)
