"""Commands that compute a few points, and that describe the models."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from ribsweep.cli import answers, arguments, asking
from ribsweep.cli.notices import say_if_predicting
from ribsweep.cli.printing import print_rows


@click.command("eval")
@asking.request
@arguments.cases
@arguments.outputs
@answers.options
def evaluate(output: Path | None, overwrite: bool, as_json: bool, **words: Any) -> None:
    """Compute one point, or one row for each case.

    A value may have a unit ("10.25 in"), or be a list (a,c or [8,10]) or a range (4:20:17).
    It overrides that of a sweep FILE.

    \b
    ribsweep eval tube p_h=10 h_b=1 h_L=0.05 Re=2e5
    """
    import ribsweep as rs

    delivery = answers.Delivery(output, overwrite, as_json)
    asked = asking.read_request(**words)
    spec = asked.spec
    is_point = all(isinstance(value, str | int | float) for value in spec.inputs.values())
    if is_point and spec.cases is None and spec.sample is None and not spec.labels:
        formulas = {"define": spec.define, "correlations": spec.correlations}
        points = rs.evaluate(
            spec.model, outputs=spec.outputs, **formulas, **asked.allowing | spec.inputs
        )
    else:
        from ribsweep.engine.lazy import sweep_of

        points = sweep_of(spec)
    say_if_predicting(points, asked.model)
    delivery.deliver(points, spec.units)


@click.command()
@click.argument("model", required=False)
def models(model: str | None) -> None:
    """List the models, or one model's inputs, outputs, methods, ranges and sources."""
    from ribsweep.inputs.requests.formulas import read_model
    from ribsweep.models import MODULES
    from ribsweep.recipes.flags import FLAGS
    from ribsweep.recipes.limits import HIGHEST_RE
    from ribsweep.recipes.quantities import QUANTITIES

    if model is None:
        print_rows([(name, read_model(name).summary) for name in MODULES])
        click.echo("\n`ribsweep models MODEL` lists inputs, outputs, methods, ranges and sources.")
        return
    declared = read_model(model)
    click.echo(textwrap.fill(f"{declared.name}: {declared.summary}.", 100))
    _print_quantities("Inputs", declared, declared.inputs, declared.defaults)
    _print_quantities("Outputs", declared, (*declared.outputs, "status", "limits"), {})
    for choice, options in declared.choices.items():
        if not options:
            click.echo(f"\n{choice}: {QUANTITIES[choice].long_name}, such as Water or INCOMP::T66")
            continue
        default = declared.defaults.get(choice)
        click.echo(f"\n{choice}" + (f" (default {default})" if default else ""))
        for option, description in options.items():
            click.echo(
                textwrap.fill(f"  {option!s:22}{description}", 100, subsequent_indent=" " * 24)
            )
    click.echo("\nLimits" + (", besides each method's own" if declared.methods else ""))
    limits = (HIGHEST_RE, *declared.limits, *declared.last_limits)
    print_rows([(n.name, n.demands(), FLAGS[n.flag], n.why) for n in limits], "  ")
    if "method" in declared.choices:
        click.echo("\nIn the ranges, s = (p − b)/h, R_0 is R as h_y → 0, and in a tube h_y = h_L.")
    click.echo("\nSources")
    for source in declared.references:
        click.echo(textwrap.fill(f"  {source}", 100, subsequent_indent="    "))


def _print_quantities(title: str, model: Any, names: Iterable[str], defaults: Any) -> None:
    from ribsweep.recipes.quantities import QUANTITIES

    click.echo(f"\n{title}")
    rows = []
    for name in names:
        quantity = QUANTITIES[name]
        unit = "" if quantity.units == "1" else f" [{quantity.units}]"
        default = f" (default {defaults[name]})" if name in defaults else ""
        rows.append((name, model.attributes(name)["long_name"] + unit + default))
    print_rows(rows, "  ")
