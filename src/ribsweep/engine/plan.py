"""A sweep that is ready to run: its dimensions, its coordinates and its blocks."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.engine.conventions import honest_attributes
from ribsweep.engine.drafts import Draft, has_cases
from ribsweep.engine.repeating import repeating_texts
from ribsweep.engine.request import Request
from ribsweep.engine.sampling import Design, make_design
from ribsweep.errors import RequestError
from ribsweep.inputs.names import as_names
from ribsweep.inputs.requests.allowances import read_allowance
from ribsweep.inputs.requests.axes import Range, Spaced, read_axis, read_bounds
from ribsweep.inputs.requests.distributions import (
    Bell,
    Distribution,
    Normal,
    read_normal,
    refuse_normal,
)
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.requests.spec import Spec
from ribsweep.inputs.requests.unknowns import take_unknowns
from ribsweep.inputs.units.display import ASKED, read_units, units_for
from ribsweep.jit.runtime.stages import Shelf

if TYPE_CHECKING:
    from ribsweep.inputs.requests.cases import Cases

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
    sampled: Mapping[str, Distribution] = field(default_factory=dict)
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
    sampled: Mapping[str, Distribution]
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


def make_plan(spec: Spec, aside: Collection[str] = ()) -> Plan:
    """Check a sweep as a whole, and lay it out. Nothing is computed.

    `aside` has the headings of the columns of its cases that the caller reads itself.
    """
    reader = Reader(read_model(spec.model, spec.define, spec.correlations))
    inputs = take_unknowns(reader, spec.inputs)
    design, sampled = _read_sample(reader, inputs, spec.sample)
    swept = {name: value for name, value in inputs.items() if name not in sampled}
    axes: dict[str, Any] = {name: read_axis(reader, name, value) for name, value in swept.items()}
    allowed = read_allowance(reader.model, spec.allow)
    draft = Draft(reader, _values_to_check(axes, sampled), spec.outputs, allowed)
    table = spec.cases, spec.labels
    cases = draft.cases(*table, aside) if has_cases(*table) else None
    columns = cases.inputs if cases else {}
    request, labels = _beside_labels(draft.request(columns), cases, spec.outputs)
    _warn_of_slips(draft, columns)
    axes |= draft.defaults(columns)

    sizes = {"sample": design.n} if design else {}
    sizes |= {"case": cases.size} if cases else {}
    sizes |= {name: values.size for name, values in axes.items() if values.ndim}
    _check_size(list(sizes.values()))

    def described(name: str, dims: tuple[str, ...], values: Any) -> Variable:
        span = inputs.get(name)
        log = isinstance(span, Range) and read_bounds(reader, name, span).log
        scale = {"ribsweep_scale": "log"} if log else {}
        return Variable(dims, values, reader.attributes(name) | scale)

    stated = axes | request.fallbacks(axes | columns)
    coords = {n: described(n, (n,) if v.ndim else (), v) for n, v in stated.items()}
    coords |= {name: described(name, ("sample",), None) for name in sampled}
    if cases:
        numbered = {"case": np.arange(cases.size), **columns}
        coords |= {name: described(name, ("case",), v) for name, v in numbered.items()} | labels
    variables = {n: described(n, tuple(sizes), None) for n in (*request.outputs, "status")}
    given = {name: value for name, value in spec.inputs.items() if value is not None}
    spelt = replace(spec, inputs=dict.fromkeys([*given, *axes]) | given)
    attrs, identity = _attributes_and_identity(spelt, reader, request, coords, variables)
    return Plan(request, sizes, coords, variables, attrs, design, sampled, identity)


def _values_to_check(axes: Mapping[str, Any], sampled: Mapping[str, Distribution]) -> Arrays:
    """Ends or a mean stand for an input that is sampled, and for an axis too long to hold."""
    spreads = {n: v.bounds for n, v in axes.items() if isinstance(v, Spaced)} | dict(sampled)
    few = {n: [s.mean] if isinstance(s, Bell) else [s.start, s.stop] for n, s in spreads.items()}
    return {**axes, **{name: np.array(values) for name, values in few.items()}}


def _warn_of_slips(draft: Draft, columns: Arrays) -> None:
    model = draft.reader.model
    state = [name for name in draft.given if name in ("fluid", model.given_temperature)]
    # Each along a dimension of its own, before that of the cases.
    crossed = {n: draft.given[n].reshape(-1, *[1] * (place + 1)) for place, n in enumerate(state)}
    model.warn(crossed | columns, draft.defaults(columns))


def _attributes_and_identity(
    spec: Spec,
    reader: Reader,
    request: Request,
    coords: dict[str, Variable],
    variables: dict[str, Variable],
) -> tuple[dict[str, Any], str]:
    every = coords | variables
    attrs = honest_attributes(request.global_attributes(), every)
    if units := read_units(spec.units, [*every, *reader.model.outputs]):
        attrs[ASKED] = units
        units_for(units, {name: v.attrs for name, v in every.items()})  # raises if they do not fit
    identity, text = repeating_texts(replace(spec, units=units), reader, request, coords)
    return attrs | {"ribsweep_spec": text}, identity


def _read_sample(
    reader: Reader, inputs: Mapping[str, Any], sample: Mapping[str, Any] | None
) -> tuple[Design | None, dict[str, Distribution]]:
    if sample is None:
        for name, value in inputs.items():
            refuse_normal(name, value)
        return None, {}
    sampled: dict[str, Distribution] = {}
    for name, value in inputs.items():
        if isinstance(value, Normal):
            sampled[name] = read_normal(reader, name, value)
        elif isinstance(value, Range) and value.is_bounds:
            sampled[name] = read_bounds(reader, name, value)
    if not sampled:
        raise RequestError(
            "A sample needs an input given as bounds (a range without num or step), or as a mean "
            "and a std."
        )
    return make_design(len(sampled), **{"n": None, **sample}), sampled


def _beside_labels(
    request: Request, cases: "Cases | None", wanted: Any
) -> tuple[Request, dict[str, Variable]]:
    """A label keeps the name of an optional output, unless that is asked for by name."""
    found = cases.labels if cases else {}
    labels = {name: Variable(("case",), label.values, label.attrs) for name, label in found.items()}
    for name in (*request.given, *as_names(wanted)):
        if name in labels and (name in request.given or name in request.outputs):
            labels[f"{name}_given"] = labels.pop(name)
    return replace(request, outputs=tuple(n for n in request.outputs if n not in labels)), labels


def _check_size(lengths: Sequence[int]) -> None:
    points = math.prod(lengths)
    if points > MOST_POINTS:
        raise RequestError(
            f"The sweep has {points:.3g} points; the limit is {MOST_POINTS:.0e}. Shorten its axes."
        )
