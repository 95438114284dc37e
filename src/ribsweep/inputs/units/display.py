"""The unit in which each of a result's quantities is shown. The result itself stays in SI."""

import warnings
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.inputs.names import standard_name
from ribsweep.inputs.units.conversions import convert, converts, si_of
from ribsweep.inputs.units.numerals import round_to_12_digits
from ribsweep.inputs.units.roles import DERIVATIVE, KIN, QUANTITY, role_of
from ribsweep.inputs.units.spellings import without_absolute
from ribsweep.inputs.units.temperatures import ON_SCALE, stated_kind
from ribsweep.recipes.quantities import describe

TYPED = "ribsweep_unit"  # a variable's attribute
ASKED = "ribsweep_units"  # a result's
READABLE = (0.01, 1e4)  # the greatest of an output, in a unit that it takes over


class Unit(NamedTuple):
    text: str
    factor: float = 1.0
    offset: float = 0.0

    @property
    def is_si(self) -> bool:
        return (self.factor, self.offset) == (1, 0)

    def to_si(self, values: Any) -> Any:
        return np.asarray(values) * self.factor + self.offset

    def from_si(self, values: Any) -> Any:
        """A value that was typed in this unit comes back as it was typed."""
        if self.is_si:
            return values
        exact = (np.asarray(values, float) - self.offset) / self.factor
        tidy = np.round(exact, 7) + 0.0 if self.offset else round_to_12_digits(exact, fewer=2)
        return np.where(round_to_12_digits(self.to_si(tidy)) == values, tidy, exact)


SI = Unit("")


def read_units(units: Any, names: Collection[str] | None = None, over: str = "") -> str:
    """`units` as users give it, checked, in one line. It overrides the line `over`."""
    if isinstance(units, Mapping):
        units = [f"{name}={unit}" for name, unit in units.items()]
    words = [] if units is None else [units] if isinstance(units, str) else units
    if not isinstance(words, list | tuple) or not all(isinstance(word, str) for word in words):
        raise RequestError(f"units takes words such as ['mm', 'length=km'], not {units!r:.80}.")
    new = _by_subject(",".join(words), names)
    kept = {
        subject: word
        for subject, word in _by_subject(over).items()
        if new.keys().isdisjoint(("SI", subject, _dimension(word.rpartition("=")[2])))
    }
    return ", ".join((kept | new).values())


def _dimension(unit: str) -> str:
    return "SI" if unit.upper() == "SI" else f"[{si_of('units', unit)}]"


def _by_subject(line: str, names: Collection[str] | None = None) -> dict[str, str]:
    """Each word, under the name or the dimension that it is about."""
    found: dict[str, str] = {}
    for word in filter(None, (" ".join(word.split()) for word in line.split(","))):
        name, _, unit = (part.strip() for part in word.rpartition("="))
        if name and names is not None:
            name = standard_name("quantity in units", name, names)
        dimension = _dimension(unit)
        if not unit or (dimension == "[1]" and not name):
            raise RequestError(f"units: write {word!r} as NAME=UNIT, such as h_L=%.")
        word, subject = f"{name}={unit}" if name else unit, name or dimension
        if found.setdefault(subject, word) != word:
            raise RequestError(
                f"units: {found[subject]} and {word} are for the same quantities. Give one as "
                "NAME=UNIT."
            )
    return found


def _si(attrs: Mapping[Any, Any]) -> str:
    """A variable's SI unit; "" if it has none, or is a label in a unit of its own."""
    try:
        si = si_of("", unit := str(attrs["units"]))
        return si if convert("", unit, si) == (1, 0) else ""
    except (KeyError, RequestError):
        return ""


def _is_bare_length(name: str, attrs: Mapping[Any, Any]) -> bool:
    """Whether it is a length or an area in a unit that we were never told."""
    is_length = describe(name).units in ("m", "m2") and role_of(name, attrs) == QUANTITY
    return is_length and attrs.get("units") == "1"


def _fitted(name: str, attrs: Mapping[Any, Any], unit: str, insisting: bool = False) -> str:
    """The unit as this variable can have it, since a difference has no zero of its own."""
    if unit.upper() == "SI":
        return ""
    factor, offset = convert(f"units of {name}", unit, _si(attrs) or "1")
    if offset and (kind := stated_kind(name, attrs)) != ON_SCALE and (kind or not insisting):
        return "delta_degF" if kind and abs(factor - 1) > 0.1 else ""
    return unit if name.removesuffix("_target").endswith("pressure") else without_absolute(unit)


