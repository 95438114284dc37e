"""The command `fit`. What it prints is TOML, to go under [inputs]."""

import json
import math
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from ribsweep.cli import arguments
from ribsweep.cli.printing import printable
from ribsweep.errors import RequestError

_PICTURES = (".png", ".svg", ".pdf")


@click.command()
@click.argument("model")
@click.argument("table", type=arguments.PATH)
@arguments.assignments
@click.option("--free", multiple=True, metavar="NAME=START", help="An input to fit. Repeat it.")
@click.option("--to", multiple=True, required=True, metavar="NAMES", help="The measured outputs.")
@click.option("--labels", multiple=True, metavar="NAMES", help="Columns that are not inputs.")
@click.option("--plot", type=arguments.PATH, help="Draw a parity plot: .png, .svg or .pdf.")
@click.option(
    "-o", "--output", type=arguments.PATH, help="Store the result, .nc or .zarr, or draw it."
)
@arguments.allow
@arguments.formulas
@arguments.overwrite
@arguments.as_json
def fit(
    table: Path,
    free: tuple[str, ...],
    to: tuple[str, ...],
    labels: tuple[str, ...],
    plot: Path | None,
    output: Path | None,
    allow: tuple[str, ...],
    overwrite: bool,
    as_json: bool,
    **words: Any,
) -> None:
    """Fit inputs, such as a law's constants, to the outputs that TABLE has measured.

    The table's other columns are inputs or labels. With nothing free, the model is only scored.
    What is printed goes straight under [inputs] in a sweep file.

    \b
    ribsweep fit tube runs.csv h_b=1 --free R=3 --to f_darcy
    """
    from ribsweep.evidence.fitting import fit_rig
    from ribsweep.evidence.remarks import remarks
    from ribsweep.evidence.rig import read_rig
    from ribsweep.inputs.spec import Spec

    pictures, stores = _files(plot, output, overwrite)
    model, inputs, _, formulas = arguments.read_request(**words, outputs=())
    spec = Spec(
        model.name,
        inputs,
        arguments.names(to),
        table,
        arguments.names(labels),
        **formulas,
        **arguments.allowing(allow),
    )
    result = fit_rig(read_rig(spec, _starting_values(free)))
    if as_json:
        click.echo(json.dumps(_finite(_records(result)), indent=2))
    else:
        click.echo("\n".join(_as_toml(result)))
    if as_json or not sys.stdout.isatty():  # the comments are not before the user's eyes
        for remark in remarks(result):
            click.echo(f"Warning: {printable(remark)}", err=True)
    _write(result, pictures, stores, overwrite)


def _starting_values(words: Iterable[str]) -> dict[str, Any]:
    split = (part for word in words for part in re.split(r",(?=\s*[A-Za-z][\w/]*\s*=)", word))
    return {name: arguments.read_value(name, text) for name, text in arguments.pairs(split).items()}


def _files(plot: Path | None, output: Path | None, overwrite: bool) -> tuple[set[Path], set[Path]]:
    """The pictures and the result files. A name that will not do is refused before the work."""
    from ribsweep.storage.workspace import check_output
    from ribsweep.storage.writer import is_zarr

    if plot and plot.suffix.lower() not in _PICTURES:
        raise RequestError(f"The picture {plot} must end in .png, .svg or .pdf.")
    paths = {path for path in (plot, output) if path}
    stores = {path for path in paths if path.suffix.lower() not in _PICTURES}
    for path in stores:
        is_zarr(path)
    for path in paths:
        check_output(path, overwrite)
    return paths - stores, stores


def _write(result: Any, pictures: set[Path], stores: set[Path], overwrite: bool) -> None:
    import ribsweep as rs
    from ribsweep.report import draw_fit

    for path in (*stores, *pictures):
        (rs.write if path in stores else draw_fit)(result, path, overwrite)
        click.echo(f"Wrote {path}", err=True)


def _as_toml(result: Any) -> Iterator[str]:
    from ribsweep.evidence.remarks import free_names, remarks

    yield from (f"# {printable(line)}" for line in (*_summary(result), *remarks(result)))
    for name in free_names(result):
        unit, value = result[name].attrs.get("units", "1"), f"{result[name].item():.9g}"
        # A bare length may be in any unit, so one that is known to be in metres says so.
        value = f'"{value} m"' if unit == "m" else value
        error = f"{result[f'{name}_error'].item():.3g}" + ("" if unit == "1" else f" {unit}")
        yield f"{name} = {value}  # standard error {error}"


def _summary(result: Any) -> Iterator[str]:
    yield f"ln(predicted/measured) in {result.sizes['case']} rows"
    for name in result["measured"].values.tolist():
        own = result.sel({"measured": name})
        yield f"{name}: {_misfit(own, '')}"
        for source in own["origin"].values.tolist() if own.sizes.get("origin", 0) > 1 else ():
            yield f"  {source or 'no source'}: {_misfit(own.sel(origin=source), '_by_source')}"


def _misfit(own: Any, suffix: str) -> str:
    count, rms, bias = (own[name + suffix].item() for name in ("count", "rms", "bias"))
    if not count:
        return "no rows"
    words = f"rms {rms:.4f} and bias {bias:z.4f} on {count} row{'s' * (count > 1)}"
    if "unseen_rms" not in own:
        return words
    which = "this" if suffix else "each"
    return f"{words}; rms {own['unseen_rms' + suffix].item():.4f} with {which} source left out"


def _records(result: Any) -> list[dict[str, Any]]:
    """One for each measured output."""
    from ribsweep.evidence.remarks import flagged

    def rows(why: Any, which: Any) -> list[dict[str, Any]]:
        pairs = zip(result["row"].values[which].tolist(), why.values[which].tolist(), strict=True)
        return [{"row": row, "why": words} for row, words in pairs]

    def values(part: Any) -> dict[str, Any]:
        return {name: v.item() for name, v in part.data_vars.items() if not v.dims}

    records = []
    for name in result["measured"].values.tolist():
        own = result.sel({"measured": name})
        record = {"measured": name, **values(own)}
        record["left_out"] = rows(own["left_out"], own["left_out"].values != "")
        record["why"] = rows(own["why"], flagged(result))
        if "origin" in own.dims:
            grouped = own[[n for n in own.data_vars if own[n].dims == ("origin",)]]
            sources = own["origin"].values.tolist()
            record["origin"] = {source: values(grouped.sel(origin=source)) for source in sources}
        records.append(record)
    return records


def _finite(value: Any) -> Any:
    """JSON has neither NaN nor infinity."""
    if isinstance(value, list):
        return [_finite(item) for item in value]
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
