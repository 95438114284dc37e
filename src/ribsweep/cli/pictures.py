"""The command that draws a result."""

from pathlib import Path
from typing import Any

import click

from ribsweep.cli import arguments


@click.command()
@click.argument("result", type=arguments.PATH)
@click.option("-o", "--output", type=arguments.PATH, help="A .png, .svg, .pdf or .html name.")
@click.option("--var", metavar="NAME", help="What to draw.  [the aim, f_darcy, or the first]")
@click.option("--x", metavar="NAME", help="The horizontal axis.")
@click.option("--y", metavar="NAME", help="The vertical axis of a contour map.")
@click.option("--hue", metavar="NAME", help="Draw one curve for each value of this axis.")
@click.option("--panels", metavar="NAME", help="Draw one panel for each value of this axis.")
@click.option("--subject-to", multiple=True, metavar="LIMIT", help="Veil what breaks it.")
@click.option("--maximize", multiple=True, metavar="NAME", help="Mark its greatest allowed value.")
@click.option("--minimize", multiple=True, metavar="NAME", help="Mark its least allowed value.")
@arguments.at
@arguments.units
@arguments.overwrite
def plot(result: Path, output: Path | None, at: tuple[str, ...], **options: Any) -> None:
    """Draw a slice of a result as contours or curves, by default to RESULT's name with .png.

    An .html name gives a page to explore in a browser, offline, with sliders for the other axes.

    Constraints such as 'pressure_drop <= 0.3 bar' add to those of the result's sweep file.
    """
    from ribsweep.plots.files import write_plot

    output = output or Path(result.stem + ".png")
    write_plot(result, output, at=arguments.pairs(at), **options)
    click.echo(f"Wrote {output}")
