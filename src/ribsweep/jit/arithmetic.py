"""Plain arithmetic, for wiring quantities together in a program."""

from ribsweep.jit.primitives import Real, formula


@formula
def product(x: Real, y: Real) -> Real:
    return x * y


@formula
def quotient(x: Real, y: Real) -> Real:
    return x / y


@formula
def weighted_sum(x: Real, x_weight: Real, y: Real, y_weight: Real) -> Real:
    return x * x_weight + y * y_weight
