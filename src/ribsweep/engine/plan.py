"""A sweep that is ready to run: its dimensions, its coordinates and its blocks."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.engine.conventions import honest_attributes
from ribsweep.engine.repeating import repeating_texts
from ribsweep.engine.request import Request, make_request
from ribsweep.engine.sampling import Design, make_design
from ribsweep.errors import RequestError
from ribsweep.inputs.names import as_names
from ribsweep.inputs.requests.allowances import read_allowance
from ribsweep.inputs.requests.axes import (
    Bounds,
    Range,
    Spaced,
    read_axis,
    read_bounds,
)
from ribsweep.inputs.requests.formulas import claiming, read_model
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.requests.spec import Spec
from ribsweep.inputs.units.display import ASKED, read_units, units_for
from ribsweep.jit.runtime.stages import Shelf

MOST_POINTS = 10**13


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: Any  # an array or `Spaced`; None where they are computed block by block
    attrs: Mapping[str, Any]


@dataclass(frozen=True)
class Block:
    """All that a worker needs to compute some points: no more than their axis values."""

    request: Request
    shape: tuple[int, ...]
    inputs: Mapping[str, tuple[Any, list[int]]]  # the values, and the shape that they take
    design: Design | None = None
    sampled: Mapping[str, Bounds] = field(default_factory=dict)
    samples: range = range(0)  # along the first dimension
    shelf: Shelf | None = None

    def draw(self) -> Arrays:
        if self.design is None:
            return {}
        first, last = sorted((self.samples[0], self.samples[-1]))
        cube = self.design.draw(first, last + 1)[:, :: self.samples.step]
        return {name: b.at(row) for (name, b), row in zip(self.sampled.items(), cube, strict=True)}

    def compute(self, into: Arrays | None = None) -> Arrays:
        """The outputs, the status, and the inputs that were drawn."""
        drawn, column = self.draw(), (-1, *(1 for _ in self.shape[1:]))
        inputs = {
            name: np.reshape(np.asarray(v), shape) for name, (v, shape) in self.inputs.items()
        }
        inputs |= {name: values.reshape(column) for name, values in drawn.items()}
        return drawn | self.request.compute(inputs, self.shape, into, self.shelf)


@dataclass(frozen=True)
class Plan:
    request: Request
    sizes: Mapping[str, int]
    coords: Mapping[str, Variable]
    variables: Mapping[str, Variable]
    attrs: Mapping[str, Any]
    design: Design | None
    sampled: Mapping[str, Bounds]
    identity: str  # the same for sweep files that differ only in comments, spelling and units
    shelf: Shelf = field(default_factory=Shelf, repr=False, compare=False)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.sizes.values())

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    def block(self, region: Sequence[range]) -> Block:
        """The block with these indices along each dimension."""
        indices = dict(zip(self.sizes, region, strict=True))
        inputs = {}
        for name in self.request.given - self.sampled.keys():
            dims, values, _ = self.coords[name]
            if dims:
                values = values[_as_slice(indices[dims[0]])]
            inputs[name] = values, [-1 if dim in dims else 1 for dim in self.sizes]
        shape, samples = tuple(map(len, region)), indices.get("sample", range(0))
        return Block(self.request, shape, inputs, self.design, self.sampled, samples, self.shelf)

    def inputs_at(self, points: np.ndarray) -> Arrays:
        """The inputs at some flat indices. In a long sample, early points stand for late ones."""
        places = dict(zip(self.sizes, np.unravel_index(points, self.shape or 1), strict=False))
        inputs = {}
        for name in self.request.given - self.sampled.keys():
            dims, values, _ = self.coords[name]
            inputs[name] = values.take(places[dims[0]]) if dims else values
        if self.design:
            count = min(self.design.n, points.size)
            cube = self.design.draw(0, count)[:, places["sample"] % count]
            inputs |= {n: b.at(row) for (n, b), row in zip(self.sampled.items(), cube, strict=True)}
        return inputs


def _as_slice(indices: range) -> slice:
    return slice(indices.start, indices.stop if indices.stop >= 0 else None, indices.step)


def make_plan(spec: Spec) -> Plan:
    """Check a sweep as a whole, and lay it out. Nothing is computed."""
    reader = Reader(read_model(spec.model, spec.define, spec.correlations))
    inputs = {name: value for name, value in spec.inputs.items() if value is not None}
    reader.check_names(inputs)
    design, sampled = _read_sample(reader, inputs, spec.sample)
    swept = {name: value for name, value in inputs.items() if name not in sampled}
    axes: dict[str, Any] = {name: read_axis(reader, name, value) for name, value in swept.items()}
    ends = {name: np.array(bounds[:2]) for name, bounds in sampled.items()}
    ends |= {name: np.array(v.bounds[:2]) for name, v in axes.items() if isinstance(v, Spaced)}

    allowed = read_allowance(reader.model, spec.allow)

    def defaults(columns: Arrays) -> dict[str, Any]:
        lacking = reader.model.defaults_for([*inputs, *columns])
        return {name: read_axis(reader, name, value) for name, value in lacking.items()}

    def request_with(columns: Arrays) -> Request:
        known = axes | defaults(columns) | columns | ends
        return make_request(claiming(reader.model, columns), known, spec.outputs, allowed)

    columns, labels = _read_cases(reader, spec, inputs, request_with)
    request = _beside_labels(request_with(columns), labels, spec.outputs)
    state = {
        n: v for n, v in (axes | ends).items() if n in ("fluid", reader.model.given_temperature)
    }
    reader.model.warn(_crossed(state) | columns, defaults(columns))
    axes |= defaults(columns)
    stated = axes | request.fallbacks(axes | columns)
    sizes = {"sample": design.n} if design else {}
    sizes |= {"case": len(next(iter(columns.values())))} if columns else {}
    sizes |= {name: values.size for name, values in axes.items() if values.ndim}
    _check_size(list(sizes.values()))

    def described(name: str, dims: tuple[str, ...], values: Any) -> Variable:
        span = inputs.get(name)
        log = isinstance(span, Range) and read_bounds(reader, name, span).log
        scale = {"ribsweep_scale": "log"} if log else {}
        return Variable(dims, values, reader.attributes(name) | scale)

    coords = {n: described(n, (n,) if v.ndim else (), v) for n, v in stated.items()}
    coords |= {name: described(name, ("sample",), None) for name in sampled}
    if columns:
        numbered = {"case": np.arange(sizes["case"]), **columns}
        coords |= {name: described(name, ("case",), v) for name, v in numbered.items()} | labels
    variables = {n: described(n, tuple(sizes), None) for n in (*request.outputs, "status")}
    attrs = honest_attributes(request.global_attributes(), coords | variables)
    if units := read_units(spec.units, [*coords, *variables, *reader.model.outputs]):
        attrs[ASKED] = units
        units_for(units, {name: v.attrs for name, v in (coords | variables).items()})  # or raise
    spelt = dict.fromkeys([*inputs, *axes]) | inputs
    identity, text = repeating_texts(
        replace(spec, inputs=spelt, units=units), reader, request, coords
    )
    attrs["ribsweep_spec"] = text
    return Plan(request, sizes, coords, variables, attrs, design, sampled, identity)


def _crossed(axes: Mapping[str, np.ndarray]) -> Arrays:
    """Each along a dimension of its own, before that of the cases."""
    return {n: v.reshape(-1, *[1] * (place + 1)) for place, (n, v) in enumerate(axes.items())}


def _read_sample(
    reader: Reader, inputs: Mapping[str, Any], sample: Mapping[str, Any] | None
) -> tuple[Design | None, dict[str, Bounds]]:
    if sample is None:
        return None, {}
    sampled = {
        name: read_bounds(reader, name, value)
        for name, value in inputs.items()
        if isinstance(value, Range) and value.is_bounds
    }
    if not sampled:
        raise RequestError("A sample needs an input given as bounds: a range without num or step.")
    return make_design(len(sampled), **{"n": None, **sample}), sampled


def _read_cases(
    reader: Reader, spec: Spec, given: Collection[str], trial: Callable[[Arrays], Request]
) -> tuple[Arrays, dict[str, Variable]]:
    if spec.cases is None:
        if spec.labels:
            raise RequestError("labels names columns of cases, but no cases are given.")
        return {}, {}
    from ribsweep.inputs.requests.cases import read_cases  # loads Arrow

    cases = read_cases(reader, spec.cases, spec.labels, given, trial)
    return cases.inputs, {
        name: Variable(("case",), label.values, label.attrs) for name, label in cases.labels.items()
    }


def _beside_labels(request: Request, labels: dict[str, Variable], wanted: Any) -> Request:
    """A label keeps the name of an optional output, unless that is asked for by name."""
    for name in (*request.given, *as_names(wanted)):
        if name in labels and (name in request.given or name in request.outputs):
            labels[f"{name}_given"] = labels.pop(name)
    return replace(request, outputs=tuple(n for n in request.outputs if n not in labels))


def _check_size(lengths: Sequence[int]) -> None:
    points = math.prod(lengths)
    if points > MOST_POINTS:
        raise RequestError(
            f"The sweep has {points:.3g} points; the limit is {MOST_POINTS:.0e}. Shorten its axes."
        )
