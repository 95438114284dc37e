"""Commands that lead from a sweep to a design."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ribsweep.cli import answers, arguments, asking
from ribsweep.errors import RequestError, RunError


@click.command()
@asking.request
@click.option("--maximize", multiple=True, metavar="NAME", help="An output to make large.")
@click.option("--minimize", multiple=True, metavar="NAME", help="An output to make small.")
@click.option("--subject-to", multiple=True, metavar="LIMIT", help="Such as 'f_darcy<=0.1'.")
@arguments.cases
@arguments.outputs
@answers.options
def optimize(
    maximize: tuple[str, ...],
    minimize: tuple[str, ...],
    subject_to: tuple[str, ...],
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    **words: Any,
) -> None:
    """Find the best design within bounds LOW:HIGH, or with two aims their Pareto front.

    A sweep FILE may hold all of the question, and the command line overrides it.

    \b
    ribsweep optimize tube p_h=4:20 h_L=0.01:0.1 h_b=1 Re=2e5 Pr=0.71 --maximize gain_equal_power
    """
    from ribsweep.design import optima
    from ribsweep.design.verdicts import Verdict

    delivery = answers.Delivery(output, overwrite, as_json)
    asked = asking.read_request(**words)
    spec = asked.spec
    aims = (
        (maximize, minimize) if maximize or minimize else map(asked.key, ("maximize", "minimize"))
    )
    greatest, least = map(asked.spelt, aims)
    limits = _constraints(asked, asked.key("subject_to"), subject_to)
    # Without a file or cases, two lists pair up as they do in Python.
    inputs = _on_axes(spec.inputs) if asked.is_file or spec.cases else spec.inputs
    inputs = {**inputs, "cases": spec.cases, "labels": spec.labels}
    problem = optima.read_problem(
        asked.model, greatest, least, limits, spec.allow, spec.outputs, inputs
    )
    found: list[Verdict] = []
    is_front = len(problem.goal.aims) > 1
    count = {"n": spec.question["n"]} if "n" in spec.question else {}
    best = problem.front(found.extend, **count) if is_front else problem.optimum(found.extend)
    if not any(verdict.allowed for verdict in found):
        raise RunError(found[0].sentence.replace(", allow ", ", --allow "))
    delivery.deliver(best, spec.units)
    sentences = Counter(verdict.sentence for verdict in found)
    for sentence, times in () if is_front else sentences.most_common(5):
        where = f"At {times} of {len(found)} points: " if len(found) > 1 else ""
        click.echo(f"\n{where}{sentence}", err=as_json)


def _constraints(asked: asking.Asked, stored: Any, typed: tuple[str, ...]) -> dict[str, Any]:
    """The file's, as pairs or as text. One on the command line replaces that end."""
    limits: dict[str, Any] = {}
    if isinstance(stored, Mapping):
        for key, ends in stored.items():
            if not isinstance(ends, list) or len(ends) != 2:
                raise RequestError(f"subject_to: give {key} a pair, such as [-inf, 0.1].")
            limits[_one_name(asked, key)] = list(ends)
        stored = None
    for text in (
        *(stored if isinstance(stored, list) else [] if stored is None else [stored]),
        *typed,
    ):
        match = re.fullmatch(r"([^<>=≤≥]+)(<=?|>=?|==?|≤|≥)([^<>=≤≥]+)", str(text))
        if not match or not match[3].strip():
            raise RequestError(f"Write a limit as NAME<=VALUE or NAME>=VALUE, not {text!r}.")
        ends = limits.setdefault(_one_name(asked, match[1]), [None, None])
        for side, signs in enumerate((">≥=", "<≤=")):
            if match[2][0] in signs:
                ends[side] = match[3]
    return limits


def _one_name(asked: asking.Asked, word: Any) -> str:
    if len(names := asked.spelt([word])) != 1:
        raise RequestError(f"Expected the name of one output, not {word!r}.")
    return names[0]


@click.command()
@asking.request
@click.option(
    "--target", metavar="NAME=VALUE", help="Such as f_darcy=0.15. NAME alone: a column of cases."
)
@click.option("--root", metavar="WHICH", help="Of several: lowest or highest.  [lowest]")
@arguments.cases
@arguments.outputs
@answers.options
def solve(
    target: str | None,
    root: str | None,
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    **words: Any,
) -> None:
    """Find the one input given as bounds LOW:HIGH, so that an output has a wanted value.

    Lists and ranges START:STOP:NUM are axes, and each of their points is solved for. A sweep
    FILE may hold all of the question, and the command line overrides it.

    \b
    ribsweep solve tube p_h=10 h_b=1 h_L=0.01:0.2 Re=2e5 --target f_darcy=0.15
    """
    from ribsweep.design.inverse import find_input
    from ribsweep.recipes.flags import NO_SOLUTION

    delivery = answers.Delivery(output, overwrite, as_json)
    asked = asking.read_request(**words)
    spec, (name, value) = asked.spec, _target(asked, asked.key("target", target))
    aim = {name: _on_axes({f"{name}_target": value})[f"{name}_target"]}
    inputs = {**asked.allowing, **_on_axes(spec.inputs), "cases": spec.cases, "labels": spec.labels}
    root = root or spec.question.get("root", "lowest")
    found = find_input(asked.model, aim, root, spec.outputs, inputs)
    if (found["status"] >= NO_SOLUTION).all():
        wanted = f"{name}={value}" if isinstance(value, str | int | float) else f"any such {name}"
        raise RunError(f"No value within the bounds gives {wanted}.")
    delivery.deliver(found, spec.units)


def _target(asked: asking.Asked, target: Any) -> tuple[str, Any]:
    """The output, and its value; None if a column of the cases has that."""
    from ribsweep.inputs.requests.spec import stored_value

    if isinstance(target, str) and "=" in target:
        ((name, text),) = arguments.pairs([target]).items()
        return _one_name(asked, name), arguments.read_value(name, text)
    if isinstance(target, str):
        return _one_name(asked, target), None
    if not isinstance(target, Mapping) or len(target) != 1:
        raise RequestError(
            "Give one target: --target f_darcy=0.15, or target = { f_darcy = 0.15 } in a file."
        )
    ((name, value),) = target.items()
    return _one_name(asked, name), stored_value(name, value)


def _on_axes(inputs: Mapping[str, Any]) -> dict[str, Any]:
    import numpy as np
    import xarray as xr

    def axis(name: str, values: list) -> xr.DataArray:
        if not values or any(isinstance(value, list | Mapping) for value in values):
            raise RequestError(f"{name} must be a plain list of one value or more.")
        return xr.DataArray(np.array(values, object), dims=name)

    return {name: axis(name, v) if isinstance(v, list) else v for name, v in inputs.items()}
