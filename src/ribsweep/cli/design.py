"""Commands that lead from a sweep to a design."""

import re
from pathlib import Path
from typing import Any

import click

from ribsweep.cli import arguments
from ribsweep.cli.printing import print_points
from ribsweep.errors import RequestError, RunError
from ribsweep.inputs.names import standard_name


@click.command()
@click.argument("result", type=arguments.PATH)
@click.option("-o", "--output", type=arguments.PATH, help="A .png, .svg or .pdf name.  [RESULT's]")
@click.option("--var", metavar="NAME", help="What to draw.  [f_darcy, or the first output]")
@click.option("--x", metavar="NAME", help="The horizontal axis.")
@click.option("--y", metavar="NAME", help="The vertical axis of a contour map.")
@click.option("--hue", metavar="NAME", help="Draw one curve for each value of this axis.")
@click.option("--panels", metavar="NAME", help="Draw one panel for each value of this axis.")
@arguments.at
@arguments.overwrite
def plot(result: Path, output: Path | None, at: tuple[str, ...], **options: Any) -> None:
    """Draw a slice of a result as contours or curves."""
    from ribsweep.plots.maps import plot as draw

    output = output or Path(result.stem + ".png")
    draw(result, output, at=arguments.pairs(at), **options)
    click.echo(f"Wrote {output}")


@click.command()
@click.argument("model")
@arguments.assignments
@click.option("--maximize", multiple=True, metavar="NAME", help="An output to make large.")
@click.option("--minimize", multiple=True, metavar="NAME", help="An output to make small.")
@click.option("--subject-to", multiple=True, metavar="LIMIT", help="Such as 'f_darcy<=0.1'.")
@click.option(
    "--allow",
    multiple=True,
    metavar="FLAGS",
    help="Accept designs flagged out_of_range or not_fully_rough.",
)
@arguments.outputs
@arguments.as_json
def optimize(
    model: str,
    assignments: tuple[str, ...],
    maximize: tuple[str, ...],
    minimize: tuple[str, ...],
    subject_to: tuple[str, ...],
    allow: tuple[str, ...],
    outputs: tuple[str, ...],
    as_json: bool,
) -> None:
    """Find the best design within bounds LOW:HIGH, or with two aims their Pareto front.

    \b
    ribsweep optimize tube p_h=4:20 h_L=0.01:0.1 h_b=1 Re=2e5 Pr=0.71 --maximize merit
    """
    from ribsweep.design import optima
    from ribsweep.inputs.values import read_model
    from ribsweep.models.flags import NO_SOLUTION

    inputs, wanted = arguments.read_request(model, assignments, outputs)
    known = dict.fromkeys((*read_model(model).outputs, *read_model(model).inputs))

    def spelt(words: Any) -> list[str]:
        return [standard_name("output", name, known) for name in arguments.names(words) or ()]

    limits: dict[str, list[Any]] = {}
    for text in subject_to:
        match = re.fullmatch(r"([^<>=]+)([<>])=?([^<>=]+)", text)
        if not match:
            raise RequestError(f"Write a limit as NAME<=VALUE or NAME>=VALUE, not {text!r}.")
        limits.setdefault(spelt([match[1]])[0], [None, None])[match[2] == "<"] = match[3]
    aims: dict[str, Any] = {"maximize": spelt(maximize), "minimize": spelt(minimize)}
    search = optima.pareto if sum(map(len, aims.values())) > 1 else optima.optimize
    allowed = arguments.names(allow) or ()
    best = search(model, **aims, subject_to=limits, allow=allowed, outputs=wanted, **inputs)
    if (best["status"] >= NO_SOLUTION).all():
        raise RunError(
            "No design within the bounds meets the limits and is free of flags. Widen the bounds, "
            "or add --allow out_of_range,not_fully_rough."
        )
    print_points(best, as_json)
