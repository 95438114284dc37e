"""Sweep files: reading them, and writing the one that repeats a sweep."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ribsweep.aliases import Option
from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name, standard_keys
from ribsweep.inputs.requests.axes import Range
from ribsweep.inputs.requests.distributions import Normal
from ribsweep.inputs.requests.formulas import read_model
from ribsweep.inputs.requests.unknowns import Unknown, naming
from ribsweep.inputs.tables.text import decode, read_bytes
from ribsweep.inputs.units.values import is_quantity, unwrap
from ribsweep.recipes.model import Model

LARGEST_FILE = 256 * 2**20
# The arguments of solve, optimize, pareto and fit. Each command reads its own.
_QUESTION = ("target", "root", "maximize", "minimize", "subject_to", "n", "free", "to", "errors")
_KEYS = (
    *("model", "outputs", "cases", "labels", "sample", "inputs", "define", "correlations"),
    *("allow", "units", *_QUESTION),
)
# What word processors make of quotes, spaces and minus signs.
_TYPOGRAPHY = str.maketrans("“”„‘’\u00a0\u202f−–", '"""\'\'  --', "\u200b\ufeff")


@dataclass(frozen=True)
class Spec:
    """A sweep as it was asked for, in Python or in a file."""

    model: str
    inputs: Mapping[str, Any] = field(default_factory=dict)
    outputs: Option = None
    cases: Any = None
    labels: Any = None
    sample: Mapping[str, Any] | None = None
    define: Any = None
    correlations: Any = None
    text: str = ""  # the file's own words, where they are enough to repeat the sweep
    allow: Any = None
    units: Any = None
    question: Mapping[str, Any] = field(default_factory=dict)


def load_spec(source: str | os.PathLike[str] | Mapping[str, Any]) -> Spec:
    """From a sweep file's path, its text, or the mapping that it holds."""
    if isinstance(source, Mapping):
        return _from_mapping(source, Path(), "")
    text, folder, origin = _read(source)
    return _from_mapping(_parse(text, origin), folder, text)


def _read(source: str | os.PathLike[str]) -> tuple[str, Path, str]:
    """The text, the folder that its paths start from, and what to call it."""
    if _is_text(source):
        return str(source), Path(), "The sweep file"
    path = Path(source).expanduser()
    return decode(read_bytes(path, LARGEST_FILE), path), path.parent, str(path)


def default_output(source: str | os.PathLike[str] | Mapping[str, Any]) -> Path:
    if isinstance(source, Mapping) or _is_text(source):
        raise RequestError("Give an output: this sweep has no file to be named after.")
    return Path(Path(source).stem + ".nc")


def _is_text(source: object) -> bool:
    return isinstance(source, str) and "\n" in source


def standard_outputs(model: Model, outputs: Any) -> Option:
    if outputs is None:
        return None
    names = outputs if isinstance(outputs, list | tuple) else [outputs]
    return [find_name(name, (*model.outputs, "status", "limits", "all")) or name for name in names]


def _parse(text: str, origin: str) -> dict[str, Any]:
    # TOML allows a key such as p/h only in quotes.
    text = re.sub(r"(?m)^([ \t]*)(\w+/\w+)(?=[ \t]*=)", r'\1"\2"', text)
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(text.translate(_TYPOGRAPHY))
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = f": {text.split(chr(10))[int(place[1]) - 1].strip()[:80]!r}" if place else ""
        raise RequestError(f"{origin} is not valid TOML. {error}{line}") from error


def _from_mapping(content: Mapping[str, Any], folder: Path, text: str) -> Spec:
    model_key = next((key for key in content if find_name(key, ["model"])), None)
    if model_key is None:
        standard_keys("key", content, _KEYS)
        raise RequestError('The sweep file names no model: start it with, say, model = "tube".')
    model = read_model(content[model_key])
    for key in content:
        if find_name(key, model.names):
            raise RequestError(f"{key} is an input: move it below the line [inputs].")
    table = standard_keys("key", content, _KEYS)
    model = read_model(model.name, table.get("define"), table.get("correlations"))
    stored = table.get("inputs", {})
    if isinstance(stored, Mapping):
        stored = {
            key: value if find_name(key, _KEYS) else stored_value(key, value)
            for key, value in stored.items()
        }
        model = naming(model, stored)
    for key in stored if isinstance(stored, Mapping) else ():
        if find_name(key, _KEYS) and not find_name(key, model.constants):
            raise RequestError(f"{key} is not an input: move it above the line [inputs].")
    inputs = standard_keys(f"{model.name} input", stored, model.names)
    cases, sample = table.get("cases"), table.get("sample")
    if isinstance(cases, str):
        cases, text = folder / Path(cases).expanduser(), ""
    if sample is not None:
        sample = standard_keys("key of sample", sample, ("n", "design", "seed"))
    return Spec(
        model.name,
        {name: stored_value(name, value) for name, value in inputs.items()},
        standard_outputs(model, table.get("outputs")),
        cases,
        table.get("labels"),
        sample,
        table.get("define"),
        table.get("correlations"),
        text,
        table.get("allow"),
        table.get("units"),
        {key: table[key] for key in _QUESTION if key in table},
    )


