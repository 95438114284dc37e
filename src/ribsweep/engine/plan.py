"""A sweep that is ready to run: its dimensions, its coordinates and its blocks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ribsweep.engine.axes import (
    MOST_POINTS,
    Bounds,
    Range,
    Spaced,
    read_axis,
    read_bounds,
)
from ribsweep.engine.request import Arrays, Request, make_request
from ribsweep.engine.sampling import Design, make_design
from ribsweep.engine.spec import Spec, dump_spec
from ribsweep.engine.values import Reader
from ribsweep.errors import RequestError
from ribsweep.models import get_model
from ribsweep.models.quantities import QUANTITIES, attributes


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

    def draw(self) -> Arrays:
        if self.design is None:
            return {}
        first, last = sorted((self.samples[0], self.samples[-1]))
        cube = self.design.draw(first, last + 1)[:, :: self.samples.step]
        return {name: b.at(row) for (name, b), row in zip(self.sampled.items(), cube, strict=True)}

    def compute(self) -> Arrays:
        """The outputs, the status, and the inputs that were drawn."""
        drawn, column = self.draw(), (-1, *(1 for _ in self.shape[1:]))
        inputs = {
            name: np.reshape(np.asarray(v), shape) for name, (v, shape) in self.inputs.items()
        }
        inputs |= {name: values.reshape(column) for name, values in drawn.items()}
        return drawn | self.request.compute(inputs, self.shape)


@dataclass(frozen=True)
class Plan:
    request: Request
    sizes: Mapping[str, int]
    coords: Mapping[str, Variable]
    variables: Mapping[str, Variable]
    attrs: Mapping[str, Any]
    design: Design | None
    sampled: Mapping[str, Bounds]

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
        return Block(self.request, shape, inputs, self.design, self.sampled, samples)


def _as_slice(indices: range) -> slice:
    return slice(indices.start, indices.stop if indices.stop >= 0 else None, indices.step)


def make_plan(spec: Spec) -> Plan:
    """Check a sweep as a whole, and lay it out. Nothing is computed."""
    reader = Reader(get_model(spec.model))
    inputs = {name: value for name, value in spec.inputs.items() if value is not None}
    reader.check_names(inputs)
    sampled = _read_sampled(reader, inputs) if spec.sample is not None else {}
    design = (
        make_design(len(sampled), **{"n": None, **spec.sample}) if spec.sample is not None else None
    )
    sizes = {"sample": design.n} if design else {}
    columns, labels = _read_cases(reader, spec)
    if columns:
        sizes["case"] = len(next(iter(columns.values())))

    inputs |= reader.model.defaults_for([*inputs, *columns])
    swept = {name: value for name, value in inputs.items() if name not in sampled}
    axes: dict[str, Any] = {name: read_axis(reader, name, value) for name, value in swept.items()}
    sizes |= {name: values.size for name, values in axes.items() if values.ndim}
    _check_size(list(sizes.values()))
    ends = {name: np.array(bounds[:2]) for name, bounds in sampled.items()}
    ends |= {name: np.array(v.bounds[:2]) for name, v in axes.items() if isinstance(v, Spaced)}
    request = make_request(reader.model, axes | columns | ends, spec.outputs)

    def described(name: str, dims: tuple[str, ...], values: Any) -> Variable:
        span = inputs.get(name)
        log = isinstance(span, Range) and read_bounds(reader, name, span).log
        scale = {"ribsweep_scale": "log"} if log else {}
        return Variable(dims, values, attributes(name, reader.metres) | scale)

    coords = {n: described(n, (n,) if v.ndim else (), v) for n, v in axes.items()}
    coords |= {name: described(name, ("sample",), None) for name in sampled}
    if columns:
        numbered = {"case": np.arange(sizes["case"]), **columns}
        coords |= {name: described(name, ("case",), v) for name, v in numbered.items()} | labels
    variables = {n: described(n, tuple(sizes), None) for n in (*request.outputs, "status")}
    repeat = replace(
        spec,
        model=request.model,
        outputs=request.outputs,
        inputs={
            n: v if isinstance(v, Range) else _typed(reader, n, axes[n]) for n, v in inputs.items()
        },
        cases={n: _typed(reader, n, v) for n, v in columns.items()}
        | {label.attrs["long_name"]: label.values for label in labels.values()},
        labels=[label.attrs["long_name"] for label in labels.values()] or None,
    )
    attrs = request.global_attributes() | {"ribsweep_spec": spec.text or dump_spec(repeat)}
    return Plan(request, sizes, coords, variables, attrs, design, sampled)


def _read_sampled(reader: Reader, inputs: Mapping[str, Any]) -> dict[str, Bounds]:
    sampled = {
        name: read_bounds(reader, name, value)
        for name, value in inputs.items()
        if isinstance(value, Range) and value.is_bounds
    }
    if not sampled:
        raise RequestError("A sample needs an input given as bounds: a range without num or step.")
    return sampled


def _read_cases(reader: Reader, spec: Spec) -> tuple[Arrays, dict[str, Variable]]:
    if spec.cases is None:
        if spec.labels:
            raise RequestError("labels names columns of cases, but no cases are given.")
        return {}, {}
    from ribsweep.engine.cases import read_cases  # loads pandas

    cases = read_cases(reader, spec.cases, spec.labels)
    for name in cases.inputs:
        if spec.inputs.get(name) is not None:
            raise RequestError(
                f"{name} is both an input and a column of the cases: drop one, or put it in labels."
            )
    return cases.inputs, {
        name: Variable(("case",), values, {"long_name": heading, "units": "1"})
        for name, (heading, values) in cases.labels.items()
    }


def _check_size(lengths: Sequence[int]) -> None:
    points = math.prod(lengths)
    if points > MOST_POINTS:
        raise RequestError(
            f"The sweep has {points:.3g} points; the limit is {MOST_POINTS:.0e}. Shorten its axes."
        )


def _typed(reader: Reader, name: str, values: np.ndarray) -> Any:
    """Values for a sweep file. Lengths that are known to be metres say so."""
    if reader.metres and QUANTITIES[name].units == "m":
        return np.char.add(values.astype(str), " m")
    return values
