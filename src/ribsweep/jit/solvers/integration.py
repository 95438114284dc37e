"""An initial value problem from x = 0, where every unknown is 0, with steps of each point's own.

Steps end at the system's switches and at the peaks of its last rate. Derivatives are carried
through the steps, whose ends then move with those places.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ribsweep.jit.solvers import dormand_prince
from ribsweep.jit.solvers.dormand_prince import Attempt, Place, Reals, Sample
from ribsweep.jit.tracing.control import Loop, passes
from ribsweep.jit.tracing.duals import Dual, leaves, paired, plain, slopes_of, with_slopes_of
from ribsweep.jit.tracing.elementary import power
from ribsweep.jit.tracing.primitives import INF, NAN, Mask, Real, clip, maximum, minimum, select

MOST_STEPS, MOST_SLIVERS = 50_000, 100  # the slivers in a row
SLIVER = 1e-8  # a step so short may cross anything
HOPELESS = 2e-6  # where a step so short finds no solution, there is none
LEAST_SCALE = 0.03  # errors count against an unknown's greatest size so far, or against this
LEAST_TOLERANCE = 1e-8
STABLE = 2.5  # steps over the length of decay; at 3.3 a disturbance would no longer fade


class Shape(NamedTuple):
    """The system takes x and the unknowns, and returns a `Sample` with so many members, flat.

    It has one more rate than unknowns. That one is followed to its greatest and least value.
    """

    unknowns: int
    switches: int
    drivers: int
    watched: int


class Control(NamedTuple):
    tolerance: Real  # for the estimated error of a step of the longest length
    longest: Real
    haste: Real  # a step that fails ends all, if it is only this share of one that succeeded


class Extremes(NamedTuple):
    greatest: Real
    greatest_at: Real
    least: Real


class Solution(NamedTuple):
    arrived: Real  # 1 or 0
    reached: Place
    blocked: Place  # just beyond, where the system has no solution; NaN if the steps ran out
    extremes: Extremes
    watched: Reals


def _sampler(system: Callable, shape: Shape) -> Callable[[Place], Sample]:
    def sample(place: Place) -> Sample:
        flat, rates = system(place.x, *place.y[:-1]), shape.unknowns + 1
        switches, rest = flat[rates + 1 :][: shape.switches], flat[rates + 1 + shape.switches :]
        drivers, watched = plain(rest[: shape.drivers]), rest[shape.drivers :]
        return Sample(flat[:rates], plain(flat[rates]), switches, drivers, watched)

    return sample


def _short_of(distance: Real) -> Real:
    """A step towards a switch. Two of them end within a sliver of it, with its slopes."""
    return with_slopes_of(maximum(plain(distance) * (1 - 1e-4) - SLIVER / 2, SLIVER), distance)


def _next_switch(before: Reals, after: Reals, h: Real) -> Real:
    nearest = INF
    for old, new in zip(before, after, strict=True):
        distance = new * (h / plain(old - new))
        nearest = select((distance > 0) & (distance < nearest), distance, nearest)
    return nearest


def _may_hide_a_zone(doubts: Callable, before: Sample, after: Sample) -> Mask:
    """Whether a switch may have turned and turned back. `doubts` speak for the last switches."""
    if not before.drivers:
        return np.False_
    found = list(leaves(plain(doubts)(*before.drivers, *after.drivers)))
    ends = zip(found[::-1], before.switches[::-1], after.switches[::-1], strict=False)
    # Intervals cannot tell that a difference such as f - f stays 0.
    return functools.reduce(operator.or_, [(d > 0) & ~((a == 0) & (b == 0)) for d, a, b in ends])


def _missed_peak(attempt: Attempt, so_far: Extremes, h: Real, worth: Real) -> Real:
    """The share of the step at which the last rate has a new extreme; NaN if at none."""
    (top, greatest), (bottom, least) = dormand_prince.turning_points(attempt, -1)
    end = attempt.sample.rates[-1]
    share = select(least < minimum(so_far.least, end) - worth, bottom, NAN)
    share = select(greatest > maximum(so_far.greatest, end) + worth, top, share)
    return select(share * h > HOPELESS, share, NAN)


def _updated(extremes: Extremes, x: Real, value: Real) -> Extremes:
    highest = select(value > extremes.greatest, (value, x), extremes[:2])
    return Extremes(highest[0], highest[1], minimum(extremes.least, value))


def _with_room_for_slopes(state: Any, given: Any) -> Any:
    """A loop carries only the slopes that it starts with."""
    directions = dict.fromkeys((key for leaf in leaves(given) for key in slopes_of(leaf)), 0.0)
    return paired(lambda x, _: Dual(x, directions), state, state) if directions else state


def _at_the_start(shape: Shape, given: Any, longest: Real) -> Loop:
    zeros = (0.0,) * (shape.unknowns + 1)
    sample = Sample(zeros, 0.0, (NAN,) * shape.switches, (), (-INF,) * shape.watched)
    carried = Place(0.0, zeros), sample, Extremes(-INF, 0.0, INF), 0.0
    place, sample, extremes, h = _with_room_for_slopes(carried, given)
    now = Loop(place=place, extremes=extremes, h=h)
    now.sample = sample._replace(side=0.0, drivers=(NAN,) * shape.drivers)
    now.scales, now.blocked = (LEAST_SCALE,) * len(zeros), Place(NAN, (NAN,) * len(zeros))
    now.wanted, now.stable, now.slivers = longest, INF, 0.0
    now.barrier, now.stride, now.ideal = INF, 0.0, NAN
    now.arrived = now.rejected = np.False_
    return now


class _Verdict(NamedTuple):
    error: Real  # as a share of what is allowed
    peak: Real  # the share of the step at which it has passed a new extreme; NaN if at none
    is_doubtful: Mask  # it may hide a zone
    is_smooth: Mask  # it has a solution, and no switch turns within it
    is_good: Mask  # and it is accurate
    accepted: Mask


def _judged(
    now: Loop, attempt: Attempt, h: Real, scales: Reals, control: Control, doubts: Callable
) -> _Verdict:
    # Short steps are many, and lie where the system is likely to magnify their errors.
    share = h / control.longest
    allowed = maximum(control.tolerance * share * share, LEAST_TOLERANCE)
    errors = zip(dormand_prince.errors(attempt, h), scales, strict=True)
    error = functools.reduce(maximum, (e * (1 / (allowed * scale)) for e, scale in errors))
    peak = _missed_peak(attempt, now.extremes, h, 1e-10 * scales[-1])
    is_doubtful = attempt.sound & _may_hide_a_zone(doubts, now.sample, attempt.sample)
    is_smooth = attempt.sound & (attempt.crossing == INF) & ~is_doubtful
    is_good = is_smooth & (error <= 1)
    accepted = attempt.sound & ((h <= SLIVER) | (is_good & ~(peak == peak)))
    return _Verdict(error, peak, is_doubtful, is_smooth, is_good, accepted)


def _adapt(now: Loop, attempt: Attempt, h: Real, scales: Reals, verdict: _Verdict) -> Real:
    """The length that accuracy and stability want. A step that was cut short says little of it."""
    ideal = 0.9 * power(maximum(verdict.error, 1e-10), -0.2)
    growth = clip(ideal, 0.2, select(now.rejected, 1.0, 5.0))
    wanted = select(verdict.is_good & (growth >= 1), maximum(h * growth, now.wanted), h * growth)
    # Towards a singularity each step must be shorter than the last, or every other one fails.
    is_tight = verdict.is_good & (ideal < 2)
    shrinking = maximum(h * ideal / now.ideal, 0.3)
    wanted = select(is_tight & (shrinking < 0.9), h * ideal * shrinking, wanted)
    now.ideal = select(verdict.is_good, select(is_tight, h * ideal, NAN), now.ideal)
    wanted = select(verdict.is_smooth & (h > SLIVER), wanted, now.wanted)
    wanted = select(verdict.is_doubtful & (attempt.crossing == INF), 0.5 * h, wanted)

    stiffness = dormand_prince.stiffness(attempt, [1 / scale for scale in scales[:-1]])
    stable = select(stiffness > 0, maximum(STABLE * h / stiffness, 0.5 * now.wanted), INF)
    is_known = verdict.is_good & (h > SLIVER) & (stiffness == stiffness)
    now.stable = select(is_known, stable, 1.02 * now.stable)
    return minimum(wanted, now.stable)


def _room(now: Loop, attempt: Attempt, moving_h: Real, verdict: _Verdict) -> Real:
    """How far the next step may go before it meets a switch, a peak or the end of the solution."""
    h, reached = plain(moving_h), plain(attempt.end.x)
    ahead = _short_of(_next_switch(now.sample.switches, attempt.sample.switches, h))
    ahead = minimum(ahead, select(now.barrier > reached + SLIVER, now.barrier - reached, INF))
    most = select(now.rejected | verdict.is_doubtful, 0.5, 1.0)
    back = select(verdict.is_smooth, INF, _short_of(h * minimum(attempt.crossing, most)))
    back = select(verdict.is_good, verdict.peak * moving_h, back)
    # A step without a solution is taken again as far as it had one, and then to its barrier.
    short = h * clip(attempt.passed, dormand_prince.NODES[0], 0.9)
    now.barrier = select(attempt.sound, now.barrier, reached)
    return select(verdict.accepted, ahead, select(attempt.sound, back, short))


def integrate(
    system: Callable, doubts: Callable, end: Real, control: Control, shape: Shape
) -> Solution:
    """`doubts` are those of `formulas.enclosures`, for the system's drivers."""
    now, sample_at = _at_the_start(shape, (system, end), control.longest), _sampler(system, shape)
    now.active = end >= 0
    for number in passes(now, MOST_STEPS):
        is_last = (now.h >= end - now.place.x) & (number > 0)
        moving_h = select(is_last, end - now.place.x, now.h)
        h, skip = plain(moving_h), select(number > 0, 0.0, dormand_prince.LAST)
        attempt = dormand_prince.step(sample_at, now.place, now.sample, moving_h, now.active, skip)
        sizes = plain((*attempt.end.y[:-1], attempt.sample.rates[-1]))
        scales = tuple(maximum(old, abs(new)) for old, new in zip(now.scales, sizes, strict=True))
        verdict = _judged(now, attempt, h, scales, control, doubts)
        now.wanted = clip(_adapt(now, attempt, h, scales, verdict), SLIVER, control.longest)
        now.h = minimum(_room(now, attempt, moving_h, verdict), now.wanted)

        accepted = verdict.accepted
        place = Place(select(is_last, end, attempt.end.x), attempt.end.y)
        extremes = _updated(now.extremes, place.x, attempt.sample.rates[-1])
        now.place, now.sample, now.extremes, now.scales = select(
            accepted,
            (place, attempt.sample, extremes, scales),
            (now.place, now.sample, now.extremes, now.scales),
        )
        now.stride = select(accepted, maximum(now.stride, h), now.stride)
        is_hasty = ~is_last & (h < control.haste * minimum(now.stride, now.wanted))
        is_blocked = ~attempt.sound & ((h < HOPELESS) | is_hasty)
        now.blocked = select(is_blocked, plain(attempt.end), now.blocked)
        now.arrived, now.rejected = accepted & is_last, ~accepted
        now.slivers = select(accepted & (h > HOPELESS), 0.0, now.slivers + (h <= SLIVER))
        now.active = ~now.arrived & ~is_blocked & (now.slivers < MOST_SLIVERS)
    reached, blocked = (Place(p.x, p.y[:-1]) for p in (now.place, now.blocked))
    return Solution(
        select(now.arrived, 1.0, 0.0), reached, blocked, now.extremes, now.sample.watched
    )
