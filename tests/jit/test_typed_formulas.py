"""Typed formulas at round values and at singular points, on each kind of code that runs them."""

import functools
import math
from fractions import Fraction

import numpy as np
import pytest

from ribsweep.inputs.requests.grammar import parse
from ribsweep.jit.formulas.expressions import Expression
from ribsweep.jit.runtime.program import Program, Slope
from ribsweep.jit.tracing import avx512, elementary
from ribsweep.jit.tracing.steps import Step

INF, NAN = math.inf, math.nan


def table_entry(table, index):
    """AVX-512's look-up, in NumPy."""
    return np.array(table)[index.view("i8") & 15]


class ArrayBits:
    """The integer instructions on a pack, in NumPy."""

    fraction, bias = 52, 1023

    def __init__(self, x):
        pass

    def pattern(self, number):
        return int(np.array(number).view("i8"))

    def edit(self, x, **instructions):
        bits = np.asarray(x, float).view("u8")
        functions = {"add": np.add, "lshr": np.right_shift, "shl": np.left_shift}
        functions |= {"or_": np.bitwise_or, "and_": np.bitwise_and}
        for name, number in instructions.items():
            bits = functions[name](bits, np.uint64(number))
        return bits.view("f8")


@pytest.fixture(params=["compiled", "numpy", "tables"])
def computed(request, monkeypatch):
    """`tables` runs AVX-512's exp and log in NumPy, since a processor may lack it."""
    if request.param == "tables":
        monkeypatch.setattr(elementary, "_Bits", ArrayBits)
        monkeypatch.setattr(avx512, "look_up", table_entry)
        monkeypatch.setattr("ribsweep.jit.formulas.powers.log", log_by_table)
        monkeypatch.setattr("ribsweep.jit.formulas.powers.exp", exp_by_table)
    return functools.partial(compute, "run" if request.param == "compiled" else "interpret")


def log_by_table(x):
    return np.where((x > 0) & (x < INF), elementary._log_by_table(x), NAN)


def exp_by_table(x):
    return elementary._exp_by_table(np.clip(x, -709.0, 710.0))


def compute(how, text, wrt=None, **inputs):
    expression, arguments = Expression.of(parse("it", text).tree)
    numbers = {repr(a): a for a in arguments if isinstance(a, float)}
    wires = dict(zip(expression.parameters, map(str, arguments), strict=True))
    outputs = {"it": Slope("it", wrt) if wrt else "it"}
    program = Program([Step(expression, "it", wires)], [], numbers, outputs)
    arrays = {name: np.array(values, float) for name, values in inputs.items()}
    shape = np.broadcast_shapes(*(values.shape for values in arrays.values()))
    return getattr(program, how)(arrays, shape)["it"]


def test_log10_of_a_power_of_ten_is_whole_and_of_its_neighbours_is_not(computed):
    decades = np.arange(-300, 301)
    tens = np.array([float(f"1e{n}") for n in decades])
    np.testing.assert_array_equal(computed("log10(x)", x=tens), decades)
    assert (computed("log10(x)", x=tens * (1 - 1e-12)) < decades).all()
    assert (computed("log10(x)", x=tens * (1 + 1e-12)) > decades).all()


def test_a_round_power_is_exact(computed):
    roots = [*range(1, 31), *map(Fraction, ["0.1", "0.2", "0.5", "1.5", "2.5"])]
    cases = [
        (Fraction(root) ** q, Fraction(p, q), Fraction(root) ** p)
        for root in roots
        for q in (2, 3, 4, 5, 10)
        for p in (1, 2, 3, 4)
        if p % q
    ]
    ten = Fraction(10)
    cases += [(ten, n, ten**n) for n in range(-22, 23)]
    cases += [
        (ten ** (2 * n), Fraction(k, 2), ten ** (k * n)) for n in range(-22, 23) for k in (1, -1)
    ]
    cases += [(x, n, x**n) for x in (-3, 0, 2, 7, 12345) for n in range(54) if abs(x**n) <= 2**53]
    cases += [(2, n, Fraction(2) ** n) for n in range(-200, 200)] + [(4, -0.5, 0.5)]
    x, y, expected = np.array(cases, float).T
    np.testing.assert_array_equal(computed("x^y", x=x, y=y), expected)


def test_any_other_power_is_as_good_as_its_logarithm(computed, random):
    x = random.log(1e-9, 1e9, 40_000)
    y = np.append(random.uniform(-5, 5, 30_000), np.round(random.uniform(-30, 30, 10_000)))
    error = computed("x^y", x=x, y=y) / list(map(math.pow, x, y)) - 1
    assert (np.abs(error) < 1.2e-15 * (1 + np.abs(y * np.log(x))) + 1.2e-16 * np.abs(y)).all()
    x, y = [-2, -2, -1, -1, 0, 0, 0, NAN, 1], [0.5, -3, 101, 100, -1, -0.5, 0.5, 0, NAN]
    expected = [NAN, -0.125, -1, 1, NAN, NAN, 0, NAN, NAN]
    np.testing.assert_array_equal(computed("x^y", x=x, y=y), expected)


@pytest.mark.parametrize("how", ["run", "interpret"])
@pytest.mark.parametrize(
    ("text", "x", "slope"),
    [
        ("sqrt(max(x - 12, 0)) + x", [10, 12, 16], [1, INF, 1.25]),
        ("max(x, 0)^0.5 + max(x, 0)^1.5", [-1, 0, 4], [0, INF, 3.25]),
        ("x * sqrt(abs(x)) + x / (1 + sqrt(abs(x)))", [0, 4], [1, 3 + 2 / 9]),
        ("exp(-1 / max(x, 0)) + tanh(2 / max(x, 0)^2) + x", [-1], [1]),
        (
            "1 / (1 + exp(1000 * x)) + exp(-exp(1000 * x))",
            [0.705, 2, 0],
            [0, 0, -250 - 1000 / math.e],
        ),
        ("where(x > 0, log(x) + log10(x) + 1 / x + x^0.3, 3 * x)", [-1, 0], [3, 3]),
        ("1e200 / (1e200 * x)", [2], [-0.25]),
        # First derivatives cannot tell that these are 1, and must not say 0.
        ("sqrt(x) * sqrt(x)", [0], [NAN]),
        ("1 / (1 / x + 1)", [0, 1], [NAN, 0.25]),
    ],
)
def test_slopes_where_zero_meets_infinity(how, text, x, slope):
    np.testing.assert_allclose(compute(how, text, "x", x=x), slope, rtol=1e-14, atol=1e-300)


@pytest.mark.parametrize("how", ["run", "interpret"])
def test_slopes_of_a_power_at_zero_and_below(how):
    points = {"x": [0, 0, 0, 0, -2, 2], "n": [0, 0.5, 1, 2, 3, 3]}
    np.testing.assert_array_equal(compute(how, "x^n", "x", **points), [0, INF, 1, 0, 12, 12])
    by_n = [NAN, 0, 0, 0, NAN, 8 * math.log(2)]
    np.testing.assert_allclose(compute(how, "x^n", "n", **points), by_n, rtol=1e-15)


@pytest.mark.parametrize("how", ["run", "interpret"])
def test_zero_has_no_logarithm(how):
    np.testing.assert_array_equal(compute(how, "max(log(x), log10(x), -5)", x=[0, 1]), [NAN, 0])
