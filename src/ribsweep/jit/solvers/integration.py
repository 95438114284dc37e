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
    now.barrier, now.stride = INF, 0.0
    now.arrived = now.rejected = np.False_
    return now


def integrate(
    system: Callable, doubts: Callable, end: Real, control: Control, shape: Shape
) -> Solution:
    """`doubts` are those of `formulas.enclosures`, for the system's drivers."""
    tolerance, longest, haste = control
    now, sample_at = _at_the_start(shape, (system, end), longest), _sampler(system, shape)
    now.active = end >= 0
    for number in passes(now, MOST_STEPS):
        is_last = (now.h >= end - now.place.x) & (number > 0)
        moving_h = select(is_last, end - now.place.x, now.h)
        h, skip = plain(moving_h), select(number > 0, 0.0, dormand_prince.LAST)
        attempt = dormand_prince.step(sample_at, now.place, now.sample, moving_h, now.active, skip)

        sizes = plain((*attempt.end.y[:-1], attempt.sample.rates[-1]))
        scales = tuple(maximum(old, abs(new)) for old, new in zip(now.scales, sizes, strict=True))
        # Short steps are many, and lie where the system is likely to magnify their errors.
        allowed = maximum(tolerance * (h / longest) * (h / longest), LEAST_TOLERANCE)
        weights = [1 / (allowed * scale) for scale in scales]
        errors = (e * w for e, w in zip(dormand_prince.errors(attempt, h), weights, strict=True))
        error = functools.reduce(maximum, errors)
        peak = _missed_peak(attempt, now.extremes, h, 1e-10 * scales[-1])
        is_doubtful = attempt.sound & _may_hide_a_zone(doubts, now.sample, attempt.sample)
        is_sliver = h <= SLIVER
        is_smooth = attempt.sound & (attempt.crossing == INF) & ~is_doubtful
        is_good = is_smooth & (error <= 1)
        accepted = attempt.sound & (is_sliver | (is_good & ~(peak == peak)))

        # The length that accuracy and stability want. A step that was cut short says little of it.
        growth = clip(0.9 * power(maximum(error, 1e-10), -0.2), 0.2, select(now.rejected, 1.0, 5.0))
        wanted = select(is_good & (growth >= 1), maximum(h * growth, now.wanted), h * growth)
        wanted = select(is_smooth & ~is_sliver, wanted, now.wanted)
        wanted = select(is_doubtful & (attempt.crossing == INF), 0.5 * h, wanted)
        stiffness = dormand_prince.stiffness(attempt, [1 / scale for scale in scales[:-1]])
        stable = select(stiffness > 0, maximum(STABLE * h / stiffness, 0.5 * now.wanted), INF)
        now.stable = select(
            is_good & ~is_sliver & (stiffness == stiffness), stable, 1.02 * now.stable
        )
        now.wanted = maximum(minimum(minimum(wanted, now.stable), longest), SLIVER)

        ahead = _short_of(_next_switch(now.sample.switches, attempt.sample.switches, h))
        back = _short_of(
            h * minimum(attempt.crossing, select(now.rejected | is_doubtful, 0.5, 1.0))
        )
        # A step without a solution is taken again as far as it had one, and then to its barrier.
        barrier = plain(attempt.end.x)
        short = select(attempt.passed > 0, minimum(attempt.passed, 0.9) * h, 0.2 * h)
        retry = select(is_good, peak * moving_h, select(is_smooth, INF, back))
        room = select(now.barrier > barrier + SLIVER, now.barrier - barrier, INF)
        now.h = select(accepted, minimum(ahead, room), select(attempt.sound, retry, short))
        now.h = minimum(now.h, now.wanted)
        now.barrier = select(attempt.sound, now.barrier, barrier)

        place = Place(select(is_last, end, attempt.end.x), attempt.end.y)
        extremes = _updated(now.extremes, place.x, attempt.sample.rates[-1])
        now.place, now.sample, now.extremes, now.scales = select(
            accepted,
            (place, attempt.sample, extremes, scales),
            (now.place, now.sample, now.extremes, now.scales),
        )
        now.stride = select(accepted, maximum(now.stride, h), now.stride)
        is_plain = ~is_last & (h < haste * minimum(now.stride, now.wanted))
        is_blocked = ~attempt.sound & ((h < HOPELESS) | is_plain)
        now.blocked = select(is_blocked, plain(attempt.end), now.blocked)
        now.arrived, now.rejected = accepted & is_last, ~accepted
        now.slivers = select(accepted & (h > HOPELESS), 0.0, now.slivers + is_sliver)
        now.active = ~now.arrived & ~is_blocked & (now.slivers < MOST_SLIVERS)
    reached, blocked = (Place(p.x, p.y[:-1]) for p in (now.place, now.blocked))
    return Solution(
        select(now.arrived, 1.0, 0.0), reached, blocked, now.extremes, now.sample.watched
    )
