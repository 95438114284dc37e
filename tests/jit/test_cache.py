import shutil
from pathlib import Path

import pytest
from samples import TUBE, python

import ribsweep as rs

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


def test_install_with_no_writable_cache(installed_copy):
    # Permissions do not stop root, but a file where the folder should be does.
    blocker = installed_copy / "jit" / "__pycache__"
    blocker.write_text("")
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocker / "cache")
    printed = python(CORRELATION, PYTHONPATH=installed_copy.parent, **folders)
    assert float(printed) == pytest.approx(0.95 * 10**0.53)


ONE_KERNEL = """
from ribsweep.jit import arithmetic, cache, compiler, steps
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
