"""`function`: a model as a plain function of a few numbers, for other people's optimisers."""

import collections
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numba
import numpy as np

from ribsweep.aliases import Arrays, Option
from ribsweep.engine.points import read_points
from ribsweep.engine.request import Request, make_request
from ribsweep.errors import RequestError
from ribsweep.inputs.names import as_names, unknown
from ribsweep.inputs.requests.allowances import takes_allow
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.requests.unknowns import naming
from ribsweep.jit.runtime.launch import Pattern
from ribsweep.jit.runtime.program import Program


@takes_allow
def function(
    model: str,
    free: str | Sequence[str],
    outputs: str | Sequence[str],
    *,
    define: Option = None,
    correlations: Option = None,
    **inputs: Any,
) -> "Function":
    """Some outputs as a function of the `free` inputs, with one value for each of the others.

    It takes and returns plain numbers in SI, costs microseconds a call, and can be pickled.
    `status` and `limits` may be among the outputs; look at one, since nothing else is flagged.

    >>> f = function("tube", ["p_h", "h_L"], "R", h_b=1, Re=2e5)
    >>> round(f([10, 0.05]), 6), f.jacobian([10, 0.05]).shape
    (3.045249, (2,))
    """
    declared, names, wanted = (
        read_model(model, define, correlations),
        as_names(free),
        as_names(outputs),
    )
    declared = naming(declared, inputs | dict.fromkeys(names))
    if not (names and wanted):
        raise RequestError("Name at least one free input and one output.")
    for place, name in enumerate(names):
        if name not in declared.inputs:
            raise unknown("continuous input", name, declared.inputs)
        if name in names[:place] or inputs.get(name) is not None:
            raise RequestError(f"{name} is given twice: a free input takes no value here.")
    points = read_points(declared, inputs, names)
    if points.sizes:
        raise RequestError("Each input that is not free must be one value.")
    if "all" in wanted:
        raise RequestError("Name each output, since their order is that of the result.")
    # Any value stands for a free input, so that one which may not vary is refused now.
    request = points.request(wanted, **dict.fromkeys(names, np.ones(1)))
    return Function(request, dict(points.arrays), names, wanted, isinstance(outputs, str))


class Function:
    """What `function` returns. `x` has the free inputs along its last axis."""

    def __init__(
        self, request: Request, fixed: Arrays, free: list[str], outputs: list[str], single: bool
    ) -> None:
        self.free, self.outputs = free, outputs
        self._request, self._fixed, self._single = request, fixed, single
        self._values = _Columns(request, fixed, free, outputs)
        self._slopes: _Columns | None = None

    def __reduce__(self) -> Any:
        return Function, (self._request, self._fixed, self.free, self.outputs, self._single)

    def __repr__(self) -> str:
        return (
            f"<ribsweep {self._request.model}: {', '.join(self.free)} → {', '.join(self.outputs)}>"
        )

    def __call__(self, x: Any) -> Any:
        """The outputs along the last axis; one that was named as a string has no such axis."""
        values = self._values.at(x)
        if not self._single:
            return values
        return values.item() if values.ndim == 1 else values[..., 0]

    def jacobian(self, x: Any) -> np.ndarray:
        """The derivatives, with outputs and free inputs along the last two axes.

        Those of `status` and `limits` are 0.
        """
        if self._slopes is None:
            self._slopes = self._differentiated()
        slopes = self._slopes.at(x)
        return slopes if self._single else slopes.reshape(*slopes.shape[:-1], len(self.outputs), -1)

    def _differentiated(self) -> "_Columns":
        request, names = self._request, list[str | float]()
        for output in self.outputs:
            if output in request.slopes:
                raise RequestError(f"{output} is a derivative already, and has none of its own.")
            is_computed = output in request.outputs and output != "limits"
            names += [f"d_{output}_d_{n}" if is_computed else float(n == output) for n in self.free]
        inputs = self._fixed | dict.fromkeys(self.free, np.empty(0))
        slopes = make_request(
            request.declared, inputs, [n for n in names if isinstance(n, str)], request.allowed
        )
        return _Columns(slopes, self._fixed, self.free, names)


