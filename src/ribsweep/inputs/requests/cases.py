"""A table of cases: which columns are inputs, which are labels, and their values."""

import functools
import itertools
import logging
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.errors import ConflictError, RequestError
from ribsweep.inputs.names import as_names, find_name, unknown
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.tables.columns import Column, matches, read_labels
from ribsweep.inputs.tables.headings import is_doubtful, read_heading, unit_of_label
from ribsweep.inputs.tables.table import Table, read_table
from ribsweep.inputs.units.roles import LABEL, ROLE
from ribsweep.models.heating import LOADS
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import QUANTITIES, describe

RESERVED = ("case", "sample", "status")
# After an input's name, these words make a heading mean another quantity.
_ANOTHER_QUANTITY = re.compile(
    r"(?<![a-z])(drop|loss|diff|grad|ratio|rise|err|uncert|std|sigma|tol)", re.IGNORECASE
)


class Label(NamedTuple):
    heading: str
    values: np.ndarray
    unit: str

    @property
    def attrs(self) -> dict[str, str]:
        return {"long_name": self.heading, "units": self.unit or "1", ROLE: LABEL}


class Cases(NamedTuple):
    inputs: Arrays
    labels: dict[str, Label]  # by variable name
    size: int


Columns = Mapping[str, Column]  # by the name of their input


def open_cases(model: Model, source: Any, also: Collection[str] = ()) -> Table:
    """The table, unless it is read already. `also` has more names that its header may hold."""
    if isinstance(source, Table):
        return source
    return read_table(source, (*model.names, *model.claimable, *also))


def read_cases(
    reader: Reader,
    source: Any,
    labels: Any,
    given: Collection[str],
    trial: Callable[[Arrays], Any],
    aside: Collection[str],
) -> Cases:
    """`given` names the other inputs, and `trial` raises for columns that make no request.

    The columns whose headings are in `aside` become neither inputs nor labels.
    """
    model = reader.model
    known = (*model.names, *model.claimable)
    table = open_cases(model, source)
    demoted = {*(_heading(table, name) for name in as_names(labels)), *aside}
    named = {h: read_heading(h, known)[0] for h in table.columns if h not in demoted}
    unsure = {h: name for h, name in named.items() if name and _may_be_label(model, h, name)}
    sure = table.named(known, demoted | unsure.keys())
    inputs = _read(reader, table, sure, {})
    if repeated := [name for name in inputs if name in given]:
        raise RequestError(
            f"{repeated[0]} is both an input and a column of the cases: drop one, or put it in "
            "labels."
        )
    optional = {n: table.columns[h] for h, n in unsure.items() if n not in (*inputs, *given)}
    for heading, name in unsure.items():
        if name in given and not is_doubtful(heading, name):
            words = f"is only a label, since {name} is given too. Drop one, or list it in labels"
            _warn(table.origin, heading, words)

    def trial_by_name(names: Collection[str]) -> Any:
        return trial(inputs | {name: np.empty(0) for name in names})

    taken = _taken(model, table.origin, optional, given, trial_by_name)
    chosen = table.named(taken, table.columns.keys() - unsure.keys())
    inputs |= _read(reader, table, chosen, sure)
    if not inputs:
        raise RequestError(f"{table.origin} has no column that is an input of {model.name}.")
    reader.check_names(inputs)

    used = {*(column.heading for column in (sure | chosen).values()), *aside}
    names = {*RESERVED, *inputs, *given, *({*model.names, *model.outputs} - model.optional)}
    numerals = table.numerals([c for name, c in sure.items() if not model.takes_words(name)])
    riding: dict[str, Label] = {}
    for heading, column in table.columns.items():
        if heading not in used:
            name = _free_name(heading, names | riding.keys())
            cells = getattr(column.cells, "magnitude", column.cells)
            values = read_labels(replace(column, cells=cells), numerals)
            riding[name] = Label(heading, values.copy(), unit_of_label(column))
    _warn_of_defaults(model, table, [*given, *inputs], table.columns.keys() - used - demoted)
    # Copies, as of the labels: a lazy result must not change when the user edits the table.
    return Cases({name: values.copy() for name, values in inputs.items()}, riding, table.rows.size)


