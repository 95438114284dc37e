"""A table of cases as the operating points of a search, each of which gets its own answer."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ribsweep.engine.drafts import Draft, has_cases
from ribsweep.engine.points import TARGET
from ribsweep.errors import RequestError
from ribsweep.inputs.names import as_names
from ribsweep.inputs.requests.allowances import without_allow
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.requests.unknowns import take_unknowns
from ribsweep.recipes.model import Model

if TYPE_CHECKING:
    from ribsweep.inputs.tables.table import Table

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
    if not has_cases(source, labels):
        if lacking:
            raise RequestError(f"Give the target {lacking[0]} a value, or cases with its column.")
        return inputs, dict(targets)
    from ribsweep.inputs.requests.cases import open_cases  # loads Arrow

    reader = Reader(model)
    given = take_unknowns(reader, without_allow(model, inputs)[0])
    # The numbers are checked later, when they have been broadcast with the columns.
    known = {
        n: reader.array(n, v) if model.takes_words(n) else np.empty(0) for n, v in given.items()
    }
    table = open_cases(reader.model, source, [*lacking, *(name + TARGET for name in lacking)])
    aimed = {name: _target_column(reader, table, name) for name in lacking}
    aside = [heading for heading, _ in aimed.values()]
    cases = Draft(reader, known, list(wanted)).cases(table, labels, aside)
    coords = {"case": ("case", np.arange(cases.size), reader.attributes("case"))}
    for name, label in cases.labels.items():
        free = f"{name}_given" if name in (*model.names, *model.outputs) else name
        coords[free] = ("case", label.values, label.attrs)

    def along_cases(name: str, values: np.ndarray) -> xr.DataArray:
        return xr.DataArray(values, coords, "case", attrs=reader.attributes(name))

    inputs |= {name: along_cases(name, values) for name, values in cases.inputs.items()}
    return inputs, {**targets, **{n: along_cases(n, values) for n, (_, values) in aimed.items()}}


def _target_column(reader: Reader, table: "Table", name: str) -> tuple[str, np.ndarray]:
    """Its heading and its values."""
    spellings = (name + TARGET, name)
    columns = table.named((*reader.model.inputs, *spellings))
    spelt = next((spelling for spelling in spellings if spelling in columns), None)
    if spelt is None:
        raise RequestError(f"{table.origin} has no column {name}: give the target a value.")
    numerals = table.numerals(list(columns.values()))
    measured = table.numbers(spelt, columns[spelt], numerals, reader.model.row(name))
    return columns[spelt].heading, reader.note(name, measured)