class _Columns:
    """Outputs, inputs or plain numbers side by side."""

    def __init__(
        self, request: Request, fixed: Arrays, free: list[str], columns: Sequence[str | float]
    ) -> None:
        request = replace(request, outputs=tuple(n for n in request.outputs if n in columns))
        self.request, self.fixed, self.free, self.columns = request, fixed, free, columns
        self._idle = collections.deque[_OnePoint]()  # each serves one thread at a time
        self._program: Program | None = None
        choices = [fixed[name].item() for name in request.declared.choices if name in fixed]
        if all(choices) and not numba.config.DISABLE_JIT:
            (recipe,) = request.recipes(fixed)
            program = request.program(recipe)
            if "limits" not in columns:
                self._program = program

    def at(self, x: Any) -> np.ndarray:
        point = np.asarray(x) if type(x) in (list, tuple, np.ndarray) else self._plain(x)
        if point.dtype != float:
            point = _real(point)
        if point.shape == (len(self.free),) and self._program:
            try:
                quick = self._idle.pop()
            except IndexError:
                quick = _OnePoint(self._program, self.fixed, self.free, self.columns)
            values = quick.at(point)
            self._idle.append(quick)
            if values is not None:
                return values
        return self._at_many(point)

    def _plain(self, x: Any) -> np.ndarray:
        if hasattr(x, "units") or hasattr(x, "unit"):
            raise RequestError("This function takes plain numbers in SI, without units.")
        point: np.ndarray = np.ma.filled(_real(np.ma.asarray(x)), np.nan)
        return point.reshape(1) if not point.ndim else point

    def _at_many(self, x: np.ndarray) -> np.ndarray:
        x = np.atleast_1d(x)
        if x.shape[-1] != len(self.free):
            raise RequestError(
                f"x has the shape {x.shape}, but its last axis must hold {', '.join(self.free)}."
            )
        inputs = self.fixed | dict(zip(self.free, np.moveaxis(x, -1, 0), strict=True))
        known: dict[Any, Any] = inputs | self.request.compute(inputs, x.shape[:-1])
        values = np.empty((*x.shape[:-1], len(self.columns)))
        for place, column in enumerate(self.columns):
            values[..., place] = known.get(column, column)
        return values


def _real(x: np.ndarray) -> np.ndarray:
    """NumPy would drop an imaginary part, and a complex step would then see no slope."""
    if x.dtype.kind == "c" or (x.dtype == object and any(map(np.iscomplexobj, x.flat))):
        raise RequestError(
            "This function takes real numbers, not complex ones. For exact derivatives, use its "
            "jacobian: in SciPy, jac=f.jacobian in place of jac='cs'."
        )
    return x.astype(float)


class _OnePoint:
    """A program tied to buffers of its own, so that a call is one copy in and one out."""

    def __init__(
        self,
        program: Program,
        fixed: Mapping[str, Any],
        free: list[str],
        columns: Sequence[str | float],
    ) -> None:
        self._x = np.ones(len(free))
        self._status = np.zeros(1, np.uint8)
        table = np.zeros((len(columns), 1))
        self._values = table[:, 0]
        inputs: dict[Any, Any] = {
            **fixed,
            **{name: self._x[place : place + 1] for place, name in enumerate(free)},
        }
        sources = program.sources({**fixed, **dict.fromkeys(free, 1.0)})
        sources |= {row: inputs[name] for row, name in program.feeds.items() if name in free}
        self._patterns = {row: Pattern.of(values, (1,)) for row, values in sources.items()}
        # Each output lands in its first column, and whatever else is wanted is copied after it.
        places: dict[Any, int] = {name: columns.index(name) for name in program.outputs}
        rows = {name: table[place] for name, place in places.items()}
        held = inputs | rows | {"status": self._status}
        self._copies = [
            (place, np.ravel(held.get(column, column)))
            for place, column in enumerate(columns)
            if places.get(column) != place
        ]
        self._launch = program.launch(list(sources))
        self._run = self._launch.bind(self._patterns, list(rows.values()), self._status)

    def at(self, x: np.ndarray) -> np.ndarray | None:
        """None for a straggler."""
        self._x[:] = x
        if self._run():
            return None
        values = self._values.copy()
        for place, source in self._copies:
            values[place] = source[0]
        return values