def _may_be_label(model: Model, heading: str, name: str) -> bool:
    if name in model.claimable:
        return not describe(name).gives_way
    return name in (*model.optional, *model.measurements) or is_doubtful(heading, name)


def _read(reader: Reader, table: Table, columns: Columns, beside: Columns) -> Arrays:
    """The columns `beside` help to tell the decimal mark."""
    reader.check_names(columns)
    model = reader.model
    numeric = [c for name, c in {**beside, **columns}.items() if not model.takes_words(name)]
    numerals = table.numerals(numeric if columns else [])
    return {
        name: table.words(column, functools.partial(reader.option, name))
        if model.takes_words(name)
        else reader.note(name, table.numbers(name, column, numerals, model.row(name)))
        for name, column in columns.items()
    }


def _taken(
    model: Model,
    origin: str,
    optional: Columns,
    given: Collection[str],
    trial: Callable[[Collection[str]], Any],
) -> list[str]:
    """Which optional columns are inputs: the fewest that make a request.

    A request that needs an optional input, or is given one, is about a real channel. It also takes
    each further optional column that fits. Only the names are tried, so that a faulty cell cannot
    turn its column into a label.
    """

    faults: list[RequestError] = []
    real = model.optional.union(model.measurements)

    def fits(names: Collection[str]) -> bool:
        try:
            trial(names)
        except RequestError as error:
            faults.append(error)
            return False
        return True

    def choose(names: list[str]) -> list[str] | None:
        fewest = next(filter(fits, _subsets(names, range(len(names) + 1))), None)
        if fewest is None or (real.isdisjoint((*given, *fewest)) and not model.is_always_real):
            return None if fewest is None else list(fewest)
        rest = [name for name in names if name in real and name not in fewest]
        more = next(n for n in _subsets(rest, range(len(rest), -1, -1)) if fits([*fewest, *n]))
        return [name for name in names if name in (*fewest, *more)]

    usable = list(optional)
    taken = choose(usable) if optional else []
    while wordy := [n for n in taken or () if not model.takes_words(n) and _is_words(optional[n])]:
        for name in wordy:
            _warn(
                origin, optional[name].heading, "has neither a unit nor a number, so it is a label"
            )
        usable = [name for name in usable if name not in wordy]
        taken = choose(usable)
    if taken is None:  # what the most columns that go together still lack
        raise next((f for f in faults[::-1] if not isinstance(f, ConflictError)), faults[0])
    unread = [n for n in usable if n in (*model.measurements, *LOADS) and n not in taken]
    is_rig = any(name in model.measurements for name in (*taken, *given))
    if is_rig and unread and not fits([*taken, *unread]):
        _warn(origin, optional[unread[0]].heading, f"is only a label. {faults[-1]}".rstrip("."))
    for name in usable:
        if name not in (*taken, *model.claimable) and fits([*taken, name]):
            logging.getLogger("ribsweep").warning(
                "%s: the column %r is kept as a label. To make it an input, list %s in outputs.",
                *(origin, optional[name].heading, name),
            )
    return taken


def _subsets(names: list[str], sizes: range) -> Iterator[tuple[str, ...]]:
    return itertools.chain.from_iterable(itertools.combinations(names, size) for size in sizes)


def _is_words(column: Column) -> bool:
    return not unit_of_label(column) and not matches(column.texts(), r"^['+−-]?[.,]?\pN").any()


def _warn_of_defaults(model: Model, table: Table, given: list[str], labels: set[str]) -> None:
    """A label such as pressure_bar is likely to be meant as the input."""
    for name, value in model.defaults_for(given).items():
        for heading in sorted(labels):
            text = heading.lstrip("# ")
            start, rest = text[: len(name)], text[len(name) :]
            is_alike = find_name(start, [name]) and not _ANOTHER_QUANTITY.search(rest)
            if is_alike and read_heading(heading, QUANTITIES)[0] in (None, name):
                _warn(
                    table.origin,
                    heading,
                    f"is a label, and {name} has its default, {value}. For an input, head it "
                    f"{name!r}, with any unit in square brackets",
                )


def _warn(origin: str, heading: str, words: str) -> None:
    warnings.warn(f"{origin}: the column {heading!r} {words}.", stacklevel=2)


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
