"""Inverse solves: which value of one input gives a wanted output?"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.aliases import Arrays, Option
from ribsweep.design.batch import Batch, in_batches, read_search, search_request
from ribsweep.engine.points import TARGET
from ribsweep.errors import RequestError
from ribsweep.inputs.axes import Bounds
from ribsweep.inputs.formulas import read_model
from ribsweep.inputs.names import as_names, standard_name
from ribsweep.recipes.flags import INVALID_INPUT, NO_SOLUTION
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import read_slope

SCAN = np.linspace(0, 1, 65)[:, None]
ZOOMS = 5


def solve(
    model: str,
    target: Mapping[str, Any] | str,
    *,
    cases: Any = None,
    labels: Option = None,
    root: Option = "lowest",
    outputs: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """Find the one input given as bounds, so that an output has the value in `target`.

    The target and the other inputs broadcast as in `evaluate`. Friction is not monotonic in
    pitch, so there may be several roots within the bounds: `root` picks the "lowest" or the
    "highest". With none, the point is NaN and flagged `no_solution`. `cases` and `labels` are as
    in `sweep`, and a `target` that is only a name takes its values from that column.

    >>> from ribsweep import Range
    >>> found = solve("tube", {"R": 3.2}, p_h=Range(4, 20), h_L=0.05, Re=2e5, method="han")
    >>> round(float(found.p_h), 9)
    10.0
    """
    declared = read_model(model, define, correlations)
    return find_input(declared, target, root, outputs, inputs | {"cases": cases, "labels": labels})


def find_input(
    declared: Model, target: Any, root: Option, outputs: Option, inputs: Mapping[str, Any]
) -> xr.Dataset:
    """`solve`, where an input may have any name."""
    target = {target: None} if isinstance(target, str) else target
    if not isinstance(target, Mapping) or len(target) != 1:
        raise RequestError("target must name one output and its value, such as {'f_darcy': 0.1}.")
    ((key, value),) = target.items()
    is_slope = read_slope(str(key), declared.outputs, declared.inputs)
    output = key if is_slope else standard_name("output in target", key, declared.outputs)
    points, bounds = read_search(declared, inputs, {output: value}, [output, *as_names(outputs)])
    if len(bounds) > 1:
        raise RequestError(
            f"solve finds one input, but {' and '.join(bounds)} are given as bounds."
        )
    request = search_request(points, outputs, [output], bounds)
    if output in request.given:
        raise RequestError(f"{output} is both an input and the target.")
    ((name, span),) = bounds.items()
    if standard_name("root", root, ("lowest", "highest")) == "highest":
        span = Bounds(span.stop, span.start, span.log)
    search = _Search(name, span, output)
    return points.dataset(
        request, in_batches(request, search.run, 2**13), points.describe([name, *request.outputs])
    )


@dataclass(frozen=True)
class _Search:
    """Places are fractions of the way between the bounds. The first root along them counts."""

    name: str
    span: Bounds
    output: str

    def run(self, batch: Batch) -> Arrays:
        found, pending = np.full(batch.size, np.nan), np.arange(batch.size)
        places, invalid = np.broadcast_to(SCAN, (SCAN.size, batch.size)), None
        for _ in range(1 + ZOOMS):
            part = batch.take(pending)
            misses, status = self._miss(part, places[:, :1] if invalid is None else places)
            invalid = (status == INVALID_INPUT).all(axis=0) if invalid is None else invalid
            places = self._to_the_edges(part, places, misses)
            found[pending] = self._first_root(part, places, misses)
            again, low, high = _near_misses(places, misses, np.isnan(found[pending]))
            if not again.size:
                break
            pending, places = pending[again], low + SCAN * (high - low)
        results = batch.compute(**{self.name: self.span.at(found)})
        invalid |= ~np.isfinite(batch.column(self.output + TARGET))
        lost = np.isnan(found)
        results["status"][lost] = np.where(invalid, INVALID_INPUT, NO_SOLUTION)[lost]
        return results | {self.name: self.span.at(found)}

    def _compute(self, batch: Batch, places: np.ndarray, *outputs: str) -> Arrays:
        lean = replace(batch, request=replace(batch.request, outputs=outputs))
        return lean.compute(**{self.name: self.span.at(places)})

    def _scale(self, batch: Batch) -> np.ndarray:
        target = batch.column(self.output + TARGET)
        return 1 / np.where(target == 0, 1, np.abs(target))

    def _miss(self, batch: Batch, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By what share the output exceeds its target, and the status."""
        results = self._compute(batch, places, self.output)
        return self._as_miss(batch, results[self.output]), results["status"]

    def _as_miss(self, batch: Batch, values: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            values -= batch.column(self.output + TARGET)
            values *= self._scale(batch)
        values[(values < 1e-14) & (values > -1e-14)] = 0
        return values

    def _to_the_edges(self, batch: Batch, places: np.ndarray, misses: np.ndarray) -> np.ndarray:
        """Move each place beside a stretch without solutions to its edge, and mend its miss."""
        solved = ~np.isnan(misses)
        changes = solved[:-1] != solved[1:]
        if not changes.any():
            return places
        rows, points = np.nonzero(changes)
        inside, outside = rows + solved[rows + 1, points], rows + solved[rows, points]
        good, bad, edges = places[inside, points], places[outside, points], batch.take(points)
        for _ in range(40):
            middle = (good + bad) / 2
            lost = np.isnan(self._miss(edges, middle)[0])
            good, bad = np.where(lost, good, middle), np.where(lost, middle, bad)
        places = places.copy()
        places[outside, points], misses[outside, points] = good, self._miss(edges, good)[0]
        return places

    def _first_root(self, batch: Batch, places: np.ndarray, misses: np.ndarray) -> np.ndarray:
        found, crossings = np.full(batch.size, np.nan), misses[:-1] * misses[1:] <= 0
        while (points := np.flatnonzero(crossings.any(axis=0))).size:
            rows = crossings[:, points].argmax(axis=0)
            ends = np.array([rows, rows + 1]), points
            found[points] = self._root(batch.take(points), places[ends], misses[ends])
            crossings[rows, points], crossings[:, ~np.isnan(found)] = False, False
        return found

    def _root(self, batch: Batch, ends: np.ndarray, misses: np.ndarray) -> np.ndarray:
        """Newton's method, held within a bracket. NaN where the sign changes at a step."""
        slope = f"d_{self.output}_d_{self.name}"
        outputs = [self.output] if self.output in batch.request.slopes else [self.output, slope]
        (low, high), rising = ends, np.sign(misses[1] - misses[0])
        found, pending = np.full(batch.size, np.nan), np.arange(batch.size)
        with np.errstate(all="ignore"):
            x = low + (high - low) * np.nan_to_num(misses[0] / (misses[0] - misses[1]))
            for _ in range(64):
                part = batch.take(pending)
                results = self._compute(part, x, *outputs)
                miss = self._as_miss(part, results[self.output])
                low, high = np.where(miss * rising > 0, (low, x), (x, high))
                tangent = results.get(slope, np.nan) * self._scale(part) * self.span.stretch(x)
                newton = x - miss / tangent
                moved = np.where((low < newton) & (newton < high), newton, (low + high) / 2)
                done = (np.abs(miss) < 1e-13) | (moved == low) | (moved == high)
                found[pending] = np.where(np.abs(miss) < 1e-9, x, np.nan)
                if done.all():
                    break
                pending, x, low, high, rising = (
                    v[~done] for v in (pending, moved, low, high, rising)
                )
        return found


def _near_misses(
    places: np.ndarray, misses: np.ndarray, unsolved: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points that may have two roots within one step of the scan, and the places about them.

    Between three places, a curve dips no further than it changes from one of them to the next.
    """
    sizes, points = np.abs(misses), np.arange(unsolved.size)
    least = np.fmin.reduce(sizes, axis=0, initial=np.inf)
    nearest = (sizes == least).argmax(axis=0)
    around = np.clip(nearest + np.array([[-1], [1]]), 0, len(SCAN) - 1)
    with np.errstate(invalid="ignore"):
        change = np.abs(misses[around, points] - misses[nearest, points]).max(axis=0)
        again = np.flatnonzero(unsolved & (least < np.inf) & ~(least > change))
    low, high = places[around[:, again], again]
    return again, low, high
