"""A Numba type that holds many points' values in SIMD registers and behaves like one float.

Physics is written once, with ordinary arithmetic. Compiled for floats it gives the scalar
kernels; compiled for `Lanes` it gives vector code, with no reliance on auto-vectorisation.
LLVM splits a pack into whatever registers the processor has. Every lane runs the same
instructions, so a result cannot depend on a point's place in its pack.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable


def _doubles_in_a_register() -> int:
    named = config.CPU_FEATURES
    features = (binding.get_host_cpu_features().flatten() if named is None else named).split(",")
    return 8 if "+avx512f" in features else 4 if "+avx" in features else 2


# The usual pack: four registers, whose independent chains hide latency.
WIDTH = 4 * _doubles_in_a_register()

# Fusing a multiply with an add is the only liberty taken; NaN and infinity keep their meaning.
FUSE = ("contract",)


class Lanes(types.Type):
    """A pack of float64, float32 or truth values."""

    def __init__(self, element: types.Type, width: int = WIDTH) -> None:
        self.element, self.width = element, width
        super().__init__(name=f"Lanes({element}, {width})")

    def of(self, element: types.Type) -> "Lanes":
        return Lanes(element, self.width)

    def can_convert_from(self, context: Any, other: types.Type) -> Conversion | None:
        """A plain number stands for the same value in every lane."""
        return Conversion.safe if isinstance(other, types.Number | types.Boolean) else None


@register_model(Lanes)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


@lower_cast(types.Number, Lanes)
@lower_cast(types.Boolean, Lanes)
def _broadcast(context: Any, builder: Any, source: types.Type, lanes: Lanes, value: Any) -> Any:
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    element = context.cast(builder, value, source, lanes.element)
    first = builder.insert_element(empty, element, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), lanes.width)(None))


def common_type(*operands: types.Type) -> Lanes | None:
    """The one kind of lanes among the operands, to which plain numbers are broadcast."""
    kinds = {operand for operand in operands if isinstance(operand, Lanes)}
    return kinds.pop() if len(kinds) == 1 else None


def call_llvm(builder: Any, name: str, value: Any) -> Any:
    """Apply one of LLVM's own elementwise functions, such as sqrt."""
    bits = 64 if isinstance(value.type.element, ir.DoubleType) else 32
    signature = ir.FunctionType(value.type, [value.type])
    full_name = f"llvm.{name}.v{value.type.count}f{bits}"
    return builder.call(builder.module.declare_intrinsic(full_name, fnty=signature), [value])


def _binary(function: Callable, emit: Callable, element: types.Type | None = None) -> None:
    @type_callable(function)
    def declare(context: Any) -> Callable:
        def typer(left: types.Type, right: types.Type) -> Any:
            lanes = common_type(left, right)
            return lanes.of(element or lanes.element)(lanes, lanes) if lanes else None

        return typer

    @lower_builtin(function, Lanes, Lanes)
    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return emit(builder, *operands)


def unary(function: Callable, emit: Callable, result: Callable = lambda lanes: lanes) -> None:
    """Teach Numba a function of lanes; `emit(builder, value)` writes its instructions."""

    @type_callable(function)
    def declare(context: Any) -> Callable:
        return lambda value: result(value) if isinstance(value, Lanes) else None

    @lower_builtin(function, Lanes)
    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return emit(builder, *operands)


def _arithmetic(instruction: str) -> Callable:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=FUSE)


def _comparison(symbol: str) -> Callable:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _binary(getattr(operator, _name), _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(getattr(operator, _name), _comparison(_symbol), types.boolean)
_binary(operator.and_, lambda builder, a, b: builder.and_(a, b))
_binary(operator.or_, lambda builder, a, b: builder.or_(a, b))
unary(operator.invert, lambda builder, mask: builder.not_(mask))
unary(operator.neg, lambda builder, value: builder.fneg(value))
unary(abs, lambda builder, value: call_llvm(builder, "fabs", value))
