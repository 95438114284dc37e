"""Root finders. Every loop is bounded, and a root is differentiated as an implicit function.

`residuals(*unknowns, given)` has one residual for each unknown, which must rise through its root
once the later residuals are zero. `given` is nested tuples of all else that they depend on.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ribsweep.jit.tracing.control import Loop, for_stragglers, passes, rarely
from ribsweep.jit.tracing.duals import Dual, Steering, leaves, plain, slopes_of
from ribsweep.jit.tracing.lanes import Lanes
from ribsweep.jit.tracing.primitives import INF, NAN, Mask, Real, clip, maximum, minimum, select

LIMIT = 36.0  # unknowns are logarithms or logits, and are sought within ±LIMIT
QUICK_PASSES, INNER_PASSES, PATIENT_PASSES, BRACKET_PASSES = 7, 8, 24, 120
STEEPEST = 1e6  # no residual is taken to rise faster than this

Unknowns = tuple[Real, ...]


def _linearised(
    residuals: Callable, given: Any, x: Unknowns, kind: type = object
) -> tuple[list[Dual], list[list[Real]]]:
    """The residuals, with their slopes by what is given, and their Jacobian by the unknowns."""
    keys = [kind() for _ in x]
    seeded = (Dual(value, {key: 1.0}) for value, key in zip(x, keys, strict=True))
    values = [Dual(plain(r), dict(slopes_of(r))) for r in leaves(residuals(*seeded, given))]
    return values, [[value.slopes.pop(key, 0.0) for key in keys] for value in values]


def _eliminate(matrix: list[list[Real]], right: Sequence[Real]) -> tuple[list[Real], Real]:
    """The solution of a linear system, last unknown first, and the matrix's determinant."""
    if not matrix:
        return [], 1.0
    *rows, (*last, pivot) = matrix
    inverse = 1 / pivot
    last, last_right = [entry * inverse for entry in last], right[-1] * inverse
    rest, determinant = _eliminate(
        [[a - row[-1] * b for a, b in zip(row, last, strict=False)] for row in rows],
        [value - row[-1] * last_right for value, row in zip(right, rows, strict=False)],
    )
    for entry, known in zip(last, rest, strict=True):
        last_right = last_right - entry * known
    return [*rest, last_right], determinant * pivot


def implicit(
    residuals: Callable, given: Any, x: Unknowns, solve: Callable = _eliminate
) -> Unknowns:
    """Roots with their slopes by whatever in `given` has slopes."""
    if not any(isinstance(leaf, Dual) for leaf in leaves(given)):
        return x
    values, jacobian = _linearised(residuals, given, x)
    changes = solve(jacobian, values)[0]
    return tuple(Dual(root, slopes_of(-change)) for root, change in zip(x, changes, strict=True))


def defined(given: Any) -> Mask:
    """Where no member is NaN. Elsewhere there is no root to look for."""
    reals = [x for x in leaves(plain(given)) if isinstance(x, Lanes | np.ndarray | np.floating)]
    return functools.reduce(operator.and_, [x == x for x in reals])


def newton(residuals: Callable, given: Any, x: Unknowns, active: Mask, most: int) -> Unknowns:
    """Newton's method for unknowns of order one; NaN where it fails.

    A root counts only where the determinant is positive, as it is at the roots of `bracket`.
    """
    now = Loop(active=active, x=x, step=tuple(NAN for _ in x), converged=np.False_)
    for _ in passes(now, most):
        values, jacobian = _linearised(residuals, given, now.x, Steering)
        step, determinant = _eliminate(jacobian, [value.value for value in values])
        size = functools.reduce(operator.add, map(abs, step))
        damping, lost = 1 / maximum(size, 1.0), ~(size < INF)
        # From a state that cannot be, go half of the way back.
        halved = tuple(0.5 * last for last in now.step)
        now.step = select(lost, halved, tuple(damping * part for part in step))
        now.x = tuple(x + select(lost, s, -s) for x, s in zip(now.x, now.step, strict=True))
        now.converged = (size < 1e-7) & (determinant > 0)
        now.active = ~(size < 1e-7) & (abs(now.x[0]) < LIMIT)
    return select(now.converged, now.x, tuple(NAN for _ in x))


class Bracket(NamedTuple):
    x: Real
    found: Mask  # False where the sign changes only at a jump or at an end


def _opened(low: Real, high: Real, active: Mask, **more: Any) -> Loop:
    """A bracket's loop. `a` is the last place and its residual, and `b` the other end."""
    return Loop(active=active & (low < high), a=(low, -INF), b=(high, INF), fraction=0.5, **more)


def _next_place(now: Loop) -> Real:
    return now.a[0] + now.fraction * (now.b[0] - now.a[0])


def next_fraction(last: Unknowns, other: Unknowns, dropped: Unknowns) -> Real:
    """How far to go from a bracket's last end to its other. Each is a place and its residual."""
    (a, value_a), (b, value_b), (c, value_c) = last, other, dropped
    xi, phi = (a - b) / (c - b), (value_a - value_b) / (value_c - value_b)
    safe = (phi * phi < xi) & ((1 - phi) * (1 - phi) < 1 - xi)
    toward_b = value_a / (value_b - value_a) * value_c / (value_b - value_c)
    toward_c = value_a / (value_c - value_a) * value_b / (value_c - value_b)
    quadratic = toward_b + (c - a) / (b - a) * toward_c
    return select(safe, quadratic, 0.5)


