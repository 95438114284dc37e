"""Commands for sweep files and result files."""

import logging
import math
import sys
from pathlib import Path
from typing import Any

import click

from ribsweep.cli import arguments, asking
from ribsweep.cli.printing import cell, print_flags, print_limits, print_rows, printable

LONGEST_LINE, LONGEST_CHECKED_SPEC = 200, 2**20


@click.command()
@click.argument("spec", type=arguments.PATH)
@arguments.assignments
@click.option(
    "-o", "--output", type=arguments.PATH, help="A .nc or .zarr name.  [SPEC's, with .nc]"
)
@arguments.overwrite
@arguments.allow
@arguments.formulas
@arguments.units
@click.option("--workers", type=int, metavar="N", help="Threads.  [one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster.")
@click.option("--float32", is_flag=True, help="Store the outputs in single precision.")
@click.option("--compress", is_flag=True, help="Compress, losslessly.")
@click.option("--dry-run", is_flag=True, help="Print the size and an estimate of the time.")
def run(
    spec: Path,
    output: Path | None,
    float32: bool,
    compress: bool,
    dry_run: bool,
    assignments: tuple[str, ...],
    **options: Any,
) -> None:
    """Run a sweep file, which NAME=VALUE overrides. The same command resumes it if interrupted."""
    from ribsweep.engine.plan import make_plan
    from ribsweep.engine.reasons import broken_shares
    from ribsweep.inputs.requests.spec import default_output
    from ribsweep.storage import disk, writer
    from ribsweep.storage.layout import Layout

    words = {name: options.pop(name) for name in ("allow", "units", "define", "formulas")}
    asked = asking.read_request(spec, assignments, **words).spec
    layout = Layout(make_plan(asked), float32, compress)
    output = output or default_output(spec)
    if dry_run:
        plan, size = layout.plan, disk.readable_size(layout.nbytes)
        needed = writer.store_type(output)(output, layout).room_needed(1)
        seconds = writer.estimate_seconds(layout, options["workers"])
        print_rows(
            [
                ("shape", " × ".join(f"{dim} {n}" for dim, n in plan.sizes.items()) or "a point"),
                ("points", f"{plan.points:,}"),
                ("file size", size + (" before compression" if compress else "")),
                ("time", f"about {_duration(seconds)} on this machine, once compiled"),
                ("disk", disk.lack_of_room(output, needed) or "there is room"),
            ]
        )
        return
    # dask logs a traceback for each broken connection, which the run reports in one line.
    for name in ("distributed.client", "distributed.utils", "distributed.batched"):
        logging.getLogger(name).disabled = True
    summary = writer.write_layout(layout, output, progress=sys.stderr.isatty(), **options)
    rate = (summary.points - summary.resumed) / summary.seconds
    click.echo(
        f"Wrote {output}: {summary.points:,} points in {_duration(summary.seconds)} "
        f"({rate:,.0f} points/s)"
        + (f", and {_duration(summary.compiling)} of compiling" if summary.compiling else "")
    )
    if summary.resumed:
        click.echo(f"Resumed: {summary.resumed:,} points were already done")
    print_flags(summary.flags, summary.points)
    if summary.flags["out_of_range"] or summary.flags["not_fully_rough"]:
        print_limits(*broken_shares(layout.plan))


def _duration(seconds: float) -> str:
    unit, length = ("s", 1) if seconds < 120 else ("min", 60) if seconds < 7200 else ("h", 3600)
    return f"{max(seconds / length, 0.1):,.1f} {unit}"


