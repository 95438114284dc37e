import contextlib
import math
import random as python_random

import numpy as np
import pytest
from samples import TUBE

import ribsweep as rs
from ribsweep.inputs.requests.grammar import parse

X = np.array([-2, -0.5, 0, 0.01, 0.3, 1, 2, 30])


def computed(text, outputs=None):
    return rs.evaluate("tube", R=3, h_L=0.05, Re=2e5, x=X, define={"y": text}, outputs=outputs)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2 + 2**-1 * 2^3^2 - 1/x/2 - .5e1", lambda x: -(x**2) + 256 - 0.5 / x - 5),
        ("x^0.5 + x^0", lambda x: math.sqrt(x) + 1),
        ("x^(1 + 2) + (x - 1)^-2", lambda x: x**3 + (x - 1) ** -2),
        (
            "exp(x) * log(x) + log10(x) / sqrt(x)",
            lambda x: math.exp(x) * math.log(x) + math.log10(x) / x**0.5,
        ),
        (
            "sin(x) + cos(pi * x) * tan(x)",
            lambda x: math.sin(x) + math.cos(math.pi * x) * math.tan(x),
        ),
        ("tanh(x) * abs(x)", lambda x: math.tanh(x) * abs(x)),
        ("min(x, 1, 2 - x) + max(log(x), 0)", lambda x: min(x, 1, 2 - x) + max(math.log(x), 0)),
        (
            "where(x > 0 and log(x) < 0 or x == -2, 1, 2)",
            lambda x: 1 if 0 < x < 1 or x == -2 else 2,
        ),
        (
            "(0 < x <= 1) + 2 * (x != 2) + (x >= 2)",
            lambda x: (0 < x <= 1) + 2 * (x != 2) + (x >= 2),
        ),
        ("where(x > 0, log(x), 0) + (x*0.1 - x*0.1)", lambda x: math.log(x) if x > 0 else 0),
    ],
)
def test_a_formula_means_what_python_would_and_is_flagged_without_a_value(text, expected):
    result = computed(text)
    for x, y, status in zip(X.tolist(), result.y.values, result.status.values, strict=True):
        try:
            assert (y, status) == (pytest.approx(expected(x), rel=1e-13), 0)
        except (ValueError, ZeroDivisionError):
            assert (np.isnan(y), status) == (True, 4)


def test_every_function_has_its_derivative():
    text = "x^x + log10(x) + tan(x) + tanh(x) + sqrt(x) + abs(-x) + max(x, 0.5) + x^-2"
    x = X[X > 0]
    expected = x**x * (np.log(x) + 1) + 1 / (x * np.log(10)) + np.cos(x) ** -2 + np.cosh(x) ** -2
    expected += 0.5 / np.sqrt(x) + 1 + (x > 0.5) - 2 / x**3
    np.testing.assert_allclose(computed(text, "d_y_d_x").d_y_d_x[X > 0], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "place", "problem"),
    [
        ("__import__('os')", 1, "found '_'"),
        ("x.real", 2, "found '.'"),
        ("x[0]", 2, "found '\\['"),
        ("1 + open(x)", 5, "open is not a function"),
        ("2 x", 3, "expected an operator"),
        ("(1 + x", 7, "found the end"),
        ("where(x, 1)", 1, "3 arguments"),
        ("1 + exp", 8, "expected '\\('"),
        ("x + 1e999", 5, "too large"),
        ("1 + p_hh", 5, "Did you mean p_h"),
        ("x + Nu", 5, "does not follow"),
        ("1 + y", 5, "y needs y"),
        ("x + d_f_darcy_d_Re", 5, "derivative"),
        ("max(x, 0,1)", 9, "0,1 is ambiguous"),
        ("min(1,200.5, x)", 6, "1,200.5 is ambiguous"),
        ("max(x, -2,5e3 * x)", 10, "2,5e3 is ambiguous"),
        ("where(x > 0,5, 1, 2)", 12, "0,5 is ambiguous"),
        ("sqrt(0,5)", 7, "0,5 is ambiguous"),
        ("ln(x, 2)", 1, "ln takes 1 argument"),
        ("", 1, "found the end"),
        ("(" * 400 + "x" + ")" * 400, 61, "deep"),
        ("+".join("x" * 100), 124, "deep"),
        ("x" * 10**6, 1001, "longer than 1000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_pointed_at(text, place, problem):
    with pytest.raises(rs.RequestError, match=f"character {place}: .*{problem}"):
        rs.evaluate("tube", define={"y": text, "z": "x"}, x=1, **TUBE)


@pytest.mark.parametrize(
    "text", ["where(x>0,1,0)", "max(0,1*x)", "max(x1,2,x)", "min(x,0.5,1)", "min(1e3,5,x,-1,.5)"]
)
def test_a_comma_that_can_only_part_arguments_needs_no_space(text):
    assert parse("it", text).tree == parse("it", text.replace(",", ", ")).tree


def test_ln_is_a_function_only_before_a_bracket():
    constant = rs.evaluate("tube", define={"y": "ln * ln(p_h)"}, ln=3, **TUBE)
    defined = rs.evaluate("tube", define={"ln": "ln (p_h)", "y": "3 * ln"}, **TUBE)
    assert [constant.y, defined.y] == pytest.approx([3 * math.log(10)] * 2, rel=1e-15)


def test_any_text_is_parsed_or_refused():
    chance, parsed = python_random.Random(13), 0
    words = [
        "x",
        "p_h",
        "1",
        "2.5",
        "1e3",
        ".",
        "e",
        "+",
        "-",
        "*",
        "/",
        "**",
        "^",
        "(",
        "(",
        ")",
        ")",
        ",",
        "<",
        "<=",
        "==",
        "=",
        "and",
        "or",
        "pi",
        "exp",
        "min",
        "where",
    ]
    words += [*"'\"\\#\n\0\t_:;[]{}%@!²é٣", "lambda", "not", "if"]
    for _ in range(30_000):
        text = chance.choice(["", " "]).join(chance.choices(words, k=chance.randint(0, 7)))
        with contextlib.suppress(rs.RequestError):
            parsed += parse("it", text).tree is not None
    assert parsed > 300
