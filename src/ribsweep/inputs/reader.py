"""The inputs of one request, read for its model."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.fluids import properties
from ribsweep.inputs.formulas import claiming
from ribsweep.inputs.names import standard_name, unknown
from ribsweep.inputs.numerals import is_missing
from ribsweep.inputs.values import Measure, is_lazy, measure, unwrap
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import describe


class Reader:
    """Reads the inputs of one request, and notes whether its lengths are known to be metres."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.metres = False

    def check_names(self, inputs: Collection[str]) -> None:
        self.model = claiming(self.model, inputs)
        for name in inputs:
            if name not in self.model.names and f"inlet_{name}" in self.model.names:
                raise RequestError(
                    f"{name} changes along the channel. Did you mean 'inlet_{name}'?"
                )
            if name not in self.model.names:
                raise unknown(f"{self.model.name} input", name, self.model.names)
        # Beside anything else with a unit, a bare length can only be in metres.
        units = {describe(self.model.row(name)).units for name in (*inputs, *self.model.tied)}
        self.metres |= not units <= {"1", "m", "degree"}

    def attributes(self, name: str) -> dict[str, Any]:
        return self.model.attributes(name, self.metres)

    def note(self, name: str, measured: Measure) -> Any:
        self.metres |= measured.has_unit and describe(self.model.row(name)).units == "m"
        return measured.values

    def number(self, name: str, value: Any) -> float:
        values = np.asarray(self.note(name, measure(self.model.row(name), value)))
        if values.ndim:
            raise RequestError(f"{name} must be one number here, not {values.size}.")
        return float(values)

    def option(self, name: str, value: Any) -> Any:
        """One of a choice's options, or the empty value of their type for a missing one."""
        options = {str(option): option for option in self.model.choices[name]}
        if is_missing(value):
            return type(next(iter(options.values()), ""))()
        if name == "fluid":
            properties.open_fluid(str(value).strip())
            return str(value).strip()
        spelt = str(value).removesuffix(".0")
        return options[standard_name(f"{self.model.name} {name}", spelt, options)]

    def array(self, name: str, value: Any) -> Any:
        if name not in self.model.choices:
            return self.note(name, measure(self.model.row(name), value))
        if isinstance(value, str):
            return np.array(self.option(name, value))
        value = unwrap(value)[0]
        value = value.compute() if is_lazy(value) else value
        cells = np.ma.filled(np.asanyarray(value, object), np.nan).astype(str)
        distinct, places = np.unique(cells, return_inverse=True)
        options = [self.option(name, item) for item in ["", *distinct.tolist()]]
        return np.asarray(np.array(options)[places.reshape(cells.shape) + 1])
