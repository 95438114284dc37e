"""The search for the first value of one input at which an output meets its target."""

from dataclasses import dataclass, replace

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.design.batch import Batch
from ribsweep.design.scales import NOISE, extent, own_size, reach
from ribsweep.engine.points import TARGET
from ribsweep.inputs.requests.axes import Bounds
from ribsweep.recipes.flags import INVALID_INPUT, NO_SOLUTION

STRIDES, STEPS_IN_STRIDE = 16, 4
ZOOM = np.linspace(0, 1, STRIDES * STEPS_IN_STRIDE + 1)[:, None]
MOST_ZOOMS = 11
SAWTOOTH = 0.025  # a model's step and its slope may undo each other by this share within a stride
# The most that a root may miss by, as a share of the change within a hundredth of its reach.
CROSSING, TOUCHING = 1e-7, 1e-10
INTEGRATED = 1e-4  # a long channel's outputs jump a little where the steps along it change


def first_places(span: Bounds) -> np.ndarray:
    """Even strides, of which those that span several octaves are cut into these, each in steps."""
    near, even = extent(span)[0], span.at(ZOOM[:, 0])
    stride = (span.stop - span.start) / STRIDES
    if span.log or stride < 2 * near:
        return even
    sizes = (near + stride) / 2 ** np.arange(1, np.log2(1 + stride / near) - 0.5)
    cuts = np.concatenate([-sizes, [0], sizes, even[np.abs(even) < near + 1.5 * stride]])
    knots = np.union1d(even[::STEPS_IN_STRIDE], cuts[(span.start < cuts) & (cuts < span.stop)])
    steps = np.arange((knots.size - 1) * STEPS_IN_STRIDE + 1) / STEPS_IN_STRIDE
    return np.asarray(np.interp(steps, np.arange(knots.size), knots))


