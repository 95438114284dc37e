"""Inputs that are whatever makes an equation hold."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ribsweep.errors import RequestError
from ribsweep.inputs.names import find_name, standard_name
from ribsweep.inputs.requests.axes import Range, read_bounds
from ribsweep.inputs.requests.formulas import check_names_in, claiming
from ribsweep.inputs.requests.grammar import parse
from ribsweep.inputs.requests.reader import Reader
from ribsweep.inputs.units.numerals import is_missing
from ribsweep.models import get_model
from ribsweep.recipes.formulas import Equation, Formula
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import read_slope
from ribsweep.recipes.unknowns import ROOTS

MOST_UNKNOWNS = 3
_VALUE = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?(?!\d|[eE][-+]?\d) *[^-+*/^\d\s.,].*")


@dataclass(frozen=True)
class Unknown:
    """An input between `start` and `stop` that takes the value for which an equation holds.

    `such_that` has an output or a definition on the left. On the right it has a value with any
    unit, or a formula. Up to three unknowns are found together. Of several roots you get any one,
    unless `root` asks for the "lowest" or the "highest", which takes longer.

    >>> from ribsweep import evaluate
    >>> pitch = Unknown(10, 40, such_that="R = 4")
    >>> round(float(evaluate("tube", method="webb", p_h=pitch, h_L=0.05, Re=2e5).p_h), 4)
    15.0658
    """

    start: float | str
    stop: float | str
    such_that: str
    scale: Literal["linear", "log"] = "linear"
    root: Literal["any", "lowest", "highest"] = "any"

    @property
    def bounds(self) -> Range:
        return Range(self.start, self.stop, scale=self.scale)

    def sides(self, name: str) -> tuple[str, str]:
        match = re.fullmatch(r"\s*([^=<>!]+?)\s*==?\s*(.+?)\s*", str(self.such_that), re.DOTALL)
        if not match or is_missing(match[2]):
            raise RequestError(
                f"{name}: such_that must be an equation, as in 'pressure_drop = 0.3 bar', not "
                f"{self.such_that!r:.80}."
            )
        return match[1], match[2]


def _right_side(name: str, text: str) -> Formula:
    """A value with a unit has no tree until a reader has taken it."""
    label = f"the equation for {name}"
    return Formula(label, text, None) if _VALUE.fullmatch(text) else parse(label, text)


def with_equations(model: Model, equations: tuple[Equation, ...]) -> Model:
    if len(equations) > MOST_UNKNOWNS:
        raise RequestError(f"At most {MOST_UNKNOWNS} inputs can be unknown.")
    return get_model(model.name, model.formulas._replace(unknowns=equations))


def naming(model: Model, inputs: Mapping[str, Any]) -> Model:
    """The model that knows the names in the equations, such as new constants, but no numbers."""
    equations = tuple(
        Equation(find_name(name, model.names) or name, "", _right_side(name, value.sides(name)[1]))
        for name, value in inputs.items()
        if isinstance(value, Unknown)
    )
    model = claiming(with_equations(model, equations) if equations else model, inputs)
    for equation in equations:
        check_names_in(equation.right, model.formulas)
    for name in inputs:
        is_local = f"inlet_{name}" in model.names  # which has a hint of its own
        if name in model.outputs and name not in (*model.names, *model.own_names) and not is_local:
            flow = "mass_flow" if "mass_flow" in model.inputs else model.inputs[0]
            raise RequestError(
                f"Unknown {model.name} input {name!r}: it is an output. To hold it at a value, let "
                f"an input follow, as in {flow}=Unknown(LOW, HIGH, such_that='{name} = VALUE') "
                f"or, on the command line, '{flow}=LOW:HIGH such that {name}=VALUE'."
            )
    return model


def take_unknowns(reader: Reader, inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Check the inputs' names, move the unknown ones into the reader's model, return the rest."""
    inputs = {name: value for name, value in inputs.items() if value is not None}
    reader.model = naming(reader.model, inputs)
    reader.check_names(inputs)
    unknown = {name: value for name, value in inputs.items() if isinstance(value, Unknown)}
    if unknown:
        equations = tuple(_equation(reader, *item) for item in unknown.items())
        reader.model = with_equations(reader.model, equations)
    return {name: value for name, value in inputs.items() if name not in unknown}


def _equation(reader: Reader, name: str, unknown: Unknown) -> Equation:
    left, text = unknown.sides(name)
    root, model = standard_name(f"root of {name}", unknown.root, ROOTS), reader.model
    if root == "any" or not read_slope(left, model.outputs, model.inputs):  # only a scan takes one
        left = standard_name(f"output in the equation for {name}", left, model.outputs)
    right = _right_side(name, text)
    if right.tree is None:
        right = parse(right.label, repr(reader.number(left, text)))
    return Equation(name, left, right, *read_bounds(reader, name, unknown.bounds), root)


def as_unknown(equation: Equation) -> Unknown:
    """In SI units."""
    _, left, right, start, stop, is_log, root = equation
    return Unknown(start, stop, f"{left} = {right.text}", "log" if is_log else "linear", root)  # type: ignore[arg-type]
