"""Positive quantities that depend on themselves, x = image(x), sought by their logarithm."""

from collections.abc import Callable

from ribsweep.jit.solvers.roots import PATIENT_PASSES, bracket, defined, implicit, newton
from ribsweep.jit.tracing.control import Loop, passes
from ribsweep.jit.tracing.duals import plain
from ribsweep.jit.tracing.elementary import exp, log
from ribsweep.jit.tracing.primitives import NAN, Real, clip, select

LEAST_STRIDE, GREATEST_STRIDE, DEPTH = 1e-3, 0.25, 12.0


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
