"""The scratch table that points pass through, and raw access to memory by packs.

The table has one row for each quantity and TILE points to a row, so that it stays in the
processor's first cache.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ribsweep.jit.lanes import WIDTH, Lanes

PACK = Lanes(types.float64)
TILE = 128
# A spare pack after each row lets whole packs be written past the end of a run.
ROW = TILE + WIDTH


def pointer(context: Any, builder: Any, address: Any, index: Any, kind: types.Type) -> Any:
    """A pointer to a float or a pack, `index` floats after an address."""
    doubles = builder.inttoptr(address, ir.DoubleType().as_pointer())
    return builder.bitcast(builder.gep(doubles, [index]), context.get_value_type(kind).as_pointer())


def _loader(kind: types.Type) -> Any:
    @intrinsic
    def load(typing_context: Any, address: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            address, index = operands
            return builder.load(pointer(context, builder, address, index, kind), align=8)

        return kind(types.int64, types.int64), emit

    return load


load_one, load_pack = _loader(types.float64), _loader(PACK)


@intrinsic
def store_pack(typing_context: Any, address: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        address, index, value = operands
        builder.store(value, pointer(context, builder, address, index, PACK), align=8)

    return types.void(types.int64, types.int64, PACK), emit