@dataclass(frozen=True)
class RootSearch:
    """Places are values of the input, one row for each. A miss is the output less its target."""

    name: str
    span: Bounds
    output: str
    downwards: bool

    def run(self, batch: Batch) -> Arrays:
        first = first_places(self.span)[:: -1 if self.downwards else 1, None]
        found = np.full(batch.size, np.nan)
        with np.errstate(all="ignore"):
            pending, misses, invalid = self._scan(batch, first)
            places = np.broadcast_to(first, misses.shape)
            # Rounding may have put a root on a bound just outside it.
            for end, inner in ((0, 1), (-1, -2)):
                close = np.flatnonzero(abs(misses[end]) < 1e-6 * abs(misses[inner] - misses[end]))
                part = batch.take(pending[close])
                met = self._meets(part, places[end, close], misses[end, close], TOUCHING)
                misses[end, close[met]] = 0
            for zoom in range(1 + MOST_ZOOMS):
                roots, again, low, high = self._look(batch.take(pending), places, misses, zoom > 0)
                found[pending] = roots
                if not again.size or zoom == MOST_ZOOMS:
                    break
                pending = pending[again]
                places = np.where(ZOOM < 1, low + ZOOM * (high - low), high)
                misses = self._miss(batch.take(pending), places)
        results = batch.compute(**{self.name: found})
        invalid |= ~np.isfinite(batch.column(self.output + TARGET))
        lost = np.isnan(found)
        results["status"][lost] = np.where(invalid, INVALID_INPUT, NO_SOLUTION)[lost]
        return results | {self.name: found}

    def _look(
        self, batch: Batch, places: np.ndarray, misses: np.ndarray, zoomed: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The roots in one scan; and the points that need a closer look, with its two ends.

        Two roots may lie within one step. Between three places, a curve dips no further than it
        changes from one of them to the next.
        """
        # Edges are dear to find, so first look before any place without a solution.
        gaps = np.isnan(misses)
        beyond = np.logical_or.accumulate(gaps) if gaps.any() else gaps
        roots = self._first_root(batch, places, misses, ~beyond)
        if (rest := np.isnan(roots) & beyond[-1]).any():
            places = self._to_the_edges(batch, places, misses, rest)
            roots = np.where(rest, self._first_root(batch, places, misses, rest), roots)
        points = np.flatnonzero(np.isnan(roots))
        sizes = np.fmin(np.abs(misses.T[points]), np.inf)
        has_values = sizes.min(axis=1) < np.inf
        points, nearest = points[has_values], sizes.argmin(axis=1)[has_values]
        around = np.clip(nearest + np.array([[-1], [1]]), 0, len(places) - 1)
        x, miss = places[nearest, points], misses[nearest, points]
        low, high = places[around, points]
        change = np.abs(misses[around, points] - miss).max(axis=0)
        again = ~(np.abs(miss) > change) & (np.abs(high - low) > 1e-9 * own_size(x, self.span))
        if zoomed:  # a peak may just touch the target
            last = np.flatnonzero(~again)
            met = last[self._meets(batch.take(points[last]), x[last], miss[last], TOUCHING)]
            roots[points[met]] = x[met]
        return roots, points[again], low[again], high[again]

    def _compute(self, batch: Batch, places: np.ndarray, *others: str) -> tuple[np.ndarray, Arrays]:
        """The misses, and the status and other outputs."""
        lean = replace(batch, request=replace(batch.request, outputs=(self.output, *others)))
        results = lean.compute(**{self.name: places})
        target = batch.column(self.output + TARGET)
        misses = results[self.output] - target
        misses[np.abs(misses) < NOISE * np.abs(target)] = 0
        return misses, results

    def _miss(self, batch: Batch, places: np.ndarray) -> np.ndarray:
        return self._compute(batch, places)[0]

    def _scan(self, batch: Batch, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The points that may have a root, and their misses; and which are invalid throughout.

        A stride that stays far from the target is not stepped through, but taken as straight. Only
        the built-in outputs are known to be so tame: a formula or a slope may have a narrow peak.
        """
        request = batch.request
        is_tame = self.output not in request.slopes and not any(request.formulas.each())
        ends, results = self._compute(batch, places[:: STEPS_IN_STRIDE if is_tame else 1])
        invalid = (results["status"] == INVALID_INPUT).all(axis=0)
        if not is_tame:
            return np.arange(batch.size), ends, invalid
        near = _may_reach_zero(ends, SAWTOOTH * np.abs(batch.column(self.output + TARGET)))
        kept = np.flatnonzero(near.any(axis=0))
        ends, (strides, points) = ends.take(kept, axis=1), np.nonzero(near.take(kept, axis=1))
        misses, rises = np.empty((len(places), kept.size)), np.diff(ends, axis=0)
        misses[::STEPS_IN_STRIDE] = ends
        for step in range(1, STEPS_IN_STRIDE):
            misses[step::STEPS_IN_STRIDE] = ends[:-1] + rises * (step / STEPS_IN_STRIDE)
        rows = STEPS_IN_STRIDE * strides + np.arange(1, STEPS_IN_STRIDE)[:, None]
        within, results = self._compute(batch.take(kept[points]), places.take(rows))
        misses.put(rows * kept.size + points, within)
        invalid[kept[points[(results["status"] != INVALID_INPUT).any(axis=0)]]] = False
        return kept, misses, invalid

    def _to_the_edges(
        self, batch: Batch, places: np.ndarray, misses: np.ndarray, among: np.ndarray
    ) -> np.ndarray:
        """Move each place beside a stretch without solutions to its edge, and mend its miss."""
        solved = ~np.isnan(misses)
        changes = (solved[:-1] != solved[1:]) & among
        if not changes.any():
            return places
        rows, points = np.nonzero(changes)
        inside, outside = rows + solved[rows + 1, points], rows + solved[rows, points]
        good, bad, edges = places[inside, points], places[outside, points], batch.take(points)
        for _ in range(40):
            middle = (good + bad) / 2
            lost = np.isnan(self._miss(edges, middle))
            good, bad = np.where(lost, good, middle), np.where(lost, middle, bad)
        places = places.copy()
        places[outside, points], misses[outside, points] = good, self._miss(edges, good)
        return places

    def _first_root(
        self, batch: Batch, places: np.ndarray, misses: np.ndarray, among: np.ndarray
    ) -> np.ndarray:
        below, above = (misses <= 0) & among, (misses >= 0) & among  # a product might underflow
        crossings = ((below[:-1] & above[1:]) | (above[:-1] & below[1:])).T.copy()
        found = np.full(batch.size, np.nan)
        while (points := np.flatnonzero(crossings.any(axis=1) & np.isnan(found))).size:
            rows = crossings[points].argmax(axis=1)
            ends = np.array([rows, rows + 1]), points
            found[points] = self._root(batch.take(points), places[ends], misses[ends])
            crossings[points, rows] = False
        return found

    def _root(self, batch: Batch, ends: np.ndarray, misses: np.ndarray) -> np.ndarray:
        """Newton's method, held within a bracket. NaN where the sign changes at a step or pole."""
        slope = f"d_{self.output}_d_{self.name}"
        slopes = [] if self.output in batch.request.slopes else [slope]
        found = np.where(misses[0] == 0, ends[0], ends[1])
        pending = np.flatnonzero((misses != 0).all(axis=0))
        left, least = np.zeros(batch.size), np.abs(misses).min(axis=0)
        (low, high), (at_low, at_high) = (
            v[:, pending][:: -1 if self.downwards else 1] for v in (ends, misses)
        )
        x, rising = low + (high - low) * (at_low / (at_low - at_high)), np.sign(at_high)
        last = before_last = high - low
        for _ in range(128):
            if not pending.size:
                break
            miss, results = self._compute(batch.take(pending), x, *slopes)
            low, high = np.where(miss * rising > 0, (low, x), (x, high))
            step = miss / results.get(slope, np.nan)
            gains = (low < x - step) & (x - step < high) & (np.abs(step) < before_last / 2)
            moved = np.where(gains, x - step, (low + high) / 2)
            # A pole, too, has short steps, and an infinite slope none at all.
            is_short = (step != 0) & (np.abs(step) < 1e-13 * own_size(x, self.span))
            settled = (miss == 0) | (is_short & (np.abs(miss) < 1e-3 * least[pending]))
            found[pending], left[pending] = x, np.where(settled, 0, miss)
            more = ~settled & (moved != low) & (moved != high)
            pending, x, low, high, rising, last, before_last = (
                v[more] for v in (pending, moved, low, high, rising, np.abs(moved - x), last)
            )
        unsure = np.flatnonzero(left)
        share = INTEGRATED if batch.request.model.startswith("long_") else CROSSING
        met = self._meets(batch.take(unsure), found[unsure], left[unsure], share)
        found[unsure[~met]] = np.nan
        return found

    def _meets(self, batch: Batch, x: np.ndarray, miss: np.ndarray, share: float) -> np.ndarray:
        """Whether a miss is as nothing to the output's change on either side."""
        if not batch.size:
            return np.zeros(0, bool)
        sides = self._miss(batch, x + np.array([[-0.01], [0.01]]) * reach(x, self.span))
        noise = 5 * NOISE * np.abs(batch.column(self.output + TARGET))
        met: np.ndarray = np.abs(miss) <= np.fmax(share * np.fmin(*np.abs(sides - miss)), noise)
        return met


def _may_reach_zero(ends: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    """The strides with a NaN, or as near to zero as twice the change in or beside them."""
    sizes, change = np.abs(ends), np.abs(np.diff(ends, axis=0))
    nearby = change.copy()
    np.maximum(nearby[1:], change[:-1], out=nearby[1:])
    np.maximum(nearby[:-1], change[1:], out=nearby[:-1])
    nearby *= 2
    np.maximum(nearby, hidden, out=nearby)
    return np.asarray(~((sizes[:-1] > nearby) & (sizes[1:] > nearby)))
