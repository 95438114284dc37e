import json
import math

import numpy as np
import pytest
from samples import POINTS, python

from ribsweep.jit.runtime.program import Check, Program, Slope
from ribsweep.jit.solvers.roots import roots
from ribsweep.jit.tracing import elementary
from ribsweep.jit.tracing.steps import Step


def lanes_exp(x):
    return elementary.exp(x)


def lanes_log(x):
    return elementary.log(x)


def on_lanes(function, **arguments):
    program = Program([Step(function, "result")], [], {}, {"result": "result"})
    return program.run(arguments, arguments["x"].shape)["result"]


def worst_ulps(found, expected):
    return np.max(np.abs(found - expected) / np.spacing(np.abs(expected)))


def test_exp_agrees_with_libm(random):
    x = np.concatenate([random.uniform(-708, 709, 50_000), random.uniform(-2, 2, 50_000)])
    assert worst_ulps(on_lanes(lanes_exp, x=x), [math.exp(v) for v in x]) <= 3


def test_log_agrees_with_libm(random):
    near_one = 1 + random.uniform(-1e-9, 1e-9, 1000)
    x = np.concatenate([random.log(1e-307, 1e308, 50_000), random.log(0.5, 2, 50_000), near_one])
    assert worst_ulps(on_lanes(lanes_log, x=x), [math.log(v) for v in x]) <= 3


def test_atan_agrees_with_libm(random):
    x, y = random.log(1e-6, 1e6, (2, 10_000))
    np.testing.assert_allclose(on_lanes(elementary.atan2, x=x, y=y), np.arctan2(y, x), rtol=2e-15)


def test_exp_and_log_at_the_ends():
    x = np.array([np.nan, np.inf, -np.inf, 800, -800, 0])
    np.testing.assert_array_equal(on_lanes(lanes_exp, x=x), [np.nan, np.inf, 0, np.inf, 0, 1])
    assert np.isnan(on_lanes(lanes_log, x=np.array([np.nan, -1, 0, np.inf, -np.inf]))).all()


@pytest.mark.parametrize("environment", [{"NUMBA_CPU_NAME": "generic"}, {"NUMBA_DISABLE_JIT": 1}])
def test_other_processors_and_plain_numpy_give_the_same(environment):
    code = f"""
import json, numpy as np, ribsweep as rs
def wide(model, inputs):
    result = rs.evaluate(model, **inputs | {{"Re": np.append(np.geomspace(50, 2e8, 70), -1)}})
    return [result.f_darcy.values.tolist(), result.status.values.tolist()]
points = {POINTS!r}
print(json.dumps([wide(model, points[model]) for model in ("tube", "annulus", "cable")]))
"""
    theirs, ours = (np.array(json.loads(python(code, **e))) for e in (environment, {}))
    np.testing.assert_allclose(theirs, ours, rtol=1e-11)


def cubic_root(a, b):
    def residual(x, given):
        return x * x * x + given[0] * x - given[1]

    return roots(residual, (a, b), (1e-3,), 1)[0]


def test_a_root_has_the_slopes_of_its_implicit_function(random):
    x, a = random.log(1e-2, 30, 1000), random.log(1e-3, 10, 1000)
    outputs = {"x": "x", "by_a": Slope("x", "a"), "by_b": Slope("x", "b")}
    program = Program([Step(cubic_root, "x", searches=True)], [], {}, outputs)
    # Far from the guess, Newton's method gives up, so some points are stragglers.
    for run in (program.run, program.interpret):
        found = run({"a": a, "b": x**3 + a * x}, x.shape)
        np.testing.assert_allclose(found["x"], x, rtol=1e-10)
        np.testing.assert_allclose(found["by_a"], -x / (3 * x * x + a), rtol=1e-9)
        np.testing.assert_allclose(found["by_b"], 1 / (3 * x * x + a), rtol=1e-9)
        assert not found["status"].any()


EDGES = [-np.inf, -1e308, -2.0, -5e-324, -0.0, 0.0, 5e-324, 2.0, 1e308, np.inf]


@pytest.mark.parametrize("low", EDGES)
def test_a_check_finds_one_bad_value_among_many_good_ones(low):
    with np.errstate(all="ignore"):
        near = [np.nextafter(EDGES, end) for end in (-np.inf, np.inf)]
    odd = np.concatenate([EDGES, *near, [np.nan, -np.nan]])
    for high in EDGES:
        program = Program([], [Check("x", 1, low, high)], {}, {})
        for usual in (low, high, 1.0):
            x = np.full((odd.size, 1031), usual)
            x[np.arange(odd.size), np.arange(odd.size) * 37 % 1031] = odd
            status = program.run({"x": x}, x.shape)["status"]
            np.testing.assert_array_equal(status, ~((low <= x) & (x <= high)))
