"""Root finders for floats and lanes alike. Every loop is bounded.

A point is frozen once it has converged, so its root never depends on how long its neighbours
take. `residual(x, given)` must rise through its root.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ribsweep.jit.primitives import (
    INF,
    NAN,
    Mask,
    Real,
    anywhere,
    clip,
    formula,
    maximum,
    routine,
    select,
)

LIMIT = 36.0  # unknowns are logarithms or logits, and are sought within ±LIMIT


@formula
def secant(residual: Callable, given: Any, x: Real, slope: Real) -> Real:
    """The secant method, from a first guess and an estimate of the slope; NaN if it fails."""
    active, found = x == x, x * NAN
    last_value = step = x * NAN
    for iteration in range(12):
        value = residual(x, given)
        active = active & (abs(value) < INF)  # an infinite slope would pass for convergence
        if iteration > 0:
            # Below this size a difference of residuals is mostly rounding error.
            slope = select(abs(step) > 1e-11, (value - last_value) / step, slope)
        last_value, last_step, step = value, step, clip(-value / slope, -5.0, 5.0)
        x = x + step
        # The error after a step is about its product with the step before.
        done = active & (abs(step) < 1e-7) & (abs(step * last_step) < 1e-12)
        found, active = select(done, x, found), active & ~done & (abs(x) < LIMIT)
        if not anywhere(active):
            break
    return found


class Pair(NamedTuple):
    x: Real
    y: Real
    converged: Mask


@formula
def newton(residuals: Callable, given: Any, x: Real, y: Real) -> Pair:
    """Newton's method for two unknowns of order one, with a Jacobian by differences.

    A root counts only where the determinant is positive, as it is at the roots of `bracket`.
    """
    nudge = 1e-7
    active = (x == x) & (y == y)
    converged = active & ~active
    for _ in range(16):
        p, q = residuals(x, y, given)
        p_x, q_x = residuals(x + nudge, y, given)
        p_y, q_y = residuals(x, y + nudge, given)
        p_x, q_x, p_y, q_y = p_x - p, q_x - q, p_y - p, q_y - q
        determinant = p_x * q_y - p_y * q_x
        inverse = nudge / determinant
        dx, dy = (q * p_y - p * q_y) * inverse, (p * q_x - q * p_x) * inverse
        size = abs(dx) + abs(dy)
        damping = 1 / maximum(size, 1.0)
        x, y = select(active, x + damping * dx, x), select(active, y + damping * dy, y)
        done = active & (size < 1e-7)
        converged = converged | (done & (determinant > 0))
        active = active & ~done & (size < INF)
        if not anywhere(active):
            break
    return Pair(x, y, converged)


class Bracket(NamedTuple):
    x: Real
    found: Mask  # False where the sign changes only at a jump or at an end


@routine
def bracket(residual: Callable, given: Any, low: Real, high: Real) -> Bracket:
    """Chandrupatla's method: bisection, with inverse quadratic steps where those are safe.

    The ends are never evaluated. A residual of -inf or NaN means "too low", +inf "too high".
    """
    a, b, c = low, high, high
    value_a, value_b, value_c = low * 0 - INF, low * 0 + INF, low * 0 + INF
    active = low < high
    fraction = low * 0 + 0.5
    for _ in range(120):
        if not anywhere(active):
            break
        x = a + fraction * (b - a)
        value = residual(x, given)
        value = select(value == value, value, -INF)
        same_side = ((value < 0) & (value_a < 0)) | ((value >= 0) & (value_a >= 0))
        crossed = active & ~same_side
        c, value_c = select(same_side, a, b), select(same_side, value_a, value_b)
        b, value_b = select(crossed, a, b), select(crossed, value_a, value_b)
        a, value_a = select(active, x, a), select(active, value, value_a)

        margin = 2e-15 * (1 + abs(a)) / abs(b - a)
        active = active & (margin < 0.5)
        xi, phi = (a - b) / (c - b), (value_a - value_b) / (value_c - value_b)
        safe = (phi * phi < xi) & ((1 - phi) * (1 - phi) < 1 - xi)
        toward_b = value_a / (value_b - value_a) * value_c / (value_b - value_c)
        toward_c = value_a / (value_c - value_a) * value_b / (value_c - value_b)
        quadratic = toward_b + (c - a) / (b - a) * toward_c
        fraction = clip(select(safe, quadratic, 0.5), margin, 1 - margin)
    return Bracket(select(abs(value_a) < abs(value_b), a, b), abs(value_a - value_b) < 1e-6)


@formula
def root(residual: Callable, given: Any, guess: Real, slope: Real, fast: int) -> Real:
    """The root, or NaN: by bracketing, after a try of the secant method if `fast`."""
    x, pending = guess * NAN, guess == guess
    if fast:
        x = secant(residual, given, guess, guess * 0 + slope)
        pending = pending & ~(x == x)
    if anywhere(pending):
        safe = bracket(residual, given, select(pending, -LIMIT, NAN), LIMIT)
        x = select(pending & safe.found, safe.x, x)
    return x


@formula
def _inner_residual(y: Real, problem: tuple[Callable, Any, Real]) -> Real:
    residuals, given, x = problem
    return residuals(x, y, given)[1]


@formula
def _inner_root(residuals: Callable, given: Any, x: Real) -> Bracket:
    return bracket(_inner_residual, (residuals, given, x), x * 0 - LIMIT, LIMIT)


@formula
def _outer_residual(x: Real, problem: tuple[Callable, Any]) -> Real:
    residuals, given = problem
    # Without an inner root the search stops at an end, which still tells the way to go.
    return residuals(x, _inner_root(residuals, given, x).x, given)[0]


@formula
def root_pair(residuals: Callable, given: Any, x: Real, y: Real, fast: int) -> tuple[Real, Real]:
    """`root` for two unknowns: nested brackets, after a try of Newton's method if `fast`.

    The second residual must rise with y, and the first with x where the second is zero.
    """
    pending = (x == x) & (y == y)
    found_x = found_y = x * NAN
    if fast:
        attempt = newton(residuals, given, x, y)
        found_x = select(attempt.converged, attempt.x, NAN)
        found_y = select(attempt.converged, attempt.y, NAN)
        pending = pending & ~attempt.converged
    if anywhere(pending):
        safe = bracket(_outer_residual, (residuals, given), select(pending, -LIMIT, NAN), LIMIT)
        inner = _inner_root(residuals, given, select(safe.found, safe.x, NAN))
        found_x = select(pending & inner.found, safe.x, found_x)
        found_y = select(pending & inner.found, inner.x, found_y)
    return found_x, found_y
