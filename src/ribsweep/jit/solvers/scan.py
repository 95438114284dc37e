"""The first root of a function within bounds, by a scan that looks closer wherever one may hide.

The function may jump, have poles, and have no value over most of the bounds. The scan holds four
neighbouring samples. It clears the interval between the middle two, or else samples inside it:
where the sign changes, where the values end, and where a valley may reach zero.
"""

from collections.abc import Callable
from typing import NamedTuple

from ribsweep.jit.solvers.roots import next_fraction
from ribsweep.jit.tracing.control import Loop, passes
from ribsweep.jit.tracing.elementary import power
from ribsweep.jit.tracing.primitives import (
    INF,
    NAN,
    Mask,
    Real,
    clip,
    maximum,
    minimum,
    select,
    sqrt,
)

STEPS, MOST_SAMPLES = 64, 4000
QUARTER_OCTAVE = 2**0.25 - 1  # the longest step as a share of x, so that small roots are seen too
FINEST = 1e-15  # of bounds that reach zero, this share is the least size that is looked at
NOISE = 2e-15  # the share of a computed value that may be rounding
SAWTOOTH = 0.025  # a model's jump and its slope may undo each other by this share within a stride
# The most that a root may miss by, as a share of the change within a hundredth of its size.
TOUCHING = 1e-10
# The widths, as shares of x, below which an interval is not divided.
AT_A_CROSSING, AT_AN_EDGE, AT_A_HOPELESS_EDGE, IN_A_VALLEY = 1e-15, 1e-12, 1e-4, 1e-9


class Sample(NamedTuple):
    x: Real
    miss: Real  # NaN where there is no value
    value: Real  # the side of the equation that is to meet the other
    shortfall: Real  # without a value: falls to 0 towards one, INF if unknown, NaN if x is invalid


class Span(NamedTuple):
    start: Real
    stop: Real
    is_log: Real


class Habits(NamedTuple):
    stride: Real  # how many steps may be taken at once, far from a root
    jump: Real  # as TOUCHING, for a root that lies in a jump of the function


class Outcome(NamedTuple):
    x: Real  # the root; else a place without a value that shows why; else the nearest miss
    found: Real  # 1 or 0, or -1 if every x was invalid
    nearest: Real  # the x of the nearest miss, and the value there
    value: Real


_NONE = Sample(NAN, NAN, NAN, NAN)


def _has(x: Real) -> Mask:
    return x == x


def _greater(a: Real, b: Real) -> Real:
    """Of those that are not NaN."""
    return select(_has(a), maximum(a, b), b)


def _lesser(a: Real, b: Real) -> Real:
    return select(_has(a), minimum(a, b), b)


class _Scale(NamedTuple):
    """What the function was like just here, before the scan looked closely."""

    change: Real  # within a hundredth of the size of x
    miss: Real


class _Window:
    """The interval from a to b, between its neighbours. Sizes are those of x there."""

    def __init__(self, samples: tuple[Sample, ...], least_size: Real, greatest_size: Real) -> None:
        self.before, self.a, self.b, self.after = before, a, b, after = samples
        self.width, self.size = b.x - a.x, clip(abs(a.x), least_size, greatest_size)
        self.crosses = ((a.miss < 0) & (b.miss > 0)) | ((a.miss > 0) & (b.miss < 0))
        self.has_edge = (_has(a.miss) & ~_has(b.miss)) | (~_has(a.miss) & _has(b.miss))
        self.near, self.far = select(~_has(a.miss) | (abs(b.miss) < abs(a.miss)), (b, a), (a, b))
        self.beside = select(_has(a.miss), before, after)  # at an edge, the next with a value

    def is_below(self, share: float) -> Mask:
        return self.width <= maximum(share * self.size, 4.5e-16 * abs(self.a.x))

    def scale(self) -> _Scale:
        """It heeds the least of the samples, since one of them may lie beside a pole."""
        near, is_left = self.near, self.near.x == self.a.x
        outer, beyond = select(is_left, (self.before, self.after), (self.after, self.before))
        other = select(abs(outer.miss - near.miss) > 0, outer, beyond)
        slopes = (abs((s.miss - near.miss) / (s.x - near.x)) for s in (self.far, other))
        change = _lesser(*slopes) * 0.01 * maximum(self.size, 1e-4 * abs(near.x))
        return _Scale(change, _lesser(abs(near.miss), abs(other.miss)))

    def root(self, scale: _Scale, jump: Real) -> Real:
        """The nearer end, if an interval that has shrunk to nothing holds a root; else NaN."""
        # At a pole, the miss grows as the interval shrinks.
        most = minimum(select(self.crosses, jump, TOUCHING) * scale.change, 1e3 * scale.miss)
        return select(self.is_below(IN_A_VALLEY) & (abs(self.near.miss) <= most), self.near.x, NAN)

    def has_valley(self) -> Mask:
        """A convex valley lies above the lines through the samples on either side of it."""
        before, a, b, after = (self._height(s) for s in (self.before, self.a, self.b, self.after))
        reach = 1.5 * self.width
        from_the_left = (before - a) * reach >= a * (self.a.x - self.before.x)
        from_the_right = (after - b) * reach >= b * (self.after.x - self.b.x)
        is_deep = from_the_left | from_the_right | ~(_has(before) | _has(after))
        return ~(before < a) & ~(after < b) & is_deep & (a + b < INF) & ~self.has_edge

    def _height(self, sample: Sample) -> Real:
        failing = select(sample.shortfall < INF, sample.shortfall, NAN)
        without_values = select(_has(sample.miss), -1.0, failing)
        miss = self.a.miss
        return select(miss > 0, sample.miss, select(miss < 0, -sample.miss, without_values))

    def is_hopeless(self, change: Real) -> Mask:
        """Whether the miss at an edge is far more than even a square root could still make up."""
        last = abs(self.near.miss - self.beside.miss)
        ratio = self.width / abs(self.near.x - self.beside.x)
        is_far = abs(self.near.miss) > 10 * last * maximum(sqrt(ratio), ratio)
        return self.is_below(AT_A_HOPELESS_EDGE) & is_far & (last <= 0.1 * change)

    def is_open(self, change: Real) -> Mask:
        """Whether it needs a sample inside."""
        edge = self.has_edge & ~self.is_below(AT_AN_EDGE) & ~self.is_hopeless(change)
        valley = self.has_valley() & ~self.is_below(IN_A_VALLEY)
        return (self.width > 0) & select(self.crosses, ~self.is_below(AT_A_CROSSING), edge | valley)

    def inside(self, newest: Real) -> Real:
        is_left = self.a.x == newest
        a, b, c = select(is_left, (self.a, self.b, self.before), (self.b, self.a, self.after))
        margin = minimum(maximum(AT_A_CROSSING * self.size, 4.5e-16 * abs(a.x)) / self.width, 1.0)
        fraction = clip(next_fraction(a[:2], b[:2], c[:2]), 0.5 * margin, 1 - 0.5 * margin)
        return a.x + select(self.crosses, fraction, 0.5) * (b.x - a.x)


