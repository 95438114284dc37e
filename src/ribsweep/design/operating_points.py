"""A table of cases as the operating points of a search, each of which gets its own answer."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ribsweep.aliases import Arrays
from ribsweep.engine.points import TARGET
from ribsweep.engine.request import Request, make_request
from ribsweep.errors import RequestError
from ribsweep.inputs.names import as_names
from ribsweep.inputs.requests.allowances import without_allow
from ribsweep.inputs.requests.formulas import claiming
from ribsweep.inputs.requests.reader import Reader
from ribsweep.recipes.model import Model

Values = dict[str, Any]


def with_cases(
    model: Model, keywords: Mapping[str, Any], targets: Mapping[str, Any], wanted: Collection[str]
) -> tuple[Values, Values]:
    """The inputs and targets, with columns along `case` in place of `cases` and `labels`.

    A target without a value is a column too. `wanted` tells which optional columns are inputs.
    """
    inputs = dict(keywords)
    source, labels = inputs.pop("cases", None), as_names(inputs.pop("labels", None))
    lacking = [name for name, value in targets.items() if value is None]
    if source is None:
        if labels:
            raise RequestError("labels names columns of cases, but no cases are given.")
        if lacking:
            raise RequestError(f"Give the target {lacking[0]} a value, or cases with its column.")
        return inputs, dict(targets)
    from ribsweep.inputs.requests.cases import read_cases  # loads Arrow

    reader = Reader(model)
    given = {n: v for n, v in without_allow(model, inputs)[0].items() if v is not None}
    reader.check_names(given)

    def trial(columns: Arrays) -> Request:
        named = given | reader.model.defaults_for([*given, *columns])
        known = {
            name: reader.array(name, value) if reader.model.takes_words(name) else np.empty(0)
            for name, value in named.items()
        }
        return make_request(claiming(reader.model, columns), known | columns, list(wanted))

    aimed = {name: _target_column(reader, source, name) for name in lacking}
    headings = [heading for heading, _ in aimed.values()]
    cases = read_cases(reader, source, [*labels, *headings], given, trial)
    count = len(next(iter(cases.inputs.values())))
    coords = {"case": ("case", np.arange(count), reader.attributes("case"))}
    for name, label in cases.labels.items():
        if label.heading not in headings:
            free = f"{name}_given" if name in (*model.names, *model.outputs) else name
            coords[free] = ("case", label.values, label.attrs)

    def along_cases(name: str, values: np.ndarray) -> xr.DataArray:
        if len(values) != count:
            raise RequestError("Put the units of the cases in their headings, in square brackets.")
        return xr.DataArray(values, coords, "case", attrs=reader.attributes(name))

    inputs |= {name: along_cases(name, values) for name, values in cases.inputs.items()}
    return inputs, {**targets, **{n: along_cases(n, values) for n, (_, values) in aimed.items()}}


def _target_column(reader: Reader, source: Any, name: str) -> tuple[str, np.ndarray]:
    """Its heading and its values."""
    from ribsweep.inputs.tables.table import read_table

    spellings = (name + TARGET, name)
    table = read_table(source, (*reader.model.names, *spellings))
    columns = table.named((*reader.model.inputs, *spellings))
    spelt = next((spelling for spelling in spellings if spelling in columns), None)
    if spelt is None:
        raise RequestError(f"{table.origin} has no column {name}: give the target a value.")
    numerals = table.numerals(list(columns.values()))
    measured = table.numbers(spelt, columns[spelt], numerals, reader.model.row(name))
    return columns[spelt].heading, reader.note(name, measured)
