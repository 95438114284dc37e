"""Inverse solves: which value of one input gives a wanted output?"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize.elementwise import find_root

from ribsweep.aliases import Arrays, Option
from ribsweep.design.batch import Batch, in_batches, read_search, search_request
from ribsweep.engine.points import TARGET
from ribsweep.errors import RequestError
from ribsweep.inputs.axes import Bounds
from ribsweep.inputs.formulas import read_model
from ribsweep.inputs.names import standard_name
from ribsweep.models.flags import INVALID_INPUT, NO_SOLUTION
from ribsweep.models.quantities import read_slope

SCAN = np.linspace(0, 1, 65)[:, None]
ZOOMS = 5


def solve(
    model: str,
    target: Mapping[str, Any],
    *,
    root: Option = "lowest",
    outputs: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """Find the one input given as bounds, so that an output has the value in `target`.

    The target and the other inputs broadcast as in `evaluate`. Friction is not monotonic in
    pitch, so there may be several roots within the bounds: `root` picks the "lowest" or the
    "highest". With none, the point is NaN and flagged `no_solution`.

    >>> from ribsweep import Range
    >>> found = solve("tube", {"R": 3.2}, p_h=Range(4, 20), h_L=0.05, Re=2e5, method="han")
    >>> round(float(found.p_h), 9)
    10.0
    """
    if not isinstance(target, Mapping) or len(target) != 1:
        raise RequestError("target must name one output and its value, such as {'f_darcy': 0.1}.")
    ((key, value),) = target.items()
    declared = read_model(model, define, correlations)
    is_slope = read_slope(str(key), declared.outputs, declared.inputs)
    output = key if is_slope else standard_name("output in target", key, declared.outputs)
    points, bounds = read_search(declared, inputs, {output: value})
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
        request, in_batches(request, search.run, 2**12), points.describe([name, *request.outputs])
    )


@dataclass(frozen=True)
class _Search:
    """Places are fractions of the way between the bounds. The first root along them counts."""

    name: str
    span: Bounds
    output: str

    def run(self, batch: Batch) -> Arrays:
        found, pending = np.full(batch.size, np.nan), np.arange(batch.size)
        low, high = np.zeros(batch.size), np.ones(batch.size)
        for _ in range(1 + ZOOMS):
            part = batch.take(pending)
            places, misses = self._scan(part, low + SCAN * (high - low))
            found[pending] = self._first_root(part, places, misses)
            # Two roots within one step of the scan show only as a near miss: look there again.
            nearest = np.where(np.isnan(misses), np.inf, np.abs(misses)).argmin(axis=0)
            again = np.flatnonzero(np.isnan(found[pending]) & ~np.isnan(misses).all(axis=0))
            low = places[np.maximum(nearest[again] - 1, 0), again]
            high = places[np.minimum(nearest[again] + 1, len(SCAN) - 1), again]
            pending = pending[again]
        results = batch.compute(**{self.name: self.span.at(found)})
        lost = np.flatnonzero(np.isnan(found))
        tried = batch.take(lost).compute(**{self.name: self.span.at(SCAN[::8])})["status"]
        invalid = (tried == INVALID_INPUT).all(axis=0)
        invalid |= ~np.isfinite(batch.column(self.output + TARGET)[lost])
        results["status"][lost] = np.where(invalid, INVALID_INPUT, NO_SOLUTION)
        return results | {self.name: self.span.at(found)}

    def _miss(self, batch: Batch, places: np.ndarray) -> np.ndarray:
        values = batch.compute(**{self.name: self.span.at(places)})[self.output]
        target = batch.column(self.output + TARGET)
        with np.errstate(invalid="ignore"):
            miss = (values - target) / np.where(target == 0, 1, np.abs(target))
        return np.where(np.abs(miss) < 1e-14, 0, miss)

    def _scan(self, batch: Batch, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The misses, with each place beside a stretch without solutions moved to its edge."""
        misses = self._miss(batch, places)
        solved = ~np.isnan(misses)
        rows, points = np.nonzero(solved[:-1] != solved[1:])
        inside, outside = rows + solved[rows + 1, points], rows + solved[rows, points]
        good, bad, edges = places[inside, points], places[outside, points], batch.take(points)
        for _ in range(40 if points.size else 0):
            middle = (good + bad) / 2
            lost = np.isnan(self._miss(edges, middle))
            good, bad = np.where(lost, good, middle), np.where(lost, middle, bad)
        places[outside, points], misses[outside, points] = good, self._miss(edges, good)
        return places, misses

    def _first_root(self, batch: Batch, places: np.ndarray, misses: np.ndarray) -> np.ndarray:
        found, crossings = np.full(batch.size, np.nan), misses[:-1] * misses[1:] <= 0
        while (points := np.flatnonzero(crossings.any(axis=0))).size:
            rows = crossings[:, points].argmax(axis=0)
            result = find_root(
                lambda x, point: self._miss(batch.take(point.astype(int)), x),
                (places[rows, points], places[rows + 1, points]),
                args=(points,),
                tolerances={"xatol": 1e-16},
            )
            true = np.abs(result.f_x) < 1e-9  # the sign also changes at a step of the model
            found[points[true]] = result.x[true]
            crossings[rows, points], crossings[:, points[true]] = False, False
        return found
