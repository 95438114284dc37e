"""Random formulas, typed as text, against the same operations in NumPy."""

import numpy as np
import pytest

from ribsweep.inputs.requests.grammar import parse
from ribsweep.jit.formulas.expressions import FUNCTIONS, OPERATORS, Expression
from ribsweep.jit.runtime.program import Program
from ribsweep.jit.tracing.steps import Step

POINTS, ATOM = 200, 9


def compared(function):
    return lambda a, b: np.where(np.isnan(a + b), np.nan, function(a, b))


def decided_by(truth):
    """`and` and `or`, for which one operand may decide even if the other has no value."""

    def combine(a, b):
        decided = ((a != 0) == truth) & ~np.isnan(a) | ((b != 0) == truth) & ~np.isnan(b)
        return np.where(decided, truth, np.where(np.isnan(a + b), np.nan, not truth))

    return combine


def where(condition, a, b):
    return np.where(np.isnan(condition), np.nan, np.where(condition, a, b))


def power(a, b):
    return np.where(np.isnan(a + b), np.nan, a**b)


COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
COMPARISONS |= {"==": np.equal, "!=": np.not_equal}
# Each with how tightly it binds.
INFIX = {"or": (1, decided_by(True)), "and": (2, decided_by(False))}
INFIX |= {sign: (3, compared(function)) for sign, function in COMPARISONS.items()}
INFIX |= {"+": (4, np.add), "-": (4, np.subtract), "*": (5, np.multiply), "/": (5, np.divide)}
INFIX |= {"^": (7, power)}
ELEMENTARY = ("exp", "log", "log10", "sqrt", "abs", "sin", "cos", "tan", "tanh")
CALLS = {name: (1, getattr(np, name)) for name in ELEMENTARY}
CALLS |= {"min": (2, np.minimum), "max": (2, np.maximum), "where": (3, where)}
ROUNDING = {*"+-*/^", *ELEMENTARY} - {"abs"}


class Writer:
    """Each value has a row for NumPy's answer, and rows in which every rounding is exaggerated."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.inputs = {name: self.random.uniform(-1, 3, POINTS) for name in "xyz"}
        self.in_range = np.ones(POINTS, bool)

    def bracketed(self, depth, least):
        text, binding, value = self.formula(depth - 1)
        return text if binding >= least else f"({text})", value

    def formula(self, depth):
        """Text with only the brackets that it needs, how tightly it binds, and its value."""
        if depth == 0 or self.random.random() < 0.1:
            text = self.random.choice([*"xyzxyz23", "0.5", "1.7", "2.5e-1"])
            value = self.inputs[text] if text in self.inputs else float(text)
            return text, ATOM, np.full((5, POINTS), value)
        name = self.random.choice([*INFIX, *CALLS, "negate", *"+-*/^" * 3])
        if name == "negate":
            text, value = self.bracketed(depth, 7)
            return f"-{text}", 6, -value
        if name in CALLS:
            binding, (count, function) = ATOM, CALLS[name]
            texts, values = zip(*(self.bracketed(depth, 0) for _ in range(count)), strict=True)
            text = f"{name}({', '.join(texts)})"
        else:
            binding, function = INFIX[name]
            left = self.bracketed(depth, binding + (name == "^" or name in COMPARISONS))
            right = self.bracketed(depth, binding + (name != "^"))
            text, values = f"{left[0]} {name} {right[0]}", (left[1], right[1])
        value = np.array(function(*values), float)
        if name in ROUNDING:
            value[1:] *= 1 + self.random.uniform(-1e-13, 1e-13, value[1:].shape)
        self.in_range &= ~(abs(np.log(abs(value[0]) + (value[0] == 0))) > 100)
        return text, binding, value


def test_the_writer_knows_every_operation():
    assert {*INFIX, *CALLS, "negate"} == {*OPERATORS, *FUNCTIONS}


@pytest.mark.parametrize(("how", "count", "depth"), [("interpret", 400, 4), ("run", 10, 5)])
def test_random_formulas_agree_with_numpy(how, count, depth):
    numbers_compared = 0
    for seed in range(count):
        writer = Writer(seed)
        with np.errstate(all="ignore"):
            text, _, value = writer.formula(depth)
        expression, arguments = Expression.of(parse("it", text).tree)
        wires = dict(zip(expression.parameters, map(str, arguments), strict=True))
        numbers = {repr(a): a for a in arguments if isinstance(a, float)}
        program = Program([Step(expression, "it", wires)], [], numbers, {"it": "it"})
        found = getattr(program, how)(writer.inputs, (POINTS,))["it"]
        # Where rounding or overflow decides, either answer is right.
        is_firm = np.isclose(value, value[0], rtol=1e-9, atol=0, equal_nan=True).all(axis=0)
        is_firm &= writer.in_range
        np.testing.assert_allclose(found[is_firm], value[0, is_firm], rtol=1e-9, err_msg=text)
        numbers_compared += np.isfinite(value[0, is_firm]).sum()
    assert numbers_compared > 0.5 * count * POINTS
