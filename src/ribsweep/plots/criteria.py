"""The constraints and aims that a map shows: those asked for, and those of its sweep file."""

import logging
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import xarray as xr

from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name, unknown
from ribsweep.inputs.requests.constraints import Constraint, as_limits, read_constraints
from ribsweep.inputs.requests.spec import load_spec
from ribsweep.inputs.units.conversions import convert
from ribsweep.inputs.units.temperatures import ON_SCALE, stated_kind
from ribsweep.jit.tracing.primitives import ROUNDING
from ribsweep.storage.slices import in_its_unit

SIGNS = {-1: "≥", 0: "=", 1: "≤"}
AIMS = {"minimize": 1, "maximize": -1}  # the sign that makes a cost of the variable


class Boundary(NamedTuple):
    name: str
    side: int  # a key of SIGNS
    bound: float

    def holds(self, values: Any) -> Any:
        """False for a missing value."""
        gap = values - self.bound
        return (self.side * gap if self.side else abs(gap)) <= ROUNDING * abs(self.bound)


class Criteria(NamedTuple):
    boundaries: tuple[Boundary, ...]
    aims: Mapping[str, int]  # each variable, with its sign
    units: Mapping[str, str]  # those that the bounds were typed in
    note: str  # on what was left out

    @property
    def names(self) -> list[str]:
        return [*(boundary.name for boundary in self.boundaries), *self.aims]

    def best(self, data: xr.Dataset, aim: str) -> xr.Dataset | None:
        """The best point that keeps all constraints and, as in `optimize`, has no flag."""
        costs = (self.aims[aim] * data[aim]).where(data["status"] == 0)
        for boundary in self.boundaries:
            costs = costs.where(boundary.holds(data[boundary.name]))
        return data.isel(costs.argmin(...)) if costs.count() else None  # type: ignore[arg-type]


def read_criteria(dataset: xr.Dataset, subject_to: Any, **aims: Any) -> Criteria:
    """Constraints add to the sweep file's, and `maximize` and `minimize` replace its aims.

    What was asked for must be in the result. Of the file's, the rest is left out with a note.
    """
    reader, stored, faults = _Reader(dataset), dict[str, Any](), list[str]()
    constraints, signs = read_constraints(subject_to, spelt=reader.spelt), reader.aims(aims)
    text, kept = str(dataset.attrs.get("ribsweep_spec", "")), list[Constraint]()
    try:
        # The text may hold a million cases, so it is parsed only if that can be of use.
        if re.search(r"(?i)subject|m(ax|in)imize", text):
            stored |= load_spec(f"{text}\n").question
        for constraint in read_constraints(stored.get("subject_to")):
            if name := find_name(constraint.name, reader.known):
                as_limits([*kept, constraint._replace(name=name)], reader.number)
                kept.append(constraint._replace(name=name))
            else:
                faults.append(f"The result does not hold {constraint.name}.")
        # Without one of the constraints, a forbidden point could be marked as the best.
        signs = signs or ({} if faults else reader.aims(stored))
    except RequestError as error:
        faults.append(str(error).partition(" Choose from")[0])
    note = " ".join(
        ["Not all of the sweep file's constraints and aims are drawn.", *dict.fromkeys(faults)]
    )
    if faults:
        logging.getLogger("ribsweep").warning("%s", note)
    sides: dict[tuple[str, float], int] = {}  # an equality has both, which add up to 0
    for limit in as_limits([*kept, *constraints], reader.number):
        place = limit.quantity, limit.bound
        sides[place] = sides.get(place, 0) + limit.side
    boundaries = tuple(Boundary(name, side, bound) for (name, bound), side in sides.items())
    return Criteria(boundaries, signs, reader.units, note if faults else "")


class _Reader:
    """Reads names and bounds by what a result holds, and notes the units of the bounds."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset, self.units = dataset, dict[str, str]()
        self.known = [
            str(name)
            for name, variable in dataset.variables.items()
            if variable.dtype.kind in "fiu" and {*variable.dims} <= {*dataset["status"].dims}
        ]

    def spelt(self, word: str) -> str:
        if name := find_name(word, self.known):
            return name
        others = unknown("variable", word, self.known)
        raise RequestError(f"The result does not hold {word}: add it to the outputs. {others}")

    def aims(self, keys: Mapping[str, Any]) -> dict[str, int]:
        signs: dict[str, int] = {}
        for key, sign in AIMS.items():
            words = keys.get(key) or ()
            line = ",".join(map(str, words if isinstance(words, list | tuple) else [words]))
            for name in (self.spelt(word.strip()) for word in line.split(",") if word.strip()):
                if signs.setdefault(name, sign) != sign:
                    raise RequestError("The same output cannot be both maximized and minimized.")
        return signs

    def number(self, name: str, value: Any) -> float:
        array = self.dataset[name]
        bound, unit = in_its_unit(name, array, value)
        if unit and name in self.dataset.data_vars:
            has_offset = array.attrs.get("units") == "K" and convert(name, unit, "K").offset
            if has_offset and stated_kind(name, array.attrs) != ON_SCALE:
                raise RequestError(f"{name} may be a difference of temperatures: give it in K.")
            self.units[name] = unit
        return bound
