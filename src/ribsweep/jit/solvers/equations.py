"""Unknowns within bounds that make equations hold, for a system that often has no value.

The system takes the unknowns. It returns each equation's left side, then each right side, and
last the `shortfall` of `scan.Sample`. Where it has no value, the left sides are NaN.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ribsweep.jit.solvers import scan
from ribsweep.jit.solvers.roots import implicit
from ribsweep.jit.solvers.scan import Habits, Outcome, Sample, Span
from ribsweep.jit.tracing.control import Loop, for_stragglers, passes, patiently
from ribsweep.jit.tracing.duals import Dual, Steering, plain, slopes_of
from ribsweep.jit.tracing.elementary import exp, log
from ribsweep.jit.tracing.primitives import INF, NAN, Mask, Real, clip, maximum, select

ANY, LOWEST, HIGHEST = range(3)
QUICK_PASSES, MOST_PASSES = 12, 400
MOST_STARTS, LEAST_DAMPING = 12, 1 / 16  # of those starts that have a value
LONGEST_STEP = 0.4  # as a share of the bounds
SHORT_STEP, SMALL_MISS = 1e-7, 1e-6
# Steps between starts that fill the cube evenly: Roberts' sequence, for each count of unknowns.
_SPACINGS = [
    [root**-n for n in range(1, d + 1)] for d, root in enumerate((1.618, 1.3247, 1.2207), 1)
]


def _total(values: Any) -> Real:
    return functools.reduce(operator.add, values)


def _determinant(rows: Sequence[Sequence[Real]]) -> Real:
    if len(rows) == 1:
        return rows[0][0]
    minors = ([[*row[:n], *row[n + 1 :]] for row in rows[1:]] for n in range(len(rows)))
    return _total((-1.0) ** n * rows[0][n] * _determinant(m) for n, m in enumerate(minors))


def _cramer(matrix: list[list[Real]], right: Sequence[Real]) -> tuple[list[Real], Real]:
    """It needs no pivot, so the equations may come in any order."""
    determinant, pairs = _determinant(matrix), list(zip(matrix, right, strict=True))
    swapped = ([[*row[:n], b, *row[n + 1 :]] for row, b in pairs] for n in range(len(matrix)))
    return [_determinant(rows) / determinant for rows in swapped], determinant


def _value_at(span: Span, share: Real) -> Real:
    """Positive unknowns move by their logarithm, in which most outputs are nearly straight."""
    start, stop, _ = span
    x = select(start > 0, start * exp(share * log(stop / start)), start + share * (stop - start))
    return clip(x, start, stop)


def _squashed(x: Real, scale: Real) -> Real:
    size = log(1 + abs(x) / scale)
    return select(x < 0, -size, size)


class _Trail(NamedTuple):
    """The best place since the last start, and Newton's step from there."""

    shares: tuple[Real, ...]
    step: tuple[Real, ...]
    error: Real
    scales: tuple[Real, ...]


def _step_from(
    system: Callable, spans: Sequence[Span], shares: tuple, trail: _Trail
) -> tuple[Real, list[Real], tuple, Real]:
    """The error at a place, Newton's step, the equations' scales, and the shortfall."""
    count, keys = len(spans), [Steering() for _ in spans]
    seeded = (Dual(share, {key: 1.0}) for share, key in zip(shares, keys, strict=True))
    *sides, shortfall = system(*map(_value_at, spans, seeded))
    pairs = list(zip(sides[:count], sides[count:], strict=True))
    own = (select(b == 0, maximum(abs(a), 1e-300), 1e-3 * abs(b)) for a, b in map(plain, pairs))
    scales = select(trail.error < INF, trail.scales, tuple(own))
    misses = [_squashed(a, s) - _squashed(b, s) for (a, b), s in zip(pairs, scales, strict=True)]
    jacobian = [[slopes_of(miss).get(key, 0.0) for key in keys] for miss in misses]
    values = plain(tuple(misses))
    return _total(map(abs, values)), _cramer(jacobian, values)[0], scales, plain(shortfall)