def _narrow(now: Loop, x: Real, value: Real) -> None:
    value = select(value == value, value, -INF)
    same_side = ((value < 0) & (now.a[1] < 0)) | ((value >= 0) & (now.a[1] >= 0))
    (c, value_c), now.b = select(same_side, (now.a, now.b), (now.b, now.a))
    now.a = x, value
    (a, value_a), (b, value_b) = now.a, now.b

    margin = 2e-15 * (1 + abs(a)) / abs(b - a)
    # Beside the edge of what can be, a residual this far from zero has no room to reach it.
    least, most = minimum(abs(value_a), abs(value_b)), maximum(abs(value_a), abs(value_b))
    hopeless = (most == INF) & (minimum(least, 1.0) > STEEPEST * abs(b - a))
    now.active = (margin < 0.5) & ~hopeless
    now.fraction = clip(next_fraction(now.a, now.b, (c, value_c)), margin, 1 - margin)


def _closed(now: Loop) -> Bracket:
    (a, value_a), (b, value_b) = now.a, now.b
    return Bracket(select(abs(value_a) < abs(value_b), a, b), abs(value_a - value_b) < 1e-6)


def bracket(residual: Callable, given: Any, low: Real, high: Real, active: Mask) -> Bracket:
    """Chandrupatla's method: bisection, with inverse quadratic steps where those are safe.

    The ends are never evaluated. A residual of -inf or NaN means "too low", +inf "too high".
    """
    now = _opened(low, high, active)
    for _ in passes(now, BRACKET_PASSES):
        x = _next_place(now)
        _narrow(now, x, residual(x, given))
    return _closed(now)


def _anywhere(residual: Callable, active: Mask, **carried: Any) -> Bracket:
    """`bracket` within ±LIMIT, for a `residual(x, loop)` that may carry things in the loop."""
    now = _opened(-LIMIT, LIMIT, active, **carried)
    for _ in passes(now, BRACKET_PASSES):
        x = _next_place(now)
        _narrow(now, x, residual(x, now))
        # A search that is running off to an end is spared the bisections on its way there.
        runs_off = (abs(now.b[0]) == LIMIT) & (abs(x) > 0.7 * LIMIT)
        now.fraction = select(runs_off, 1 - 1e-8, now.fraction)
    return _closed(now)


def _nested(residuals: Callable, given: Any, guess: Unknowns, active: Mask, fast: int) -> Unknowns:
    """One unknown by a bracket, or two by a bracket with a search for the second inside it."""

    def second(x: Real, start: Real, active: Mask) -> Bracket:
        def residual(y: Real, _: Any) -> Real:
            return residuals(x, y, given)[1]

        if not fast:
            return _anywhere(residual, active)
        (y,) = newton(residual, None, (start,), active, INNER_PASSES)
        pending = active & ~(y == y)
        return rarely(pending, lambda: _anywhere(residual, pending), Bracket(y, y == y))

    def first_residual(x: Real, now: Loop) -> Real:
        # Once the bracket is short, the last two inner roots foretell the next.
        (x_0, y_0), (x_1, y_1) = now.trail
        foretold = y_1 + (y_1 - y_0) * ((x - x_1) / (x_1 - x_0))
        is_near = (abs(x - x_0) < 1) & (abs(foretold - y_1) < 1)
        y, found = second(x, select(is_near, foretold, guess[1]), now.active)
        now.trail = (x_1, y_1), (x, select(found, y, NAN))
        # Without an inner root the search stops at an end, which still tells the way to go.
        return residuals(x, y, given)[0]

    if len(guess) == 1:
        x, found = _anywhere(lambda x, _: residuals(x, given), active)
        return (select(found, x, NAN),)
    x, found = _anywhere(first_residual, active, trail=((NAN, NAN), (NAN, NAN)))
    y, found = second(x, guess[1], found)
    return select(found, (x, y), (NAN, NAN))


def search(
    residuals: Callable,
    given: Any,
    guess: Unknowns,
    safely: Callable[[Any, Mask], Unknowns],
    fast: int,
) -> Unknowns:
    """The roots, or NaN: by `safely(given, active)`, after a try of Newton's method if `fast`."""
    fixed, guess, active = plain(given), plain(guess), defined(given)
    if not fast:
        return implicit(residuals, given, safely(fixed, active))
    x = newton(residuals, fixed, guess, active, QUICK_PASSES)
    late = active & ~(x[0] == x[0])

    def rescued() -> Unknowns:
        if len(guess) == 1:
            return safely(fixed, late)
        x = newton(residuals, fixed, guess, late, PATIENT_PASSES)
        lost = late & ~(x[0] == x[0])
        return rarely(lost, lambda: safely(fixed, lost), x)

    return implicit(residuals, given, for_stragglers(late, rescued, x))


def roots(residuals: Callable, given: Any, guess: Unknowns, fast: int) -> Unknowns:
    """`search` for one or two unknowns, with brackets to fall back on."""

    def safely(fixed: Any, active: Mask) -> Unknowns:
        return _nested(residuals, fixed, plain(guess), active, fast)

    return search(residuals, given, guess, safely, fast)
