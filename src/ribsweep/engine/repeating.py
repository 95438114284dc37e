"""The sweep file that repeats a sweep: it needs no other file, and spells every default out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ribsweep.engine.request import Request
from ribsweep.inputs.requests.axes import Range, read_bounds
from ribsweep.inputs.requests.distributions import Normal, read_normal
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.requests.spec import Spec, dump_spec
from ribsweep.inputs.requests.unknowns import Unknown, as_unknown
from ribsweep.inputs.units.display import TYPED, shown_unit
from ribsweep.inputs.units.values import in_si

_AIMS = ("maximize", "minimize", "subject_to")


def repeating_texts(
    spec: Spec, reader: Reader, request: Request, coords: Mapping[str, Any]
) -> tuple[str, str]:
    """One in SI units, which tells sweeps apart, and one in the user's own."""
    plain = _Writer(reader, request, coords, as_typed=False).spec(spec)
    identity = dump_spec(plain)
    if spec.text:
        return identity, spec.text
    # Pictures draw these. They change no point, and so are no part of the identity.
    aims = {key: value for key, value in spec.question.items() if key in _AIMS}
    has_spreads = any(isinstance(value, Range | Normal | Unknown) for value in spec.inputs.values())
    if not (reader.typed or spec.units or has_spreads or aims):
        return identity, identity
    typed = _Writer(reader, request, coords, as_typed=True).spec(spec)
    units = spec.units.split(", ") if spec.units else None
    return identity, dump_spec(replace(typed, units=units, question=aims))


class _Writer:
    def __init__(
        self, reader: Reader, request: Request, coords: Mapping[str, Any], as_typed: bool
    ) -> None:
        self.reader, self.request, self.coords, self.as_typed = reader, request, coords, as_typed

    def spec(self, asked: Spec) -> Spec:
        request, coords = self.request, self.coords
        columns = {
            n: self.column(n) for n, v in coords.items() if v.dims == ("case",) and n != "case"
        }
        cases = {name: column for name, column in columns.items() if name in request.given}
        labels = {coords[n].attrs["long_name"]: c for n, c in columns.items() if n not in cases}
        # Among the outputs, a column is sure to be taken as an input again.
        optional = [name for name in cases if name in request.declared.optional]
        return Spec(
            request.model,
            {name: self.input(name, value) for name, value in asked.inputs.items()},
            [*request.outputs, *optional],
            cases | labels,
            list(labels) or None,
            asked.sample,
            **request.formulas.as_tables(),
            allow=list(request.allowed) or None,
        )

    def measure(self, name: str) -> tuple[Any, str]:
        """The values and their unit: the typed one, if that gives the very same values."""
        _, values, attrs = self.coords[name]
        if self.as_typed and TYPED in attrs:
            unit = shown_unit(attrs)
            shown = unit.from_si(values)
            again = in_si(self.reader.model.row(name), shown, unit.text)
            if np.array_equal(again, values, equal_nan=True):
                return shown, unit.text
        return values, attrs["units"]

    def input(self, name: str, given: Any) -> Any:
        if isinstance(given, Range):
            return given if self.as_typed else self.span(name, given)
        if isinstance(given, Unknown):
            (own,) = (as_unknown(e) for e in self.request.formulas.unknowns if e.unknown == name)
            start, stop = self.spelt(name, float(own.start), float(own.stop))
            return given if self.as_typed else replace(own, start=start, stop=stop)
        if isinstance(given, Normal):
            bell = read_normal(self.reader, name, given)
            return given if self.as_typed else Normal(*self.spelt(name, *bell))
        values, unit = self.measure(name)
        # Lengths that are known to be metres must say so, and constants what they are.
        is_own = name in self.reader.model.constants and unit != "1"
        if unit == "m" or is_own or unit != self.coords[name].attrs["units"]:
            return np.char.add(values.astype(str), f" {unit}")
        return values

    def span(self, name: str, given: Range) -> Range:
        start, stop, log = read_bounds(self.reader, name, given)
        num = None if given.is_bounds else self.coords[name].values.size
        return Range(*self.spelt(name, start, stop), num, scale="log" if log else "linear")

    def spelt(self, name: str, first: float, second: float) -> tuple[str, str]:
        unit = f" {self.reader.attributes(name)['units']}".removesuffix(" 1")
        return f"{first!r}{unit}", f"{second!r}{unit}"

    def column(self, name: str) -> Any:
        values, unit = self.measure(name)
        return values if unit == "1" else {"units": unit, "values": values}
