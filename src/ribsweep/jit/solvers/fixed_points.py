"""Positive quantities that depend on themselves, x = image(x)."""

from collections.abc import Callable

from ribsweep.jit.solvers.roots import PATIENT_PASSES, bracket, defined, implicit, newton
from ribsweep.jit.tracing.control import Loop, passes
from ribsweep.jit.tracing.duals import plain
from ribsweep.jit.tracing.elementary import exp, log
from ribsweep.jit.tracing.primitives import NAN, Real, clip, maximum, minimum, select

LEAST_STRIDE, GREATEST_STRIDE, DEPTH = 1e-3, 0.25, 12.0
REACH = 100  # `first_from` gives up at so many times its start, or at that share of it


def _excess(y: Real, image: Callable) -> Real:
    return y - log(image(exp(y)))


def nearest(image: Callable, guess: Real) -> Real:
    """The one near a guess, for an image that changes little."""
    start = (log(plain(guess)),)
    found = newton(_excess, plain(image), start, defined((image, guess)), PATIENT_PASSES)
    return exp(implicit(_excess, image, found)[0])


def greatest(image: Callable, ceiling: Real) -> Real:
    """The greatest one below a ceiling.

    The search strides down, never much beyond the image of where it stands. So it passes no fixed
    point of an image that rises, and others only where two lie within one stride.
    """
    fixed, top = plain(image), log(plain(ceiling))
    outer = Loop(active=defined((image, ceiling)), y=top, excess=_excess(top, fixed), found=NAN)
    for _ in passes(outer, 4):  # the sign may also change at a step of the image
        now = Loop(active=outer.active, above=outer.y, y=outer.y, excess=outer.excess)
        was_positive = outer.excess > 0
        for _ in passes(now, 400):
            stride = clip(abs(now.excess) + LEAST_STRIDE, LEAST_STRIDE, GREATEST_STRIDE)
            now.above, now.y = now.y, now.y - select(stride > 0, stride, GREATEST_STRIDE)
            now.excess = _excess(select(now.active, now.y, NAN), fixed)
            crossed = (was_positive & ~(now.excess > 0)) | (~was_positive & (now.excess > 0))
            now.active = ~crossed & (now.y > top - DEPTH)
        crossed = outer.active & (now.y > top - DEPTH)

        def rising(y: Real, sign: Real) -> Real:
            excess = _excess(y, fixed)
            return sign * select(excess == excess, excess, -1e300)

        y, found = bracket(rising, select(was_positive, 1.0, -1.0), now.y, now.above, crossed)
        outer.y, outer.excess, outer.found = now.y, now.excess, select(found, y, NAN)
        outer.active = crossed & ~found
    return exp(implicit(_excess, image, (outer.found,))[0])


def first_from(image: Callable, start: Real, stride: Real) -> Real:
    """The first one that is met by leaving `start` in the direction of its image.

    It takes secant steps, and bisects where those fail. Until it has passed a fixed point, a step
    is at most the share `stride` of the way from the start to the image. So it misses fixed
    points only where two lie within one such step.
    """
    fixed, origin = plain(image), plain(start)
    now = Loop(active=defined((image, start)), x=origin, last=(0.0, NAN), way=NAN, found=NAN)
    now.short, now.beyond = origin, NAN
    for _ in passes(now, 800):
        x, (last_x, last_gap) = now.x, now.last
        gap = fixed(select(now.active, x, NAN)) - x
        has_left = now.way == now.way
        now.way = select(has_left, now.way, select(gap < 0, -1.0, select(gap >= 0, 1.0, NAN)))
        is_short = (gap * now.way > 0) | ~has_left
        now.short, now.beyond = select(is_short, (x, now.beyond), (now.short, x))
        step = select(has_left, gap * (x - last_x) / (last_gap - gap), gap)
        # A secant step leaves an error of about its own length times that of the step before.
        size = maximum(abs(step), abs(gap))
        is_found = (size < 1e-5 * x) & (size * abs(x - last_x) < 1e-11 * x * x)

        longest = stride * minimum(abs(gap) + abs(x - origin), 0.5 * x)
        onward = x + now.way * select(step * now.way > 0, minimum(abs(step), longest), longest)
        # Where the image has no value at the start, look for one ever farther on both sides.
        onward = select(now.way == now.way, onward, origin * 1.001 - 1.5 * (x - origin))
        is_inside = (x + step - now.short) * (x + step - now.beyond) < 0
        helps = is_inside & (abs(gap) < 0.7 * abs(last_gap))
        narrowing = select(helps, x + step, 0.5 * (now.short + now.beyond))
        now.x = select(now.beyond == now.beyond, narrowing, onward)
        now.last, now.found = (x, gap), select(is_found, x + step, NAN)
        is_closed = abs(now.beyond - now.short) < 1e-14 * x
        now.active = ~is_found & ~is_closed & (now.x < REACH * origin) & (REACH * now.x > origin)
    return implicit(lambda x, image: x - image(x), image, (now.found,))[0]
