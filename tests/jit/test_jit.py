import json
import math
import shutil
from pathlib import Path

import numba
import numpy as np
import pytest
from samples import POINTS, TUBE, python

import ribsweep as rs
from ribsweep.jit import elementary
from ribsweep.jit.primitives import formula
from ribsweep.jit.program import Program
from ribsweep.jit.steps import Step


@formula
def lanes_exp(x):
    return elementary.exp(x)


@formula
def lanes_log(x):
    return elementary.log(x)


def on_lanes(function, **arguments):
    program = Program([Step(function, "result")], [], {}, ["result"])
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


CORRELATION = f"""
import ribsweep as rs
print(float(rs.evaluate("tube", method="webb", **{TUBE!r}).R))
"""


@pytest.fixture
def installed_copy(tmp_path):
    package = tmp_path / "site" / "ribsweep"
    shutil.copytree(Path(rs.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    return package


def test_cache_is_reused_but_never_stale(installed_copy):
    environment = {"PYTHONPATH": installed_copy.parent, "NUMBA_CACHE_DIR": ""}
    assert float(python(CORRELATION, **environment)) == pytest.approx(0.95 * 10**0.53)
    written = {path: path.stat().st_mtime_ns for path in installed_copy.rglob("*.nbc")}
    assert not any(word in path.name for path in written for word in ("hall", "cable", "log_law"))
    python(CORRELATION, **environment)
    assert written
    assert written == {path: path.stat().st_mtime_ns for path in installed_copy.rglob("*.nbc")}

    helper = installed_copy / "jit" / "elementary.py"
    helper.write_text(helper.read_text("utf-8").replace("exp(exponent * ", "exp(2 * "), "utf-8")
    assert float(python(CORRELATION, **environment)) == pytest.approx(95)

    for path in installed_copy.rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert float(python(CORRELATION, **environment)) == pytest.approx(95)


def test_install_with_no_writable_cache(installed_copy):
    # Permissions do not stop root, but a file where the folder should be does.
    blocker = installed_copy / "jit" / "__pycache__"
    blocker.write_text("")
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocker / "cache")
    printed = python(CORRELATION, PYTHONPATH=installed_copy.parent, **folders)
    assert float(printed) == pytest.approx(0.95 * 10**0.53)


def test_scalar_kernels_work_inside_njit():
    scalar = rs.scalar

    @numba.njit
    def mine(Re):
        return (
            scalar.tube(10, 1, 0.05, Re),
            scalar.annulus(10, 1, 0.02, Re, 0.4),
            scalar.plane(10, 1, 0.05, Re),
            scalar.cable(10.25, 4.135, 1.5, 0.1, 2, Re),
        )

    expected = [rs.evaluate(m, **inputs | {"Re": 1e5}).f_darcy for m, inputs in POINTS.items()]
    np.testing.assert_allclose(mine(1e5), expected, rtol=1e-11)
    assert np.isnan(mine(-1.0)).all()


def test_scalar_correlations_and_conversions():
    assert rs.scalar.baumann_rehme(10, 1, 0.05) == pytest.approx(3.298483, abs=5e-7)
    assert rs.scalar.dalle_donne_meyer(10, 1, 0.05) == pytest.approx(3.501266, abs=5e-7)
    blend = rs.evaluate("tube", method="consensus", **TUBE)
    assert rs.scalar.consensus(10, 1, 0.05) == pytest.approx(float(blend.R))
    assert rs.scalar.tube_friction(7.633846, 0.2) == pytest.approx(0.127943, abs=5e-7)
    assert rs.scalar.annulus_friction(2.883826, 0.02, 1e5, 0.4) == pytest.approx(0.04, rel=1e-6)
    assert math.isnan(rs.scalar.baumann_rehme(1, 1, 0.05))
