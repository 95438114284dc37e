"""All that a typed formula can do within one step of an integration, by interval arithmetic.

Samples can miss a narrow zone between them. But a switch whose value or whose slope keeps one
sign over a whole step turns at most once, and the ends of the step show whether it does.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ribsweep.jit.formulas.expressions import FUNCTIONS, OPERATORS, Tree
from ribsweep.jit.formulas.powers import whole_power
from ribsweep.jit.tracing.duals import Dual
from ribsweep.jit.tracing.elementary import LN10, cos, exp, log, sin
from ribsweep.jit.tracing.primitives import NAN, Mask, Real, maximum, minimum, select, sqrt

_TINY, _GREATEST_EXPONENT = 1e-300, 300.0


class Ball:
    """All numbers within a radius of a centre. NaN stands for any number at all."""

    __array_ufunc__ = None

    def __init__(self, centre: Real, radius: Real = 0.0) -> None:
        self.centre, self.radius = centre, radius

    @classmethod
    def between(cls, a: Real, b: Real) -> "Ball":
        return cls(0.5 * (a + b), 0.5 * abs(b - a))

    def through(self, monotonic: Callable[[Real], Real]) -> "Ball":
        return Ball.between(*(monotonic(self.centre + s * self.radius) for s in (-1.0, 1.0)))

    @property
    def has_one_sign(self) -> Mask:
        return abs(self.centre) >= self.radius

    def __add__(self, other: Any) -> "Ball":
        other = other if isinstance(other, Ball) else Ball(other)
        return Ball(self.centre + other.centre, self.radius + other.radius)

    def __neg__(self) -> "Ball":
        return Ball(-self.centre, self.radius)

    def __mul__(self, other: Any) -> "Ball":
        other = other if isinstance(other, Ball) else Ball(other)
        spread = abs(self.centre) * other.radius + self.radius * (abs(other.centre) + other.radius)
        return Ball(self.centre * other.centre, spread)

    def __rtruediv__(self, number: float) -> "Ball":
        return self.through(lambda x: select(abs(self.centre) > self.radius, number / x, NAN))

    def __truediv__(self, other: "Ball") -> "Ball":
        return self * (1.0 / other)

    __radd__, __rmul__ = __add__, __mul__


def _wave(value: Real, slope: Real, radius: Real) -> Ball:
    reach = radius * (abs(slope) + 0.5 * radius)
    return Ball.between(maximum(value - reach, -1.0), minimum(value + reach, 1.0))


def _waves(x: Dual) -> tuple[Dual, Dual]:
    """The sine and the cosine."""
    s, c, radius = sin(x.value.centre), cos(x.value.centre), x.value.radius
    sine, cosine = _wave(s, c, radius), _wave(c, s, radius)
    return x.chain(sine, cosine), x.chain(cosine, -sine)


def _rising(function: Callable, slope: Callable[[Ball, Ball], Ball]) -> Callable[[Dual], Dual]:
    """`slope` gets the argument and the result."""
    return lambda x: x.chain(value := x.value.through(function), slope(x.value, value))


_exp = _rising(lambda x: exp(minimum(x, _GREATEST_EXPONENT)), lambda _, value: value)
_log = _rising(lambda x: log(select(x == 0, _TINY, x)), lambda x, _: 1.0 / x)
_SMOOTH: dict[str, Callable] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "negate": lambda x: -x,
    "exp": _exp,
    "log": _log,
    "log10": lambda x: _log(x) * (1 / LN10),
    "sqrt": _rising(sqrt, lambda _, root: 0.5 / root),
    "tanh": _rising(FUNCTIONS["tanh"][0], lambda _, value: -(value * value) + 1.0),
    "sin": lambda x: _waves(x)[0],
    "cos": lambda x: _waves(x)[1],
    "tan": lambda x: _SMOOTH["/"](*_waves(x)),
}

Course = tuple[Real, Dual]
"""A value at the start of the step, and the balls that hold it and its change over the step."""


def _steady(x: Real) -> Course:
    return x, Dual(Ball(x), {0: Ball(0.0)})


def _either(condition: Mask, a: Dual, b: Dual) -> Dual:
    def chosen(a: Ball, b: Ball) -> Ball:
        return Ball(*select(condition, (a.centre, a.radius), (b.centre, b.radius)))

    return Dual(chosen(a.value, b.value), {0: chosen(a.slopes[0], b.slopes[0])})


def _course(shape: Tree, arguments: list[Course]) -> Course:
    """Each branch stays as it is at the start, since the step ends where one switches."""
    if isinstance(shape, int):
        return arguments[shape]
    operation, *operands = shape
    if operation == "whole power":
        base, n = _course(operands[0], arguments), operands[1]
        start, ball = (whole_power(part, abs(n)) for part in base)
        return (start, ball) if n > 0 else (1 / start, 1.0 / ball)
    starts, balls = zip(*(_course(operand, arguments) for operand in operands), strict=True)
    start = (OPERATORS.get(operation) or FUNCTIONS[operation][0])(*starts)
    if operation in _SMOOTH:
        return start, _SMOOTH[operation](*balls)
    if operation in ("abs", "^"):
        size = _either(starts[0] < 0, -balls[0], balls[0])
        size = size if operation == "abs" else _exp(balls[1] * _log(size))
        return start, _either(start < 0, -size, size)
    if operation == "where":
        return start, _either(starts[0] == 0, balls[2], balls[1])
    taken = _steady(start)[1]  # a comparison is constant
    for own, ball in zip(starts, balls, strict=True) if operation in ("min", "max") else ():
        taken = _either(own == start, ball, taken)
    return start, taken


@dataclass(frozen=True)
class Doubts:
    """A formula that gives 1 for each switch that may turn more than once within a step.

    It takes the moving values at the start of the step, the same at its end, and then those that
    are fixed. Between the ends, a moving value is taken as straight.
    """

    moving: int
    fixed: int
    formulas: tuple[tuple[Tree, tuple[int, ...]], ...]  # each shape, and its arguments' places
    switches: int  # they are the last of the formulas

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(map(str, range(2 * self.moving + self.fixed)))

    def __call__(self, *values: Real) -> tuple[Real, ...]:
        ends = zip(values[: self.moving], values[self.moving :], strict=False)
        known: list[Course] = [(a, Dual(Ball.between(a, b), {0: Ball(b - a)})) for a, b in ends]
        known += map(_steady, values[2 * self.moving :])
        for shape, places in self.formulas:
            known.append(_course(shape, [known[place] for place in places]))
        return tuple(
            select(ball.value.has_one_sign | ball.slopes[0].has_one_sign, 0.0, abs(start) >= 0)
            for start, ball in known[-self.switches :]
        )
