"""What a printed answer could be mistaken for."""

import re
from typing import Any

import click

from ribsweep.cli.printing import printable

_MEASURED = re.compile(
    r"\W*(pressure.(drop|loss|gradient)|(d|delta.?|δ|∆)p|heat.(rate|flux|transfer.coefficient)"
    r"|outlet.temperature|Nu)(?![a-z])|.*measured",
    re.IGNORECASE,
)


def say_if_predicting(points: Any, model: Any) -> None:
    """A prediction that stands beside a rig's readings is easily taken for their reduction."""
    from ribsweep.inputs.units.roles import LABEL, role_of

    if "method" not in points.coords:
        return
    methods = [model.methods.get(name) for name in set(points["method"].values.ravel().tolist())]
    if any(method and method.is_measured for method in methods):
        return
    for name, column in points.coords.items():
        heading = column.attrs.get("long_name", "")
        if role_of(name, column.attrs) == LABEL and _MEASURED.match(heading):
            reduce = "method=measured reduces a rig's data, and " * bool(model.measurements)
            click.echo(
                f"Note: predicting; the column '{printable(heading)}' is only a label. "
                f"For measurements, {reduce}`ribsweep fit` compares with them.",
                err=True,
            )
            return