def asked_units(dataset: Any, units: Any = None) -> dict[str, str] | None:
    """The unit, or "" for SI, of each variable that `units` or the result's sweep file is about.

    None if neither asks for any.
    """
    numeric = {str(n): v.attrs for n, v in dataset.variables.items() if v.dtype.kind in "fiu"}
    line = read_units(units, list(numeric), str(dataset.attrs.get(ASKED, "")))
    return units_for(line, numeric) if line else None


def units_for(line: str, variables: Mapping[str, Mapping[Any, Any]]) -> dict[str, str]:
    """What a line of units means for variables with these attributes."""
    words, chosen = _by_subject(line), {}
    for name, attrs in variables.items():
        named = words.get(name) or words.get(KIN.sub("", name))
        if "[m]" in words and _is_bare_length(name, attrs):
            warnings.warn(
                f"No length was given a unit, so none can be shown in {words['[m]']}.", stacklevel=2
            )
        if named and name != "SI":
            if not _si(attrs):
                raise RequestError(f"units: {name} is not known to be in SI, so it stays as it is.")
            chosen[name] = _fitted(name, attrs, named.partition("=")[2], insisting=True)
        elif word := words.get(f"[{_si(attrs)}]") or words.get("SI"):
            chosen[name] = _fitted(name, attrs, word)
    return chosen


def typed_units(dataset: Any) -> dict[str, str]:
    """The units that were typed. A variable without a long name is the outcome of arithmetic."""
    return {
        str(name): _fitted(str(name), v.attrs, unit)
        for name, v in dataset.variables.items()
        if (unit := str(v.attrs.get(TYPED, ""))) and "long_name" in v.attrs
        if converts(unit, _si(v.attrs) or "1")
    }


def following(data: Any, typed: Mapping[str, str]) -> dict[str, str]:
    """For the outputs of a result in memory, the inputs' units in which they read well."""
    offers = [unit for unit, _ in Counter(filter(None, typed.values())).most_common()]
    chosen = {}
    for name, variable in data.data_vars.items() if offers else ():
        attrs, si, base = variable.attrs, _si(variable.attrs), KIN.sub("", name)
        if si in ("", "1") or "long_name" not in attrs or role_of(name, attrs) == DERIVATIVE:
            continue
        fitting = [_fitted(name, attrs, unit) for unit in offers if converts(unit, si)]
        if base in typed:
            chosen[name] = typed[base]
        elif si == "K":
            chosen[name] = next(iter(fitting), "")
        elif fitting:
            sizes = np.abs(data.get(base, variable).values)  # a band goes with its middle
            size = sizes[np.isfinite(sizes)].max(initial=0)
            chosen[name] = min([*fitting, ""], key=lambda unit: _awkwardness(size, unit, si))
    return chosen


def _awkwardness(size: float, unit: str, si: str) -> float:
    shown = size / convert("", unit, si).factor
    return max(READABLE[0] / shown, shown / READABLE[1], 1) if shown else 1


def marked(dataset: Any, chosen: Mapping[str, str]) -> Any:
    """The same values, with the attribute that `shown_unit` reads."""
    dataset = dataset.copy()
    for name, variable in dataset.variables.items():
        variable.attrs = {key: value for key, value in variable.attrs.items() if key != TYPED}
        if chosen.get(name):
            variable.attrs[TYPED] = chosen[name]
    return dataset


def shown_unit(attrs: Mapping[Any, Any]) -> Unit:
    if unit := attrs.get(TYPED):
        return Unit(unit, *convert("", unit, _si(attrs)))
    return Unit(str(attrs.get("units", "1")))


def converted(dataset: Any) -> Any:
    """A marked dataset, with its values in the units that it is to be shown in."""
    for name, variable in list(dataset.variables.items()):
        if TYPED in variable.attrs:
            unit = shown_unit(variable.attrs)
            attrs = {key: value for key, value in variable.attrs.items() if key != TYPED}
            new = {
                name: (variable.dims, unit.from_si(variable.values), attrs | {"units": unit.text})
            }
            dataset = dataset.assign_coords(new) if name in dataset.coords else dataset.assign(new)
    return dataset


def heading(name: str, attrs: Mapping[Any, Any]) -> str:
    """As a table of cases would have it."""
    unit = shown_unit(attrs).text
    return name if unit in ("1", "") else f"{name} [{unit}]"
