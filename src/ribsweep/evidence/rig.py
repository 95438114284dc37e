"""A table of runs for a fit: the inputs of each row, and the outputs that it has measured."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.engine.plan import Variable, make_plan
from ribsweep.engine.request import Request
from ribsweep.errors import RequestError
from ribsweep.evidence.measurements import measured_columns
from ribsweep.evidence.stated_errors import StatedError, by_output, read_error
from ribsweep.inputs.names import as_names, find_name, standard_keys, standard_name
from ribsweep.inputs.requests.axes import Range
from ribsweep.inputs.requests.formulas import claiming, read_model
from ribsweep.inputs.requests.spec import Spec
from ribsweep.inputs.requests.unknowns import Unknown, naming
from ribsweep.inputs.tables.columns import Column
from ribsweep.inputs.tables.headings import read_heading
from ribsweep.inputs.tables.table import Table, read_table
from ribsweep.inputs.units.conversions import convert, si_of
from ribsweep.inputs.units.display import TYPED
from ribsweep.models import flow
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import describe


class Measured(NamedTuple):
    values: np.ndarray
    attrs: Mapping[str, Any]
    datum: str  # the temperature that it is counted from, if it is a temperature
    error: StatedError | None = None


@dataclass(frozen=True)
class Rig:
    request: Request  # for the measured outputs
    start: Mapping[str, float]  # of the free inputs
    measured: Mapping[str, Measured]
    coords: Mapping[str, Variable]  # all inputs, and the labels
    rows: np.ndarray  # each one's number, as its user sees it

    @property
    def inputs(self) -> Arrays:
        return {name: self.coords[name].values for name in self.request.given}

    @property
    def sources(self) -> np.ndarray | None:
        name = find_name("source", self.coords.keys() - self.request.given)
        return None if name is None else self.coords[name].values.astype(str)


def read_rig(spec: Spec, free: Any, errors: Any = None) -> Rig:
    """The `cases` of the spec are the runs, and its `outputs` those that were measured."""
    if not isinstance(free, Mapping | None):
        raise RequestError(f"free takes starting values, such as {{'a': 1.0}}, not {free!r:.80}.")
    fixed = {name: value for name, value in spec.inputs.items() if value is not None}
    unknown = {name: value for name, value in fixed.items() if isinstance(value, Unknown)}
    model = naming(read_model(spec.model, spec.define, spec.correlations), unknown)
    model = claiming(model, [*fixed, *(free or ())])
    free = standard_keys("free input", free or {}, model.inputs)
    to = [standard_name("output", name, model.outputs) for name in as_names(spec.outputs)]
    _check_roles(fixed, free, to)
    errors = by_output(errors, to)

    table = read_table(spec.cases, (*model.names, *model.claimable, *to), is_measured=True)
    labels = [find_name(name, table.columns) or name for name in as_names(spec.labels)]
    columns = measured_columns(table, to, labels)
    if missing := [name for name in to if name not in columns]:
        raise RequestError(
            f"{table.origin} has no column {missing[0]}, only: {', '.join(table.columns)}."
        )
    headings = [column.heading for column in columns.values()]
    plan = make_plan(replace(spec, cases=table, inputs=fixed | free, outputs=to), aside=headings)
    if axes := [name for name in plan.sizes if name != "case"]:
        raise _several_values(axes[0])
    coords = plan.coords
    _warn_of_idle_columns(table, plan.request, [*headings, *labels])
    measured = _read_measured(table, {name: columns[name] for name in to}, plan.request, coords)
    for name, given in errors.items():
        own = measured[name]
        measured[name] = own._replace(error=read_error(table, name, own.values, own.attrs, given))
    start = {name: float(coords[name].values) for name in free}
    return Rig(plan.request, start, measured, coords, table.rows)


def _check_roles(fixed: Mapping[str, Any], free: Mapping[str, Any], to: list[str]) -> None:
    if not to:
        raise RequestError("Name the outputs that the table has measured in `to` (--to).")
    for name, value in (*fixed.items(), *free.items()):
        if value is None or isinstance(free.get(name), Unknown):
            raise RequestError(f"Give {name} a starting value.")
        if isinstance(value, Range | list | tuple):
            raise _several_values(name)
        if name in fixed and name in free:
            raise RequestError(f"{name} is both given and free: drop one.")
        if name in to and not isinstance(value, Unknown):
            raise RequestError(f"{name} is measured, so it cannot also be given or free.")


def _several_values(name: str) -> RequestError:
    return RequestError(f"{name} must be one value here. What differs between runs is a column.")


def _warn_of_idle_columns(table: Table, request: Request, aside: Collection[str]) -> None:
    """Such as a measured mass_flow, which a given velocity has made needless."""
    model = request.declared
    idle = model.optional.intersection(model.inputs).difference(request.given, model.measurements)
    if request.given.isdisjoint(flow.INPUTS):  # in ratios alone, all such columns are labels
        return
    for heading in table.columns:
        if heading not in aside and read_heading(heading, idle)[0]:
            warnings.warn(
                f"{table.origin}: the column {heading!r} is only a label, since it does not go "
                "with the other inputs. If that is meant, list it in labels.",
                stacklevel=2,
            )


def _read_measured(
    table: Table, columns: Mapping[str, Column], request: Request, coords: Mapping[str, Variable]
) -> dict[str, Measured]:
    model = request.declared
    numeric = [n for n in request.given if coords[n].dims and not model.takes_words(n)]
    beside = [c for heading, c in table.columns.items() if read_heading(heading, numeric)[0]]
    numerals = table.numerals([*columns.values(), *beside])
    measured = {}
    for name, column in columns.items():
        values, units = table.numbers(name, column, numerals, model.row(name))
        attrs = model.attributes(name)
        if units and name in model.own_names and not dict(model.formulas.define)[name].unit:
            attrs["units"] = si_of(name, units[0])  # numbers in its formula may stand for anything
        for unit in units if name in model.own_names else ():
            _check_own_unit(column, unit, attrs["units"])
        attrs |= {TYPED: units[0]} if units and units[0] != attrs["units"] else {}
        measured[name] = Measured(values, attrs, _datum(model, name))
    return measured


def _check_own_unit(column: Column, unit: str, si: str) -> None:
    """A definition counts as it is, and not from a datum as a temperature does."""
    if convert(f"The column {column.heading!r}", unit, si).offset:
        raise RequestError(
            f"The column {column.heading!r} may hold temperatures or their differences: give it "
            "in K."
        )


def _datum(model: Model, name: str) -> str:
    given = model.given_temperature
    return given if describe(model.row(name)).units == "K" and name != given else ""
