"""Points in a flat list, for searches that vary some inputs of some of the points."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.aliases import Arrays, Option
from ribsweep.design.operating_points import with_cases
from ribsweep.engine.points import TARGET, Computation, Points, read_points
from ribsweep.engine.request import Request, refuse_coarse
from ribsweep.errors import RequestError
from ribsweep.inputs.requests.axes import Bounds, Range, read_axis, read_bounds
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.requests.unknowns import naming
from ribsweep.inputs.units.values import is_lazy
from ribsweep.recipes.model import Model

PATIENCE = 2.0  # seconds


@dataclass(frozen=True)
class Batch:
    request: Request
    inputs: Mapping[str, np.ndarray]  # each has no dimension, or one value for each point
    size: int
    progress: Any = None  # a bar, if one may be shown

    def take(self, indices: np.ndarray) -> "Batch":
        inputs = {name: v[indices] if v.ndim else v for name, v in self.inputs.items()}
        return Batch(self.request, inputs, len(indices), self.progress)

    def compute(self, **varied: np.ndarray) -> Arrays:
        """The points lie along the last axis of the varied inputs, and of the results."""
        shape = np.broadcast_shapes((self.size,), *(values.shape for values in varied.values()))
        return self.request.compute({**self.inputs, **varied}, shape)


def progress_bar(points: int) -> Any:
    """It appears on a terminal, once a search has taken some seconds."""
    from tqdm import tqdm

    options = {"delay": PATIENCE, "miniters": 0, "leave": False, "disable": None}
    return tqdm(desc="Searching", total=points, unit=" points", **options)


def in_batches(request: Request, work: Callable[[Batch], Arrays], size: int) -> Computation:
    """A computation for `Points.dataset`, from work on batches that share their choices."""

    def computation(inputs: Mapping[str, np.ndarray], shape: tuple[int, ...]) -> Arrays:
        flat = {
            name: values.reshape(()) if values.size == 1 else np.broadcast_to(values, shape).ravel()
            for name, values in inputs.items()
        }
        whole = Batch(request, flat, math.prod(shape))
        places = [
            group[start : start + size]
            for group in _alike(whole)
            for start in range(0, max(group.size, 1), size)
        ]
        parts = []
        with progress_bar(whole.size) as progress:
            for indices in places:
                parts.append(work(replace(whole, progress=progress).take(indices)))
                progress.update(indices.size)
        order = np.argsort(np.concatenate(places), kind="stable")
        return {n: np.concatenate([p[n] for p in parts])[order].reshape(shape) for n in parts[0]}

    return computation


def _alike(batch: Batch) -> list[np.ndarray]:
    """The indices of the points, in groups that have the same choices."""
    kinds = np.zeros(batch.size, int)
    for name in batch.request.given.intersection(batch.request.declared.choices):
        if batch.inputs[name].ndim:
            options, numbers = np.unique(batch.inputs[name], return_inverse=True)
            kinds = kinds * options.size + numbers
    return [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)] or [np.arange(0)]


def read_search(
    model: Model,
    inputs: Mapping[str, Any],
    targets: Mapping[str, Any],
    wanted: Collection[str],
    most: int,
) -> tuple[Points, dict[str, Bounds]]:
    """The inputs that are fixed, and the bounds of those that are sought.

    It refuses more than `most` points, since the answer is held in memory.
    """
    model = naming(model, inputs)
    inputs, targets = with_cases(model, inputs, targets, wanted)
    sought = {n: v for n, v in inputs.items() if isinstance(v, Range) and v.is_bounds}
    if not sought:
        raise RequestError(
            "No input is free: give one as bounds, such as p_h=Range(4, 20) or, "
            "on the command line, p_h=4:20."
        )
    reader = Reader(model)
    reader.check_names([name for name in inputs if name in model.claimable])

    def as_axis(name: str, value: Any, dim: str) -> Any:
        if not isinstance(value, Range):
            return value
        reader.check_names([name] if name == dim else [])
        values = read_axis(reader, name, value)
        _check_size(values.size, most)
        return xr.DataArray(np.asarray(values), dims=dim, attrs=reader.attributes(name))

    fixed = {name: as_axis(name, v, name) for name, v in inputs.items() if name not in sought}
    aimed = {name: as_axis(name, v, name + TARGET) for name, v in targets.items()}
    points = read_points(model, fixed, sought, aimed)
    if not any(map(is_lazy, points.arrays.values())):
        _check_size(math.prod(points.sizes.values()), most)
    points = replace(
        points, logarithmic=[n for n, v in inputs.items() if getattr(v, "scale", "") == "log"]
    )
    return points, {name: read_bounds(points.reader, name, span) for name, span in sought.items()}


def _check_size(points: int, most: int) -> None:
    if points > most:
        raise RequestError(
            f"The search has {points:.3g} points; the limit is {most:,}. Shorten its axes. To hold "
            "an output fixed over a larger map, run a sweep with an unknown input."
        )


def search_request(
    points: Points, outputs: Option, needed: Collection[str], bounds: Mapping[str, Bounds]
) -> Request:
    """A request for the outputs that the user wants and those that the search needs."""
    ends = {name: np.array(span[:2]) for name, span in bounds.items()}
    wanted, required = points.request(outputs, **ends), points.request(list(needed), **ends)
    refuse_coarse(wanted.recipes(points.arrays))
    return replace(wanted, outputs=tuple(dict.fromkeys(wanted.outputs + required.outputs)))
