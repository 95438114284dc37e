"""Values that carry their derivatives forward through a formula."""

import operator
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from ribsweep.jit.tracing import avx512


class Steering:
    """A direction whose slopes only steer Newton's method, and need no more than eight digits."""


def _comparison(compare: Callable) -> Any:
    return lambda self, other: compare(self.value, plain(other))


class Dual:
    """A value, and its slope in each direction in which it changes."""

    __array_ufunc__ = None  # NumPy's arrays then leave their arithmetic with duals to us

    def __init__(self, value: Any, slopes: dict[Hashable, Any]) -> None:
        self.value, self.slopes = value, slopes

    def chain(self, value: Any, slope: Any) -> "Dual":
        """A function of this dual, given the function's value and slope."""
        return Dual(value, {key: own * slope for key, own in self.slopes.items()})

    def chain_over(self, value: Any, divisor: Any) -> "Dual":
        """As `chain`, for a slope of 1/`divisor`."""
        if avx512.can_do(divisor) and all(isinstance(key, Steering) for key in self.slopes):
            rough = avx512.rough_reciprocal(divisor)
            return self.chain(value, rough * (1 - divisor * rough) + rough)
        return self.chain(value, 1 / divisor)

    def __add__(self, other: Any) -> "Dual":
        return Dual(self.value + plain(other), _sum(self.slopes, slopes_of(other)))

    def __radd__(self, other: Any) -> "Dual":
        return Dual(other + self.value, self.slopes)

    def __neg__(self) -> "Dual":
        return Dual(-self.value, {key: -slope for key, slope in self.slopes.items()})

    def __sub__(self, other: Any) -> "Dual":
        return self + -other

    def __rsub__(self, other: Any) -> "Dual":
        return other + -self

    def __mul__(self, other: Any) -> "Dual":
        product = self.chain(self.value * plain(other), plain(other))
        if isinstance(other, Dual):
            product.slopes = _sum(product.slopes, other.chain(None, self.value).slopes)
        return product

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Dual":
        quotient, slopes = self.value / plain(other), self.slopes
        if isinstance(other, Dual):
            slopes = _sum(slopes, other.chain(None, -quotient).slopes)
        return Dual(None, slopes).chain_over(quotient, plain(other))

    def __rtruediv__(self, other: Any) -> "Dual":
        quotient = other / self.value
        return self.chain(None, -quotient).chain_over(quotient, self.value)

    def __abs__(self) -> "Dual":
        return self.chain(abs(self.value), 1 - 2.0 * (self.value < 0))

    __lt__, __le__, __gt__, __ge__, __eq__ = map(
        _comparison, (operator.lt, operator.le, operator.gt, operator.ge, operator.eq)
    )


STEERING = Steering()


def _sum(first: dict[Hashable, Any], second: dict[Hashable, Any]) -> dict[Hashable, Any]:
    shared = {key: slope + second[key] for key, slope in first.items() if key in second}
    return first | second | shared


def slopes_of(x: Any) -> dict[Hashable, Any]:
    return x.slopes if isinstance(x, Dual) else {}


def with_slopes_of(value: Any, twin: Any) -> Any:
    """`value` with the slopes of `twin`, a costlier formula for the same number."""
    return Dual(value, twin.slopes) if isinstance(twin, Dual) else value


def _rebuilt(model: tuple, members: Any) -> tuple:
    return type(model)(*members) if hasattr(model, "_fields") else tuple(members)


def plain(x: Any) -> Any:
    """A value, or nested tuples of values, without their slopes."""
    if isinstance(x, tuple):
        return _rebuilt(x, map(plain, x))
    return x.value if isinstance(x, Dual) else x


def leaves(x: Any) -> Iterator[Any]:
    """The members of nested tuples."""
    if isinstance(x, tuple):
        for member in x:
            yield from leaves(member)
    else:
        yield x


def paired(function: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    """A function applied to the matching members of two tuples, values and slopes alike."""
    if isinstance(a, tuple):
        return _rebuilt(a, (paired(function, *pair) for pair in zip(a, b, strict=True)))
    first, second = slopes_of(a), slopes_of(b)
    slopes = {key: function(first.get(key, 0.0), second.get(key, 0.0)) for key in first | second}
    value = function(plain(a), plain(b))
    return Dual(value, slopes) if slopes else value
