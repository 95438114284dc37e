"""One step of Dormand and Prince's pair of orders 5 and 4 (J. Comput. Appl. Math. 6, 19, 1980).

The system is traced once, in a loop over the stages.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ribsweep.jit.tracing.control import Loop, counted, pick
from ribsweep.jit.tracing.duals import plain
from ribsweep.jit.tracing.primitives import INF, NAN, Mask, Real, maximum, minimum, select, sqrt

NODES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0)
TABLEAU = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
# Of the continuous extension, as in Hairer, Nørsett and Wanner's DOPRI5.
_DENSE = (
    *(-12715105075 / 11282082432, 0, 87487479700 / 32700410799, -10690763975 / 1880347072),
    *(701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423),
)
# For each earlier rate, the latest first, its weight in each stage.
_WEIGHTS = [[row[::-1][n] if n < len(row) else 0 for row in TABLEAU] for n in range(len(TABLEAU))]
_WATCHED = (0, 1, 1, 1, 0, 1)  # the other two stages are too rough
LAST = len(NODES) - 1

Reals = tuple[Real, ...]


class Sample(NamedTuple):
    """What a system gives at one place."""

    rates: Reals  # NaN where it has no solution
    side: Real  # 1, 0 or -1; to go from 1 to -1 or back is to have none
    switches: Reals  # it is smooth while none of these changes its sign
    drivers: Reals  # what the switches follow from
    watched: Reals  # their greatest values are wanted


class Place(NamedTuple):
    x: Real
    y: Reals


class Attempt(NamedTuple):
    sound: Mask
    end: Place  # or else where there was no solution
    sample: Sample  # at the end, but with the greatest of the watched values on the way
    crossing: Real  # the share of the step at which a switch seems to turn; infinite if none does
    rates: tuple[Reals, ...]  # of each stage
    passed: Real  # the share of the step at the last stage that had a solution


def weighted(weights: Sequence[Real], values: Sequence[Real]) -> Real:
    pairs = zip(weights, values, strict=False)
    terms = (w * value for w, value in pairs if not (isinstance(w, int) and w == 0))
    return functools.reduce(operator.add, terms)


def _crossing(before: Real, after: Real, node: Real) -> Real:
    turned = ((before >= 0) & (after < 0)) | ((before <= 0) & (after > 0))
    return select(
        turned | ((abs(before) > 0) & (after == 0)), node * before / (before - after), INF
    )


def step(
    system: Callable[[Place], Sample],
    start: Place,
    first: Sample,
    h: Real,
    active: Mask,
    skip: Real,
) -> Attempt:
    """`skip` is the stage to begin with: LAST only samples the system, for a step of length 0."""
    now = Loop(sound=active, end=start, sample=first, crossing=INF, passed=0.0)
    now.rates = (first.rates,) * (len(NODES) + 1)  # the latest first
    for stage in counted(now, skip, len(NODES)):
        weights, node = [pick(column, stage) for column in _WEIGHTS], pick(NODES, stage)
        changes = (weighted(weights, rates) for rates in zip(*now.rates, strict=True))
        y = tuple(y + h * change for y, change in zip(start.y, changes, strict=True))
        place = Place(start.x + h * node, y)
        # Points that are done are made NaN, which solvers and tables skip.
        sample = system(select(now.sound, place, Place(NAN, (NAN,) * len(y))))
        now.end = select(now.sound, place, now.end)
        total = functools.reduce(operator.add, plain(sample.rates))
        now.sound = now.sound & (abs(total) < INF) & (sample.side * first.side >= 0)
        now.passed = select(now.sound, node, now.passed)
        for before, after in zip(plain(first.switches), plain(sample.switches), strict=True):
            now.crossing = minimum(now.crossing, _crossing(before, after, node))
        counts = pick(_WATCHED, stage) > 0
        watched = zip(sample.watched, now.sample.watched, strict=True)
        greatest = tuple(
            select(counts & ~(new <= old) & (old == old), new, old) for new, old in watched
        )
        now.sample, now.rates = sample._replace(watched=greatest), (sample.rates, *now.rates[:-1])
    return Attempt(now.sound, now.end, now.sample, now.crossing, now.rates[::-1], now.passed)


def errors(attempt: Attempt, h: Real) -> list[Real]:
    return [abs(h * weighted(_ERROR, rates)) for rates in zip(*plain(attempt.rates), strict=True)]


def stiffness(attempt: Attempt, weights: Sequence[Real]) -> Real:
    """The step over the length in which a disturbance decays; NaN where there is none to see.

    The last two stages lie at the same place, so their difference shows it.
    """
    last = [b - a for a, b in zip((*TABLEAU[-2], 0), TABLEAU[-1], strict=True)]
    along = across = size = 0.0
    for rates, weight in zip(zip(*plain(attempt.rates), strict=True), weights, strict=False):
        apart = weighted(last, rates) * weight
        along, across = along + apart * apart, across + apart * (rates[-2] - rates[-1]) * weight
        size = size + abs(rates[-1] * weight)
    return select(sqrt(along) > 1e-9 * (1 + size), across / along, NAN)


def turning_points(attempt: Attempt, number: int) -> list[tuple[Real, Real]]:
    """Where a rate is greatest and least, as shares of the step, and its values there.

    It is taken as the cubic that the continuous extension gives it. NaN outside the step.
    """
    rates = [stage[number] for stage in attempt.rates]
    mean, bend = weighted(TABLEAU[-1], rates), weighted(_DENSE, rates)
    skew = 2 * mean - rates[0] - rates[-1]
    a, b, c = 2 * (skew + bend + mean - rates[0]), -6 * (skew + 2 * bend), 12 * bend
    root = sqrt(maximum(b * b - 4 * a * c, 0.0))
    shares = (2 * a / (sign * root - b) for sign in (1, -1))
    inside = (select((t > 0) & (t < 1) & (root > 0), t, NAN) for t in shares)
    return [(t, rates[0] + t * (a + t * (b / 2 + t * (c / 3)))) for t in inside]
