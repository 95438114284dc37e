import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from samples import TUBE, python

import ribsweep as rs
from ribsweep.engine.plan import make_plan
from ribsweep.inputs.requests.spec import load_spec
from ribsweep.jit.runtime import cache
from ribsweep.models import MODULES, get_model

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

    helper = installed_copy / "jit" / "tracing" / "elementary.py"
    helper.write_text(helper.read_text("utf-8").replace("exp(exponent * ", "exp(2 * "), "utf-8")
    assert float(python(CORRELATION, **environment)) == pytest.approx(95)


@pytest.mark.parametrize("name", MODULES)
def test_the_digest_covers_all_code_that_a_step_runs(name):
    text = f'model = "{name}"\noutputs = "all"\n[inputs]\n{get_model(name).starter}'
    plan, called = make_plan(load_spec(text)), set()
    inputs = plan.inputs_at(np.arange(1))
    programs = [plan.request.program(recipe) for recipe in plan.request.recipes(inputs)]
    for program in programs:
        program.interpret(inputs, (1,))  # so that the fluid's tiles are made
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_filename))
    try:
        for program in programs:
            program.interpret(inputs, (1,))
    finally:
        sys.setprofile(None)
    ours = {Path(file) for file in called if Path(rs.__file__).parent in Path(file).parents}
    assert len(ours) > 5
    assert ours <= set(cache.source_files(*cache.COMPILED))


def test_install_with_no_writable_cache(installed_copy):
    # Permissions do not stop root, but a file where the folder should be does.
    blocker = installed_copy / "jit" / "runtime" / "__pycache__"
    blocker.write_text("")
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocker / "cache")
    printed = python(CORRELATION, PYTHONPATH=installed_copy.parent, **folders)
    assert float(printed) == pytest.approx(0.95 * 10**0.53)


ONE_KERNEL = """
from ribsweep.jit.runtime import cache, compiler
from ribsweep.jit.tracing import arithmetic, steps
cache.MOST_ENTRIES = 10
for number in range({count}):
    compiler.Kernel(steps.Step(arithmetic.product, "z", {{"y": number}}), ((),), True).address()
print(cache.compile_seconds() > 0)
"""


def compiles(count=1, **environment):
    return (
        python(ONE_KERNEL.format(count=count), NUMBA_CACHE_DIR="cache", **environment) == "True\n"
    )


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbc", 0), ("*.nbi", 0), ("*.nbc", 100)])
def test_a_damaged_entry_is_repaired(pattern, kept):
    assert compiles()
    (path,) = Path("cache").rglob(pattern)
    path.write_bytes(path.read_bytes()[:kept])
    assert compiles()
    assert not compiles()


def test_two_processors_share_no_file():
    assert compiles()
    assert compiles(NUMBA_CPU_FEATURES="+sse2")
    assert len(list(Path("cache").rglob("*.nbi"))) == len(list(Path("cache").rglob("*.1.nbc"))) == 2


def test_the_cache_is_bounded():
    assert compiles(25)
    assert 0 < len(list(Path("cache").rglob("*.nb?"))) <= 20