def stored_value(name: str, table: Any) -> Any:
    """A value of a sweep file, where a table is a Range, a Normal or an Unknown."""
    if not isinstance(table, Mapping):
        return table
    known = tuple(key.name for kind in (Range, Normal, Unknown) for key in fields(kind))
    keys = standard_keys(f"key of {name}", table, known)
    if keys.keys() & {"mean", "std"}:
        if keys.keys() != {"mean", "std"}:
            raise RequestError(f"{name}: a normal distribution takes mean and std, and no more.")
        return Normal(**keys)
    if not {"start", "stop"} <= keys.keys():
        raise RequestError(f"{name}: a range needs start and stop.")
    if keys.keys().isdisjoint(("such_that", "root")):
        return Range(**keys)
    if "such_that" not in keys or keys.keys() & {"num", "step"}:
        raise RequestError(
            f"{name}: an unknown takes start, stop and such_that, and no num or step."
        )
    return Unknown(**keys)


def dump_spec(spec: Spec) -> str:
    """The text of a sweep file. Inputs may be Ranges, arrays or scalars; cases, a mapping."""
    lines = []
    for key in ("model", "outputs", "allow", "units", "labels", "sample"):
        if (value := getattr(spec, key)) is not None:
            lines.append(f"{key} = {_inline(value)}")
    lines += [_pair(key, value) for key, value in spec.question.items() if value is not None]
    own = {f"correlations.{name}": table for name, table in (spec.correlations or {}).items()}
    for key, table in {
        "inputs": spec.inputs,
        "define": spec.define,
        **own,
        "cases": spec.cases,
    }.items():
        if table:
            lines += ["", f"[{key}]", *(_pair(name, value) for name, value in table.items())]
    return "\n".join(lines) + "\n"


def load_formulas(source: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables `define` and `correlations` of a TOML file or text, which may be a sweep file."""
    text, _, origin = _read(source)
    content = standard_keys("key", _parse(text, origin), _KEYS)
    if content.keys().isdisjoint(("define", "correlations")):
        raise RequestError(f"{origin} has no table [define] or [correlations.NAME].")
    return {key: content.get(key) for key in ("define", "correlations")}


def load_unknowns(text: str) -> tuple[dict[str, Any], dict[str, Unknown]]:
    """The formulas and the unknown inputs that a result states."""
    content = _parse(text, "The result's formulas")
    unknowns = {name: Unknown(**table) for name, table in content.get("inputs", {}).items()}
    return {key: content.get(key) for key in ("define", "correlations")}, unknowns


def _pair(key: str, value: Any) -> str:
    return tomli_w.dumps({key: 0}).removesuffix("0\n") + _inline(value)


def _inline(value: Any) -> str:
    """A value on one line. tomli_w escapes the text, but would spread a list over many lines."""
    if isinstance(value, Range | Normal | Unknown):
        value = {key: item for key, item in vars(value).items() if item is not None}
    if hasattr(value, "dims") or is_quantity(value):  # a part of one of those
        value, unit = unwrap(value)
        value = f"{value} {unit}".strip()
    if isinstance(value, np.ndarray) and value.size > 1000:
        return _long_list(value)
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return repr(value.tolist())
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pair(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if type(value) in (int, float):
        return repr(value)
    return tomli_w.dumps({"x": str(value)})[len("x = ") : -1]


def _long_list(values: np.ndarray) -> str:
    """The same without a loop in Python, but for text that needs escaping."""
    import pyarrow as pa
    import pyarrow.compute as pc

    from ribsweep.inputs.tables.columns import matches

    cells = pa.array(values).cast(pa.large_string())
    if isinstance(cells, pa.ChunkedArray):  # as much text comes
        cells = cells.combine_chunks()
    if values.dtype.kind == "f" and np.all(values == np.round(values)):  # or they come back whole
        cells = pc.replace_substring_regex(cells, r"^(-?[0-9]+)$", r"\1.0")
    if values.dtype.kind == "U" and matches(cells, r'["\\\x00-\x1f\x7f]').any():
        return _inline(values.tolist())
    whole = pa.LargeListArray.from_arrays([0, len(cells)], cells)
    quote = '"' * (values.dtype.kind == "U")
    joined = pc.binary_join(whole, pa.scalar(f"{quote}, {quote}", pa.large_string()))[0].as_py()
    return f"[{quote}{joined}{quote}]"