def _newton(system: Callable, spans: Sequence[Span], active: Mask) -> Outcome:
    """Damped steps from the middle of the bounds, and from other starts where those get stuck.

    A single unknown gets one start with a value, since the scan is the surer second try.
    """
    count = len(spans)
    middle, nothing = (0.5,) * count, (NAN,) * count
    no_trail = _Trail(nothing, nothing, INF, nothing)
    now = Loop(active=active, shares=middle, start=middle, trail=no_trail, damping=1.0, starts=0.0)
    now.best, now.rank, now.found = middle, NAN, 0.0

    for _ in passes(now, QUICK_PASSES) if count == 1 else patiently(now, QUICK_PASSES, MOST_PASSES):
        place = select(now.active, now.shares, nothing)
        error, step, scales, shortfall = _step_from(system, spans, place, now.trail)
        length = _total(map(abs, step))
        aimed = tuple(share - part for share, part in zip(now.shares, step, strict=True))
        is_within = functools.reduce(operator.and_, [(s >= 0) & (s <= 1) for s in aimed])
        is_root = (length < SHORT_STEP) & (error < SMALL_MISS) & is_within

        rank = select(error < INF, error, select(shortfall < INF, 1e10 + shortfall, shortfall))
        is_best = (rank == rank) & ~(rank >= now.rank)
        now.best, now.rank = select(is_best, (now.shares, rank), (now.best, now.rank))
        gains = (error < 0.999 * now.trail.error) & (length < INF)
        cut = 1 / maximum(length / LONGEST_STEP, 1.0)
        new_trail = _Trail(now.shares, tuple(cut * part for part in step), error, scales)
        now.trail = select(gains, new_trail, now.trail)
        now.damping = select(gains, 1.0, 0.5 * now.damping)
        pairs = zip(now.trail.shares, now.trail.step, strict=True)
        shares = tuple(clip(share - now.damping * part, 0.0, 1.0) for share, part in pairs)
        moves = _total(abs(a - b) for a, b in zip(shares, now.trail.shares, strict=True)) > 0

        # Stuck as near to zero as the jumps of an integration allow, it has arrived too.
        is_stuck = ~moves | (now.damping < LEAST_DAMPING)
        is_near = is_stuck & moves & (now.trail.error < SMALL_MISS) & (count > 1)
        now.found = select(is_root | is_near, 1.0, 0.0)
        now.best = select(is_root, aimed, select(is_near, now.trail.shares, now.best))
        now.starts = now.starts + select(is_stuck & (now.trail.error < INF), 1.0, 0.0)
        later = (a + b for a, b in zip(now.start, _SPACINGS[count - 1], strict=True))
        now.start = select(is_stuck, tuple(select(s > 1, s - 1, s) for s in later), now.start)
        now.shares, now.trail = select(is_stuck, (now.start, no_trail), (shares, now.trail))
        now.active = (now.found == 0) & (now.starts < (1 if count == 1 else MOST_STARTS))
    found = select((now.rank == now.rank) | ~active, now.found, -1.0)
    return Outcome(tuple(map(_value_at, spans, now.best)), found, NAN, NAN)


def _scanned(system: Callable, span: Span, habits: Habits, sign: float, active: Mask) -> Outcome:
    """From the highest value down, if the sign is negative."""

    def sample(x: Real) -> Sample:
        left, right, shortfall = system(sign * x)
        has_value = abs(left - right) < INF
        return Sample(x, *select(has_value, (left - right, left, NAN), (NAN, NAN, shortfall)))

    mirrored = span if sign > 0 else Span(-span.stop, -span.start, span.is_log)
    x, found, nearest, value = scan.first_root(sample, mirrored, habits, active)
    return Outcome((sign * x,), found, sign * nearest, value)


def find(system: Callable, bounds: Callable, habits: Habits, count: int, which: int) -> Outcome:
    """`bounds` gives the members of each unknown's `Span`. `which` picks among several roots."""
    fixed, flat = plain(system), plain(bounds())
    spans = [Span(*flat[3 * n : 3 * n + 3]) for n in range(count)]
    active, habits = spans[0].start < spans[0].stop, plain(habits)
    if which == ANY:
        outcome = _newton(fixed, spans, active)
    else:
        outcome = _scanned(fixed, spans[0], habits, 1.0 if which == LOWEST else -1.0, active)
    if which == ANY and count == 1:
        late = active & (outcome.found < 1)
        outcome = for_stragglers(
            late, lambda: _scanned(fixed, spans[0], habits, 1.0, late), outcome
        )

    def misses(*arguments: Any) -> tuple[Real, ...]:
        sides = arguments[-1](*arguments[:-1])
        return tuple(a - b for a, b in zip(sides[:count], sides[count:], strict=False))

    return outcome._replace(x=implicit(misses, system, outcome.x, _cramer))


def shortfall(possible: Real, progress: Real) -> Real:
    """For `scan.Sample`, from the share of an integration that was done."""
    return select(possible == possible, select(progress < 1, 1 / progress - 1, INF), NAN)


def slope(function: Callable, x: Real) -> Real:
    """A derivative as one side of an equation. It has no derivatives of its own."""
    value = plain(function)(Dual(plain(x), {0: 1.0}))
    return slopes_of(value).get(0, 0.0) + 0 * plain(value)
