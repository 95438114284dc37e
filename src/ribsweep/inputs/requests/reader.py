"""The inputs of one request, read for its model."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.fluids import properties
from ribsweep.inputs.names import standard_name, unknown
from ribsweep.inputs.requests.formulas import claiming
from ribsweep.inputs.units.conversions import convert, converts, si_of, si_unit
from ribsweep.inputs.units.display import TYPED
from ribsweep.inputs.units.numerals import is_missing
from ribsweep.inputs.units.roles import ROLE, role_in
from ribsweep.inputs.units.temperatures import KIND, ON_SCALE, kind_of
from ribsweep.inputs.units.values import Measure, is_lazy, measure, unwrap
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import QUANTITIES, describe


class Reader:
    """Reads the inputs of one request, and notes the units that they came in."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.metres = any(own.unit not in ("", "1", "degree") for _, own in model.formulas.define)
        self.typed: dict[str, str] = {}  # where that is not SI
        self.own_units: dict[str, str] = {}  # the SI units of the user's constants
        self.own_typed: dict[str, set[str]] = {}  # all the units that they came in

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
        attrs = self.model.attributes(name, self.metres, self.own_units)
        attrs[ROLE] = role_in(self.model, name)
        is_own_kelvin = name in self.model.own_names and attrs.get("units") == "K"
        if is_own_kelvin and (kind := kind_of(self.model, name, self.own_typed)):
            attrs[KIND] = kind
        return attrs | ({TYPED: self.typed[name]} if name in self.typed else {})

    def note(self, name: str, measured: Measure) -> Any:
        row = self.model.row(name)
        self.metres |= measured.has_unit and describe(row).units == "m"
        for unit in measured.units:
            # A quantity may have converted itself from a unit that only its own library knows.
            si = self._own_unit(name, unit) if row != name else describe(row).units
            if unit != si and converts(unit, si) and convert(name, unit, si) != (1, 0):
                self.typed.setdefault(name, " ".join(unit.split()))
        return measured.values

    def _own_unit(self, name: str, unit: str) -> str:
        """A constant has the dimension of its first unit, and a definition the one it names."""
        si, formula = si_of(name, unit), dict(self.model.formulas.define).get(name)
        if formula and not formula.unit and si != "1":
            raise RequestError(
                f"{name} has no unit to convert {unit!r} to. Define it as '{name} [{si}]'."
            )
        for equation in self.model.formulas.unknowns:  # as in pressure_drop = name
            if equation.right.tree == name and equation.left in QUANTITIES and not formula:
                self.own_units.setdefault(
                    name, self.model.attributes(equation.left).get("units", si)
                )
        wanted = (formula.unit or "1") if formula else self.own_units.setdefault(name, si)
        has_offset = convert(name, unit, wanted).offset
        if has_offset and formula and kind_of(self.model, name, self.own_typed) != ON_SCALE:
            raise RequestError(f"{name} may be a difference of temperatures: give it in K.")
        self.own_typed.setdefault(name, set()).add(unit)
        self.metres |= si != "1"
        return si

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
            properties.open_fluid(str(value).strip()).check_settings()
            return str(value).strip()
        spelt = str(value).removesuffix(".0")
        return options[standard_name(f"{self.model.name} {name}", spelt, options)]

    def _as_first_typed(self, name: str, measured: Measure, typed: str) -> Measure:
        """A variable of one result brings its unit to the next."""
        fits = converts(typed, si_unit(self.model.row(name), measured.units[0]))
        return measured._replace(units=(typed, *measured.units)) if fits else measured

    def array(self, name: str, value: Any) -> Any:
        if name not in self.model.choices:
            measured = measure(self.model.row(name), value)
            if measured.has_unit and hasattr(value, "dims") and TYPED in value.attrs:
                measured = self._as_first_typed(name, measured, str(value.attrs[TYPED]))
            return self.note(name, measured)
        if isinstance(value, str):
            return np.array(self.option(name, value))
        value = unwrap(value)[0]
        value = value.compute() if is_lazy(value) else value
        cells = np.ma.filled(np.asanyarray(value, object), np.nan).astype(str)
        distinct, places = np.unique(cells, return_inverse=True)
        options = [self.option(name, item) for item in ["", *distinct.tolist()]]
        return np.asarray(np.array(options)[places.reshape(cells.shape) + 1])
