"""Tables that are already in memory, from pandas, polars, Arrow, xarray, NumPy or plain Python."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ribsweep.errors import RequestError
from ribsweep.inputs.tables.columns import Column, as_text, clean
from ribsweep.inputs.units.values import is_lazy, is_quantity, unwrap


def read_frame(source: Any) -> list[Column]:
    if isinstance(source, list) and all(isinstance(record, Mapping) for record in source):
        source = pd.DataFrame(source, dtype=object)
    if isinstance(source, pd.DataFrame):
        return _from_pandas(source)
    if hasattr(source, "data_vars"):
        return _from_xarray(source)
    if hasattr(source, "__arrow_c_stream__"):
        return from_arrow(pa.table(source))
    if fields := getattr(getattr(source, "dtype", None), "names", None):
        source = {name: source[name] for name in fields}
    if isinstance(source, Mapping):
        return _from_mapping(source)
    raise RequestError(f"A table must be a file or a DataFrame, not a {type(source).__name__}.")


def _column(heading: Any, values: Any, unit: str = "") -> Column:
    values, noted = unwrap(values)
    values = values.compute() if is_lazy(values) else values
    title, unit = str(clean(heading)), noted or unit
    if is_quantity(values):
        return Column(title, values, str(getattr(values, "units", None) or values.unit))
    kinds = set(map(type, values)) if isinstance(values, list | tuple) else set()
    if not (kinds <= {int, float} or kinds == {str}):
        return Column.of(title, values, unit)
    if isinstance(getattr(values, "dtype", None), pd.StringDtype):
        return Column(title, as_text(pa.array(values)), unit)
    array = np.asanyarray(values)
    if array.dtype.kind in "fiu":
        masked = np.ma.is_masked(array)
        return Column(
            title, np.ma.filled(array.astype(float), np.nan) if masked else np.asarray(array), unit
        )
    if array.dtype.kind == "U" or pd.api.types.infer_dtype(array) == "string":
        return Column(title, as_text(pa.array(array, pa.string(), from_pandas=True)), unit)
    return Column.of(title, list(pd.Series(values, dtype=object)), unit)


def _from_pandas(frame: pd.DataFrame) -> list[Column]:
    units = frame.attrs.get("units")
    units = dict(units) if isinstance(units, Mapping) else {}
    if frame.columns.nlevels == 2:  # a header of two rows
        units |= {name: "" if "Unnamed:" in str(unit) else unit for name, unit in frame.columns}
        frame = frame.droplevel(1, axis=1)
    named = [name for name in frame.index.names if name is not None]
    if (named or frame.index.dtype.kind not in "iu") and not set(named) & set(frame.columns):
        frame = frame.reset_index()
    frame = frame.copy(deep=False)
    frame.attrs = {}  # each column would inherit them
    return [_column(name, cells, str(clean(units.get(name)))) for name, cells in frame.items()]


def from_arrow(table: Any) -> list[Column]:
    if table.schema.pandas_metadata and not any(field.metadata for field in table.schema):
        return _from_pandas(table.to_pandas())
    return [
        _column(field.name, cells.to_pandas(), (field.metadata or {}).get(b"units", b"").decode())
        for field, cells in zip(table.schema, table.columns, strict=True)
    ]


def _from_xarray(dataset: Any) -> list[Column]:
    if len(dataset.sizes) != 1:
        raise RequestError(f"A table has one dimension, but this dataset has {len(dataset.sizes)}.")
    variables = dataset.compute().variables
    numbered = [name for name in dataset.dims if name in ("case", "index") and name in variables]
    return [
        _column(name, variable.set_dims(dict(dataset.sizes)))
        for name, variable in variables.items()
        if name not in numbered or variable.dtype.kind not in "iu"
    ]


def _from_mapping(source: Mapping) -> list[Column]:
    """Columns that have labels pair by label, and the others by position."""
    labelled, plain, units = {}, {}, {}
    for heading, cells in source.items():
        if isinstance(cells, Mapping) and cells.keys() == {"units", "values"}:
            cells, units[heading] = cells["values"], str(cells["units"])
        if isinstance(cells, Mapping | pd.Series) or getattr(cells, "indexes", None):
            units[heading] = unwrap(cells)[1] or units.get(heading, "")
            labelled[heading] = _as_series(cells)
        elif isinstance(cells, str) or not (
            hasattr(cells, "__len__") and getattr(cells, "ndim", 1) == 1
        ):
            raise RequestError(f"Each column of cases must be a list, but {heading!r} is not.")
        else:
            plain[heading] = cells
    index = _shared_index(list(labelled.values()), by_position=bool(plain))
    cells = plain | {
        h: c if c.index.equals(index) else c.reindex(index) for h, c in labelled.items()
    }
    longest = max(map(len, cells.values()), default=0)
    cells |= {h: [*c, *[None] * (longest - len(c))] for h, c in cells.items() if len(c) < longest}
    names = _from_pandas(pd.DataFrame(index=index)) if index.name not in source else []
    return names + [_column(heading, cells[heading], units.get(heading, "")) for heading in source]


def _as_series(cells: Any) -> pd.Series:
    if hasattr(cells, "dims"):
        return pd.Series(list(cells.compute().data), cells.indexes[cells.dims[0]], dtype=object)
    return cells if isinstance(cells, pd.Series) else pd.Series(dict(cells), dtype=object)


def _shared_index(columns: list[pd.Series], by_position: bool) -> pd.Index:
    index = columns[0].index if columns else pd.RangeIndex(0)
    for other in (column.index for column in columns if not column.index.equals(index)):
        if by_position or not (index.is_unique and other.is_unique):
            raise RequestError(
                "The columns of cases have labels that differ, and cannot be paired."
            )
        index = index.append(other[~other.isin(index)])
    return index