@click.command()
@click.argument("result", type=arguments.PATH)
def info(result: Path) -> None:
    """Show a result file's axes, variables, flags and sweep file."""
    from ribsweep.storage.results import open_result

    dataset = open_result(result)
    attrs, points = dataset.attrs, math.prod(dataset.sizes.values())
    click.echo(
        printable(
            f"{result}: {points:,} points of the model {attrs.get('ribsweep_model')}, "
            f"by ribsweep {attrs.get('ribsweep_version')}, format {attrs['ribsweep_format']}"
        )
    )
    click.echo("\nAxes and inputs")
    names = dict.fromkeys([*dataset.dims, *dataset.coords])
    print_rows([(name, _extent(dataset, name)) for name in names], "  ")
    click.echo("\nVariables")
    described = [
        (n, v.dtype, v.attrs.get("units", ""), v.attrs.get("long_name", ""))
        for n, v in dataset.items()
    ]
    print_rows(described, "  ")
    if "status" in dataset:
        _print_stored_flags(dataset[["status"]].reset_coords(drop=True))
    if "ribsweep_spec" in attrs:
        _print_sweep_file(dataset)


def _print_stored_flags(dataset: Any) -> None:
    import numpy as np

    from ribsweep.recipes.flags import FLAGS
    from ribsweep.storage.journal import tally
    from ribsweep.storage.slices import blocks

    counts = np.zeros(1 + len(FLAGS), int)
    for block in blocks(dataset):
        status = block["status"].values
        counts += tally(status[status == status].astype(np.uint8))  # `where` leaves NaN
    flags, points = (
        dict(zip(FLAGS.values(), counts[1:].tolist(), strict=True)),
        dataset["status"].size,
    )
    click.echo("\nFlags")
    print_flags(flags | ({"masked": points - counts[0]} if counts[0] < points else {}), points)


def _print_sweep_file(dataset: Any) -> None:
    from ribsweep.engine.provenance import is_made_by_its_spec

    text = dataset.attrs["ribsweep_spec"]
    if len(text) < LONGEST_CHECKED_SPEC and not is_made_by_its_spec(dataset):
        click.echo("\nIts ribsweep_spec is another sweep's, and does not make these points.")
        return
    click.echo("\nSweep file")
    for line in text.splitlines():
        cut = f" ... ({len(line):,} characters)" if len(line) > LONGEST_LINE else ""
        click.echo(printable(f"  {line[:LONGEST_LINE]}".expandtabs().rstrip()) + cut)


def _extent(dataset: Any, name: Any) -> str:
    if name not in dataset.coords:
        return f"{dataset.sizes[name]:,} points"
    coord = dataset[name]
    unit = "" if coord.attrs.get("units", "1") == "1" else f" {coord.attrs['units']}"
    if coord.size <= 8:
        return ", ".join(map(cell, coord.values.ravel().tolist())) + unit
    if name not in dataset.dims:
        return f"one for each {', '.join(map(str, coord.dims))}"
    first, last = (cell(coord[index].item()) for index in (0, -1))
    return f"{coord.size:,} values from {first} to {last}{unit}"


@click.command()
@click.argument("model")
def starter(model: str) -> None:
    """Print a first sweep file for a model, to save and edit."""
    from ribsweep.inputs.requests.formulas import read_model

    declared = read_model(model)
    click.echo(
        f"# Run this with `ribsweep run FILE`. `ribsweep models {declared.name}` lists the names.\n"
        f'model = "{declared.name}"\n'
        '# outputs = "all"\n\n'
        "# Each list or range is an axis.\n"
        f"[inputs]\n{declared.starter}",
        nl=False,
    )


@click.command()
@click.argument("result", type=arguments.PATH)
@click.option("-o", "--output", type=arguments.PATH, required=True, help="A .csv or .parquet name.")
@arguments.at
@arguments.units
@click.option("--valid-only", "--valid", is_flag=True, help="Only points without any flag.")
@click.option("--solved-only", is_flag=True, help="Only points that have values, flagged or not.")
@arguments.overwrite
def export(result: Path, output: Path, at: tuple[str, ...], **options: Any) -> None:
    """Write a result as a flat table, one row for each point."""
    from ribsweep.storage.export import export as export_table

    rows = export_table(result, output, at=arguments.pairs(at), **options)
    click.echo(f"Wrote {output}: {rows:,} rows")
