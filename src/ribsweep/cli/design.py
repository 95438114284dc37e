"""Commands that lead from a sweep to a design."""

import functools
import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ribsweep.cli import answers, arguments, asking
from ribsweep.errors import RequestError, RunError

_A_TARGET = "Give one target or more: --target R=4, or target = { R = 4 } in a file."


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

    A sweep FILE may hold all of the question, and the command line overrides it. A constraint
    on the command line adds to those of the file.

    \b
    ribsweep optimize tube p_h=4:20 h_L=0.01:0.1 h_b=1 Re=2e5 Pr=0.71 --maximize gain_equal_power
    """
    from ribsweep.design import optima
    from ribsweep.design.verdicts import Verdict
    from ribsweep.inputs.requests.constraints import read_constraints

    delivery = answers.Delivery(output, overwrite, as_json)
    asked = asking.read_request(**words)
    spec = asked.spec
    aims = (
        (maximize, minimize) if maximize or minimize else map(asked.key, ("maximize", "minimize"))
    )
    greatest, least = map(asked.spelt, aims)
    spelt = functools.partial(_one_name, asked)
    limits = read_constraints(asked.key("subject_to"), subject_to, spelt=spelt)
    # Without a file or cases, two lists pair up as they do in Python.
    inputs = _on_axes(spec.inputs) if asked.is_file or spec.cases else spec.inputs
    inputs = {**inputs, "cases": spec.cases, "labels": spec.labels}
    problem = optima.read_problem(
        asked.model, greatest, least, limits, spec.allow, spec.outputs, inputs
    )
    delivery.check_rows(math.prod(problem.points.sizes.values()))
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


def _one_name(asked: asking.Asked, word: Any) -> str:
    if len(names := asked.spelt([word])) != 1:
        raise RequestError(f"Expected the name of one output, not {word!r}.")
    return names[0]


@click.command()
@asking.request
@click.option(
    "--target",
    multiple=True,
    metavar="NAME=VALUE",
    help="Such as f_darcy=0.15. NAME alone: a column of cases.",
)
@click.option("--root", metavar="WHICH", help="Of several: lowest or highest.  [lowest]")
@arguments.cases
@arguments.outputs
@answers.options
def solve(
    target: tuple[str, ...],
    root: str | None,
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    **words: Any,
) -> None:
    """Find the inputs given as bounds LOW:HIGH, so that as many outputs have wanted values.

    Lists and ranges START:STOP:NUM are axes, and each of their points is solved for. A sweep
    FILE may hold all of the question, and the command line overrides it.

    \b
    ribsweep solve tube p_h=10 h_b=1 h_L=0.01:0.2 Re=2e5 --target f_darcy=0.15
    """
    from ribsweep.design.inverse import read_inverse
    from ribsweep.engine.reasons import reasons
    from ribsweep.engine.recall import ask_again
    from ribsweep.recipes.flags import INVALID_INPUT, NO_SOLUTION

    delivery = answers.Delivery(output, overwrite, as_json)
    asked = asking.read_request(**words)
    spec, targets = asked.spec, _targets(asked, target)
    aims = {name: _on_axes({f"{name}_target": v})[f"{name}_target"] for name, v in targets.items()}
    inputs = {**asked.allowing, **_on_axes(spec.inputs), "cases": spec.cases, "labels": spec.labels}
    root = root or spec.question.get("root", "lowest")
    inverse = read_inverse(asked.model, aims, root, spec.outputs, inputs)
    delivery.check_rows(math.prod(inverse.points.sizes.values()))
    found = inverse.solution()
    if (found["status"] >= NO_SOLUTION).all():
        first = found.isel(dict.fromkeys(found.dims, 0))
        why = "".join(ask_again(first, reasons) or ())
        if (found["status"] == INVALID_INPUT).all():
            raise RequestError(f"An input is invalid: {why}.")
        wanted = " and ".join(
            f"{name}={value}" if isinstance(value, str | int | float) else f"any such {name}"
            for name, value in targets.items()
        )
        raise RunError(
            f"No value gives {wanted}: {'at the first point, ' * bool(found.dims)}{why}."
        )
    delivery.deliver(found, spec.units)


def _targets(asked: asking.Asked, typed: tuple[str, ...]) -> dict[str, Any]:
    """The typed ones replace the file's, unless there are bounds enough for both."""
    own, stored = _read_targets(asked, list(typed)), _read_targets(asked, asked.key("target") or [])
    free = sum(getattr(value, "is_bounds", False) for value in asked.spec.inputs.values())
    if not (targets := stored | own if len(stored | own) <= free else own or stored):
        raise RequestError(_A_TARGET)
    return targets


def _read_targets(asked: asking.Asked, source: Any) -> dict[str, Any]:
    """Each output and its value; None if a column of the cases has that."""
    from ribsweep.inputs.requests.spec import stored_value

    if isinstance(source, Mapping):
        return {_one_name(asked, name): stored_value(name, v) for name, v in source.items()}
    found: dict[str, Any] = {}
    for text in source if isinstance(source, list) else [source]:
        if not isinstance(text, str):
            raise RequestError(_A_TARGET)
        ((word, value),) = arguments.pairs([text]).items() if "=" in text else [(text, "")]
        if (name := _one_name(asked, word)) in found:
            raise RequestError(f"The target {name} is given twice.")
        found[name] = arguments.read_value(name, value) if value else None
    return found


def _on_axes(inputs: Mapping[str, Any]) -> dict[str, Any]:
    import numpy as np
    import xarray as xr

    def axis(name: str, values: list) -> xr.DataArray:
        if not values or any(isinstance(value, list | Mapping) for value in values):
            raise RequestError(f"{name} must be a plain list of one value or more.")
        return xr.DataArray(np.array(values, object), dims=name)

    return {name: axis(name, v) if isinstance(v, list) else v for name, v in inputs.items()}
