"""A result as a flat table, one row for each point."""

import itertools
import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import xarray as xr

from ribsweep.aliases import Option, PathLike
from ribsweep.errors import RequestError
from ribsweep.inputs.tables.text import as_spreadsheet_text
from ribsweep.inputs.units.display import asked_units, converted, heading, marked
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.storage.other_datasets import in_plain_types
from ribsweep.storage.results import open_result
from ribsweep.storage.slices import blocks, columns, select
from ribsweep.storage.workspace import building


def export(
    result: PathLike | xr.Dataset,
    path: PathLike,
    *,
    at: Mapping[str, Any] | None = None,
    valid_only: bool = False,
    solved_only: bool = False,
    units: Option = None,
    overwrite: bool = False,
) -> int:
    """Stream a result, or its slice `at`, to a `.csv` or `.parquet` file. Returns the rows written.

    `valid_only` keeps the points with no flag, and `solved_only` those that have values. In CSV,
    text that a spreadsheet would take for a formula gets a leading apostrophe. The table is in
    SI unless `units`, such as ["mm", "length=km"], or the result's sweep file asks for others;
    a CSV file's headings then have their units in brackets. A fit has one row for each run.

    >>> from ribsweep import sweep
    >>> export(sweep("tube", R=3, h_L=[0.02, 0.05], Re=[1e5, 2e5]), "tubes.csv")
    4
    """
    output = Path(path).expanduser()
    if output.suffix.lower() not in (".csv", ".parquet"):
        raise RequestError(f"The table {output} must end in .csv or .parquet.")
    as_csv = output.suffix.lower() == ".csv"
    dataset = _on_one_grid(select(in_plain_types(open_result(result)), at))
    if (valid_only or solved_only) and "status" not in dataset:
        raise RequestError("Without the variable status, flagged points cannot be left out.")
    worst = 0 if valid_only else NO_SOLUTION - 1 if solved_only else None
    chosen = asked_units(dataset, units)
    dataset = marked(dataset, chosen or {})
    tables = _tables(dataset, worst, as_csv, headed=as_csv and chosen is not None)
    with building(output, overwrite) as built:
        return _write(tables, built, as_csv)


def _on_one_grid(dataset: xr.Dataset) -> xr.Dataset:
    """Without the variables that would multiply the rows, such as a fit's correlations."""
    fullest = max(dataset.values(), key=lambda v: (v.ndim, v.size), default=dataset)
    is_fit = "left_out" in dataset and "row" in dataset.coords
    kept = dataset.drop_dims(set(dataset.dims) - set((dataset["row"] if is_fit else fullest).dims))
    if lost := [str(name) for name in dataset if name not in kept]:
        logging.getLogger("ribsweep").warning(
            "The table leaves out %s, which lie along other dimensions than its rows.",
            ", ".join(lost),
        )
    return kept


def _tables(
    dataset: xr.Dataset, worst: int | None, as_csv: bool, headed: bool
) -> Iterator[pa.Table]:
    if not all(dataset.sizes.values()):
        raise RequestError("The result has no points.")
    escape = as_spreadsheet_text if as_csv else str
    for block in map(converted, blocks(dataset)):
        # Text is sent as indices into its few values, rather than repeated for every point.
        words = {}
        for name, variable in list(block.variables.items()):
            if variable.dtype.kind in "OUST":
                words[name] = pa.array([escape(str(word)) for word in variable.values.ravel()])
                indices = np.arange(variable.size).reshape(variable.shape)
                block[name] = (variable.dims, indices)
        flat = columns(block)
        kept = slice(None) if worst is None else flat["status"] <= worst
        table = pa.table(
            {
                escape(heading(name, block[name].attrs) if headed else name): words[name].take(
                    values[kept]
                )
                if name in words
                else pa.array(values[kept], from_pandas=as_csv)  # NaN is an empty cell in CSV
                for name, values in flat.items()
            }
        )
        yield table if as_csv else _with_units(table, block)


def _with_units(table: pa.Table, dataset: xr.Dataset) -> pa.Table:
    def notes(attrs: Mapping[Any, Any], *keys: str) -> dict[str, str]:
        return {key: str(attrs[key]) for key in keys if key in attrs}

    fields = [
        field.with_metadata(notes(dataset[field.name].attrs, "units", "long_name"))
        for field in table.schema
    ]
    return table.cast(pa.schema(fields, notes(dataset.attrs, "ribsweep_model", "ribsweep_version")))


def _write(tables: Iterator[pa.Table], path: Path, as_csv: bool) -> int:
    first = next(tables)
    kind = pyarrow.csv.CSVWriter if as_csv else pyarrow.parquet.ParquetWriter
    rows = 0
    with kind(str(path), first.schema) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)
            rows += table.num_rows
    return rows
