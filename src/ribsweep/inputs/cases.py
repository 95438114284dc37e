"""A table of cases: which columns are inputs, which are labels, and their values."""

import contextlib
import functools
import itertools
import logging
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.errors import RequestError
from ribsweep.inputs.columns import Column, read_labels
from ribsweep.inputs.headings import is_doubtful, read_heading, unit_of_label
from ribsweep.inputs.names import as_names, find_name, unknown
from ribsweep.inputs.tables import Table, read_table
from ribsweep.inputs.values import Reader

RESERVED = ("case", "sample", "status")


class Label(NamedTuple):
    heading: str
    values: np.ndarray
    unit: str


class Cases(NamedTuple):
    inputs: Arrays
    labels: dict[str, Label]  # by variable name


def read_cases(
    reader: Reader, source: Any, labels: Any, given: Collection[str], trial: Callable[[Arrays], Any]
) -> Cases:
    """`given` names the other inputs, and `trial` raises for columns that make no request."""
    model = reader.model
    table = read_table(source, model.names)
    demoted = {_heading(table, name) for name in as_names(labels)}
    named = {h: read_heading(h, model.names)[0] for h in table.columns if h not in demoted}
    unsure = {h: n for h, n in named.items() if n and (n in model.late_names or is_doubtful(h, n))}
    columns = table.named(model.names, demoted | unsure.keys())
    numerals = table.numerals([c for name, c in columns.items() if not model.takes_words(name)])

    def read(name: str, column: Column, reader: Reader = reader) -> np.ndarray:
        if model.takes_words(name):
            return table.words(column, functools.partial(reader.option, name))
        own = numerals if name in columns else table.numerals([*columns.values(), column])
        return reader.note(name, table.numbers(name, column, own))

    inputs = {name: read(name, column) for name, column in columns.items()}
    if repeated := [name for name in inputs if name in given]:
        raise RequestError(
            f"{repeated[0]} is both an input and a column of the cases: drop one, or put it in "
            "labels."
        )
    optional = {n: table.columns[h] for h, n in unsure.items() if n not in (*inputs, *given)}
    tried = functools.cache(lambda name: read(name, optional[name], Reader(model)))
    sure = [name for name, column in optional.items() if not is_doubtful(column.heading, name)]
    certain = dict(inputs)

    def trial_with(names: Collection[str]) -> Any:
        return trial(certain | {name: tried(name) for name in names})

    taken = _needed(list(optional), sure, not model.late_names.isdisjoint(given), trial_with)
    inputs |= {name: read(name, optional[name]) for name in taken}
    if not inputs:
        raise RequestError(f"{table.origin} has no column that is an input of {model.name}.")
    for name in optional.keys() - taken:
        with contextlib.suppress(RequestError):
            trial_with([*taken, name])
            logging.getLogger("ribsweep").warning(
                "%s: the column %r is kept as a label. To make it an input, list %s in outputs.",
                *(table.origin, optional[name].heading, name),
            )
    reader.check_names(inputs)

    used = {(columns | optional)[name].heading for name in inputs}
    names = {*RESERVED, *inputs, *given, *({*model.names, *model.outputs} - model.late_names)}
    riding: dict[str, Label] = {}
    for heading, column in table.columns.items():
        if heading not in used:
            name = _free_name(heading, names | riding.keys())
            cells = getattr(column.cells, "magnitude", column.cells)
            values = read_labels(replace(column, cells=cells), numerals)
            riding[name] = Label(heading, values, unit_of_label(column))
    return Cases(inputs, riding)


def _needed(
    optional: list[str], sure: list[str], others_late: bool, trial: Callable[[Collection[str]], Any]
) -> list[str]:
    """The fewest of these columns that make a request.

    A table that was written for an earlier release so keeps its labels. A request that uses any
    later input is not such a one, and takes each further column that fits.
    """
    faults: list[RequestError] = []

    def fits(names: Collection[str]) -> bool:
        try:
            trial(names)
        except RequestError as error:
            faults.append(error)
            return False
        return True

    subsets = (itertools.combinations(optional, size) for size in range(len(optional) + 1))
    fewest = next(filter(fits, itertools.chain(*subsets)), None) if optional else ()
    if fewest is None:
        # The fault in a cell, if there is one, says more than that an input is missing.
        raise next((fault for fault in faults[::-1] if ", row " in str(fault)), faults[0])
    taken = list(fewest)
    if others_late or set(taken) & set(sure):
        more = (
            itertools.combinations([n for n in sure if n not in fewest], size)
            for size in range(len(sure), 0, -1)
        )
        taken += next((names for names in itertools.chain(*more) if fits([*fewest, *names])), ())
    return [name for name in optional if name in taken]


def _heading(table: Table, name: Any) -> str:
    found = name if name in table.columns else find_name(name, table.columns)
    if found is None:
        raise unknown("column in labels", name, table.columns)
    return found


def _free_name(heading: str, taken: Collection[str]) -> str:
    """A name that netCDF, Zarr and CF's lists of names can hold."""
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFC", heading)).strip("_")[:60] or "label"
    # Zarr's variables are folders, and some file systems ignore case.
    while find_name(name, taken):
        name += "_given"
    return name
