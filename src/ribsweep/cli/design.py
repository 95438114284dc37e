"""Commands that lead from a sweep to a design."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import click

from ribsweep.cli import arguments
from ribsweep.cli.printing import print_points
from ribsweep.errors import RequestError, RunError


@click.command()
@click.argument("result", type=arguments.PATH)
@click.option("-o", "--output", type=arguments.PATH, help="A .png, .svg, .pdf or .html name.")
@click.option("--var", metavar="NAME", help="What to draw.  [f_darcy, or the first output]")
@click.option("--x", metavar="NAME", help="The horizontal axis.")
@click.option("--y", metavar="NAME", help="The vertical axis of a contour map.")
@click.option("--hue", metavar="NAME", help="Draw one curve for each value of this axis.")
@click.option("--panels", metavar="NAME", help="Draw one panel for each value of this axis.")
@arguments.at
@arguments.units
@arguments.overwrite
def plot(result: Path, output: Path | None, at: tuple[str, ...], **options: Any) -> None:
    """Draw a slice of a result as contours or curves, by default to RESULT's name with .png.

    An .html name gives a page to explore in a browser, offline, with sliders for the other axes.
    """
    from ribsweep.plots.files import write_plot

    output = output or Path(result.stem + ".png")
    write_plot(result, output, at=arguments.pairs(at), **options)
    click.echo(f"Wrote {output}")


@click.command()
@click.argument("model")
@arguments.assignments
@click.option("--maximize", multiple=True, metavar="NAME", help="An output to make large.")
@click.option("--minimize", multiple=True, metavar="NAME", help="An output to make small.")
@click.option("--subject-to", multiple=True, metavar="LIMIT", help="Such as 'f_darcy<=0.1'.")
@arguments.allow
@arguments.formulas
@arguments.outputs
@arguments.as_json
def optimize(
    maximize: tuple[str, ...],
    minimize: tuple[str, ...],
    subject_to: tuple[str, ...],
    allow: tuple[str, ...],
    as_json: bool,
    **words: Any,
) -> None:
    """Find the best design within bounds LOW:HIGH, or with two aims their Pareto front.

    \b
    ribsweep optimize tube p_h=4:20 h_L=0.01:0.1 h_b=1 Re=2e5 Pr=0.71 --maximize gain_equal_power
    """
    from ribsweep.design import optima
    from ribsweep.design.verdicts import Verdict

    request = arguments.read_request(**words)
    spelt, (model, inputs, wanted, _) = request.spelt, request
    limits: dict[str, list[Any]] = {}
    for text in subject_to:
        match = re.fullmatch(r"([^<>=]+)([<>])=?([^<>=]+)", text)
        if not match:
            raise RequestError(f"Write a limit as NAME<=VALUE or NAME>=VALUE, not {text!r}.")
        limits.setdefault(spelt([match[1]])[0], [None, None])[match[2] == "<"] = match[3]
    problem = optima.read_problem(
        model, spelt(maximize), spelt(minimize), limits, arguments.names(allow), wanted, inputs
    )
    found: list[Verdict] = []
    is_front = len(problem.goal.aims) > 1
    best = problem.front(found.extend) if is_front else problem.optimum(found.extend)
    if not any(verdict.allowed for verdict in found):
        raise RunError(found[0].sentence.replace(", allow ", ", --allow "))
    print_points(best, as_json)
    sentences = Counter(verdict.sentence for verdict in found)
    for sentence, count in () if is_front else sentences.most_common(5):
        where = f"At {count} of {len(found)} points: " if len(found) > 1 else ""
        click.echo(f"\n{where}{sentence}", err=as_json)


@click.command()
@click.argument("model")
@arguments.assignments
@click.option("--target", required=True, metavar="NAME=VALUE", help="Such as f_darcy=0.15.")
@click.option("--root", default="lowest", metavar="WHICH", help="Of several: lowest or highest.")
@arguments.allow
@arguments.formulas
@arguments.outputs
@arguments.as_json
def solve(target: str, root: str, allow: tuple[str, ...], as_json: bool, **words: Any) -> None:
    """Find the one input given as bounds LOW:HIGH, so that an output has a wanted value.

    Lists and ranges START:STOP:NUM are axes, and each of their points is solved for.

    \b
    ribsweep solve tube p_h=10 h_b=1 h_L=0.01:0.2 Re=2e5 --target f_darcy=0.15
    """
    from ribsweep.design.inverse import solve as find
    from ribsweep.recipes.flags import NO_SOLUTION

    request = arguments.read_request(**words)
    ((name, text),) = arguments.pairs([target]).items()
    (name,) = request.spelt([name])
    aim = {name: _as_axis(f"{name}_target", arguments.read_value(name, text))}
    inputs = {name: _as_axis(name, value) for name, value in request.inputs.items()}
    inputs |= arguments.allowing(allow)
    found = find(
        request.model.name, aim, root=root, outputs=request.outputs, **request.formulas, **inputs
    )
    if (found["status"] >= NO_SOLUTION).all():
        raise RunError(f"No value within the bounds gives {target}.")
    print_points(found, as_json)


def _as_axis(name: str, value: Any) -> Any:
    import xarray as xr

    return xr.DataArray(value, dims=name) if isinstance(value, list) else value
