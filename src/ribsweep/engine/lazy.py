"""Sweeps as lazy datasets, on dask."""

import contextlib
import functools
import uuid
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.callbacks import Callback

from ribsweep.aliases import Arrays, Option
from ribsweep.engine.blocks import BLOCK_POINTS, block_shape
from ribsweep.engine.destinations import Destination, join, place_for
from ribsweep.engine.plan import Block, Plan, Variable, make_plan
from ribsweep.engine.points import pick
from ribsweep.inputs.requests.allowances import takes_allow, without_allow
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.requests.spec import Spec

# Along each dimension of a plan, the indices that are kept, or the one that is picked.
Selection = tuple[range | int, ...]


@takes_allow
def sweep(
    model: str,
    cases: Any = None,
    *,
    outputs: Option = None,
    labels: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """The outer product of the inputs. Nothing is computed until it is asked for.

    Each list, array or `Range` becomes a dimension named after its input, in the order given,
    and a scalar becomes a scalar coordinate. `cases`, a DataFrame or a CSV, TSV, xlsx or Parquet
    file, adds the dimension `case`, with one point for each row. Its columns are inputs where
    they are named so, and labels otherwise or if listed in `labels`.

    The models, each with the least that it needs:

        tube      p_h, h_b, h_L, Re
        annulus   p_h, h_b, h_L, Re, radius_ratio
        plane     p_h, h_b, h_L, Re
        cable     D_pipe, D_cable, pitch, wire_height, Re
        duct      p_h, h_D, aspect_ratio, Re

    Each has a twin such as `long_tube`, which follows a fluid from the inlet to the outlet.
    `Pr` adds heat transfer, and sizes, a flow and a `fluid` may stand for the ratios. The command
    `ribsweep models tube` lists all of a model's inputs, outputs, methods and ranges.

    `outputs` names what to compute, or is "all". `define` ties inputs to others or adds outputs,
    as in {"h_b": "4 / p_h"}. `correlations` adds methods, as in {"mine": {"R": "p_h^0.53"}}.
    `allow` names limits that are to set no flag: by their quantity, as in allow=["Pr"], or all
    those of "out_of_range" or "not_fully_rough".

    >>> sweep("tube", p_h=[8, 10], h_b=1, h_L=[0.02, 0.05, 0.1], Re=1e5).f_darcy.shape
    (2, 3)
    """
    return _lazily(Spec(model, inputs, outputs, cases, labels, None, define, correlations))


@takes_allow
def sample(
    model: str,
    n: int,
    design: Option = "sobol",
    seed: Option = 0,
    *,
    outputs: Option = None,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> xr.Dataset:
    """`n` points along the dimension `sample`, computed only when they are asked for.

    An input given as a `Range` of bounds is drawn evenly within them, and a `Normal` from its
    distribution. `design` is "sobol", "lhs" or "random". Other inputs are as in `sweep`.

    >>> from ribsweep import Range
    >>> sample("tube", 64, p_h=Range(4, 20), h_b=1, h_L=[0.02, 0.05], Re=2e5).f_darcy.dims
    ('sample', 'h_L')
    """
    drawing = {"n": n, "design": design, "seed": seed}
    return _lazily(Spec(model, inputs, outputs, None, None, drawing, define, correlations))


def _lazily(spec: Spec) -> xr.Dataset:
    _warn_of_shared_dimensions(spec.inputs)
    inputs, allow = without_allow(
        read_model(spec.model, spec.define, spec.correlations), spec.inputs
    )
    return sweep_of(replace(spec, inputs=inputs, allow=allow))


def sweep_of(spec: Spec) -> xr.Dataset:
    return _as_dataset(make_plan(spec))


def _warn_of_shared_dimensions(inputs: Mapping[str, Any]) -> None:
    along: dict[Any, list[str]] = {}
    for name, value in inputs.items():
        for dim in getattr(value, "dims", ()):
            along.setdefault(dim, []).append(name)
    for dim, names in along.items():
        if len(names) > 1:
            warnings.warn(
                f"{' and '.join(names)} share the dimension {dim}, but a sweep crosses them into a "
                "grid. To pair them, tie one to the other with define, or give them as cases.",
                stacklevel=4,
            )


class _CountsAsDask(type):
    """xarray refuses to compute arrays together unless the set of their types has one member."""

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is da.Array

    def __hash__(cls) -> int:
        return hash(da.Array)


class SweepArray(da.Array, metaclass=_CountsAsDask):
    """A dask array whose slices are smaller sweeps, and so compute only their own points.

    A plain dask array computes every block that a slice touches, which for one value of the
    last axis is the whole grid.
    """

    __slots__ = ()  # so that any of dask's arrays can become one
    source: tuple[Plan, str, Selection, str]  # plan, its token, selection, variable
    source_name: str  # an assignment to the array renames it, and so cuts it from its source

    def __array__(self, dtype: Any = None, copy: Any = None, **_: Any) -> np.ndarray:
        return np.asarray(self.compute(), dtype)  # with query planning, dask's arrays lack this

    def __dask_postcompute__(self) -> Any:
        # A callback, such as dask's cache, might keep blocks that the caller can then change.
        if self.name != self.source_name or not self.ndim or Callback.active:
            return super().__dask_postcompute__()
        _, token, selection, name = self.source
        return join, (Destination.open((token, selection, name), self.shape, self.dtype),)

    def __getitem__(self, key: Any) -> Any:
        keys = list(key) if isinstance(key, tuple) else [key]
        basic = all(type(k) is slice or type(k) is int or isinstance(k, np.integer) for k in keys)
        if not basic or len(keys) > self.ndim or self.name != self.source_name:
            return super().__getitem__(key)
        plan, token, selection, name = self.source
        narrowed = tuple(
            part[keys.pop(0)] if keys and isinstance(part, range) else part for part in selection
        )
        if any(isinstance(part, range) and not part for part in narrowed):
            return super().__getitem__(key)
        blocks = _blocks(plan, token, narrowed, name in plan.sampled)
        return _variable(blocks, (plan, token, narrowed, name))


def plan_of(dataset: xr.Dataset) -> Plan | None:
    """The plan of a dataset that is still a whole sweep with its own coordinates, if it is one."""
    status = dataset.variables.get("status")
    if status is None or status.chunks is None or not isinstance(status.data, SweepArray):
        return None
    plan, token, *_ = status.data.source
    whole = _as_dataset(plan, token)
    if set(dataset.data_vars) != set(whole.data_vars) or set(dataset.coords) != set(whole.coords):
        return None
    unchanged = all(_same(own, dataset.variables[name]) for name, own in whole.variables.items())
    plain_attributes = all(type(value) in (str, int, float) for value in dataset.attrs.values())
    return plan if unchanged and plain_attributes else None


def _same(own: xr.Variable, other: xr.Variable) -> bool:
    if own.dims != other.dims or other.encoding or repr(own.attrs) != repr(other.attrs):
        return False
    if own.chunks is None:
        return own.equals(other)
    return own.data.name == getattr(other.data, "name", None)


def _as_dataset(plan: Plan, token: str = "") -> xr.Dataset:
    token = token or uuid.uuid4().hex
    whole = tuple(range(length) for length in plan.shape)

    @functools.cache
    def blocks(ndim: int, drawn: bool) -> Any:
        return _blocks(plan, token, whole[:ndim], drawn)

    def filled(name: str, variable: Variable) -> tuple:
        dims, values, attrs = variable
        if values is None:
            source = (plan, token, whole[: len(dims)], name)
            return dims, _variable(blocks(len(dims), name in plan.sampled), source), dict(attrs)
        return dims, np.array(values), dict(attrs)  # a copy, so that no edit reaches the plan

    return xr.Dataset(
        {name: filled(name, variable) for name, variable in plan.variables.items()},
        {name: filled(name, variable) for name, variable in plan.coords.items()},
        dict(plan.attrs),
    )


def _blocks(plan: Plan, token: str, selection: Selection, drawn: bool) -> Any:
    """The tasks that compute the outputs, or the inputs that are `drawn`, a dictionary each."""
    shape = tuple(len(part) for part in selection if isinstance(part, range))
    block = block_shape(shape)
    if plan.design and isinstance(selection[0], range):
        # The same for the inputs that are drawn as for the outputs. A block draws all the
        # samples between its ends, however few of them it keeps.
        samples = max(1, block_shape(plan.shape)[0] // abs(selection[0].step))
        block = (samples, *block_shape(shape[1:], BLOCK_POINTS // samples))
    axes = tuple(range(len(shape)))
    chunks = [
        (step,) * (n // step) + (n % step,) * bool(n % step)
        for n, step in zip(shape, block, strict=True)
    ]
    cut = [axis for axis in axes if len(chunks[axis]) > 1]
    numbers = [item for a in cut for item in (da.arange(len(chunks[a]), chunks=1), (a,))]
    work = _Work(plan, token, selection, block, drawn)
    return da.blockwise(
        work,
        axes,
        *(numbers or (da.zeros(()), ())),
        new_axes={axis: shape[axis] for axis in axes if axis not in cut},
        adjust_chunks={axis: chunks[axis] for axis in cut},
        align_arrays=False,  # they share no axis, and aligning warns of the many blocks
        name=f"sweep-{tokenize(work)}",
        meta=np.empty((0,) * len(shape), object),
    )


def _variable(blocks: Any, source: tuple[Plan, str, Selection, str]) -> Any:
    array = pick(blocks, source[-1])
    with contextlib.suppress(TypeError, AttributeError):  # a plain array gives the same, slower
        array.source, array.source_name = source, array.name
        array.__class__ = SweepArray
    return array


class _Work:
    """Computes a block. As an object, it keeps dask from searching the plan or hashing its axes."""

    def __init__(
        self, plan: Plan, token: str, selection: Selection, block: tuple[int, ...], drawn: bool
    ) -> None:
        self.plan, self.token, self.selection, self.block, self.drawn = (
            plan,
            token,
            selection,
            block,
            drawn,
        )

    def __dask_tokenize__(self) -> Any:
        return self.token, repr(self.selection), self.drawn

    def __call__(self, *numbers: np.ndarray) -> Arrays:
        """`numbers` count the blocks along each dimension that has several."""
        places, lengths, region, spans = iter(numbers), iter(self.block), [], []
        for part in self.selection:
            if isinstance(part, range):
                length = next(lengths)
                start = next(places).item() * length if length < len(part) else 0
                region.append(part[start:][:length])
                spans.append(slice(start, start + len(region[-1])))
            else:
                region.append(range(part, part + 1))
        work = self.plan.block(region + [range(1)] * (len(self.plan.sizes) - len(region)))
        results = work.draw() if self.drawn else work.compute(self._places(tuple(spans), work))
        kept = (name for name in results if self.drawn or name not in work.sampled)
        return {name: results[name].reshape([s.stop - s.start for s in spans]) for name in kept}

    def _places(self, spans: tuple[slice, ...], work: Block) -> Arrays:
        places = {n: place_for((self.token, self.selection, n), spans) for n in self.plan.variables}
        return {n: place.reshape(work.shape) for n, place in places.items() if place is not None}