def _stepping(span: Span, least_size: Real, habits: Habits) -> Callable[[Sample, Sample], Real]:
    """The place that follows two samples."""
    start, stop, is_log = span
    ratio = select(start > 0, stop / start, start / stop)
    growth = select(is_log > 0, power(ratio, 1 / STEPS) - 1, QUARTER_OCTAVE)
    even = select(is_log > 0, INF, (stop - start) / STEPS)

    def ahead(previous: Sample, last: Sample) -> Real:
        def step(count: Real) -> Real:
            share = count * growth / select(last.x < 0, 1 + count * growth, 1.0)
            return minimum(share * maximum(abs(last.x), least_size), count * even)

        before, gap = (select(_has(last.miss), s.miss, s.shortfall) for s in (previous, last))
        room = abs(gap) - select(_has(last.miss), SAWTOOTH * abs(last.value), 0.0)
        safe = 0.5 * room * (last.x - previous.x) / abs(gap - before)
        return minimum(last.x + clip(_greater(safe, 0.0), step(1.0), step(habits.stride)), stop)

    return ahead


def _note_misses(now: Loop, window: _Window, new: Sample) -> None:
    """What will explain a search that finds nothing."""
    near, is_same = window.near, window.near.x == now.nearest.x
    edge = select(window.has_edge, window.far.x, select(is_same, now.edge, NAN))
    is_nearer = _has(near.miss) & ~(abs(near.miss) > abs(now.nearest.miss))
    is_nearer = is_nearer & ~now.is_inside
    now.nearest, now.edge = select(is_nearer, (near, edge), (now.nearest, now.edge))
    gets_further = _has(new.shortfall) & ~(new.shortfall >= now.failure.shortfall)
    now.failure = select(gets_further, new, now.failure)


def first_root(
    sample: Callable[[Real], Sample], span: Span, habits: Habits, active: Mask
) -> Outcome:
    start, stop, _ = span
    ends = abs(start), abs(stop)
    least = select(start * stop > 0, minimum(*ends), FINEST * maximum(*ends))
    sizes, ahead = (minimum(least, stop - start), stop - start), _stepping(span, least, habits)
    now = Loop(active=active, x=start, samples=(_NONE,) * 4, root=NAN, edge=NAN)
    now.scale = _Scale(NAN, NAN)
    now.nearest, now.failure, now.is_inside = _NONE, _NONE._replace(x=start), ~active
    for _ in passes(now, MOST_SAMPLES):
        # Points that are done are made NaN, which solvers and tables skip.
        new, (before, a, b, after) = sample(select(now.active, now.x, NAN)), now.samples
        left = _Window((before, a, new, b), *sizes)
        stays = now.is_inside & left.is_open(now.scale.change)
        onward = select(now.is_inside, (a, new, b, after), (a, b, after, new))
        now.samples = select(stays, (before, a, new, b), onward)
        window = _Window(now.samples, *sizes)

        scale, near = window.scale(), window.near
        is_coarse = ~window.is_below(1e-3) | ~_has(now.scale.change)
        now.scale = select(is_coarse & _has(scale.change), scale, now.scale)
        # A sample inside may also have closed the interval that it left behind.
        behind = select(now.is_inside & ~stays, left.root(now.scale, habits.jump), NAN)
        now.is_inside = window.is_open(now.scale.change)
        root = select(now.is_inside, NAN, window.root(now.scale, habits.jump))
        root = select(abs(near.miss) <= NOISE * abs(near.value), near.x, root)
        now.root = select(_has(behind), behind, root)
        _note_misses(now, window, new)

        last = window.after
        onward = select(last.x == stop, NAN, ahead(window.b, last))
        now.x = select(now.is_inside, window.inside(new.x), onward)
        now.active = ~_has(now.root) & (now.is_inside | _has(last.x))
    has_values = _has(now.nearest.miss)
    place = select(has_values, select(_has(now.edge), now.edge, now.nearest.x), now.failure.x)
    lost = select(has_values | _has(now.failure.shortfall) | ~active, 0.0, -1.0)
    x, found = select(_has(now.root), (now.root, 1.0), (place, lost))
    return Outcome(x, found, now.nearest.x, now.nearest.value)
