"""A pack as the x86 registers that hold it."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from ribsweep.jit.tracing.lanes import DOUBLE, FEATURES, INDEX, WIDTH, Lanes


def lanes_in_one(x: Lanes) -> int:
    return WIDTH // 4 if x.element == DOUBLE else WIDTH // 2


def _picked(builder: Any, a: Any, b: Any, lanes: range) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(INDEX, len(lanes))(list(lanes)))


def split(x: Lanes) -> list[Any]:
    size = lanes_in_one(x)
    starts = range(0, x.trace.width, size)
    return [_picked(x.trace.builder, x.value, x.value, range(at, at + size)) for at in starts]


def joined(x: Lanes, parts: Sequence[Any]) -> Lanes:
    """A pack like x, from its registers."""
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [_picked(x.trace.builder, a, b, range(2 * a.type.count)) for a, b in pairs]
    return Lanes(x.trace, parts[0])


def abreast(x: Any) -> Any:
    """x unchanged, but with all of its registers computed before any of them is used.

    LLVM would take one register far through a formula before it starts the next, and the
    processor would wait on each result. An empty instruction that needs them all prevents that.
    """
    if not isinstance(x, Lanes) or "+sse2" not in FEATURES or x.trace.width <= lanes_in_one(x):
        return x
    builder, parts = x.trace.builder, split(x)
    kinds, numbers = [part.type for part in parts], range(len(parts))
    in_place = ",".join(["=v"] * len(parts) + [str(number) for number in numbers])
    call = builder.asm(
        ir.FunctionType(ir.LiteralStructType(kinds), kinds), "", in_place, parts, False
    )
    call.attributes.update(("readnone", "nounwind", "willreturn"))  # so it is dropped if unused
    return joined(x, [builder.extract_value(call, number) for number in numbers])
