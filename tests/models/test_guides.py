"""The guides to adding a correlation and a model, followed in a copy of the package."""

import json
import math
import re
import shutil
from pathlib import Path

import pytest
from samples import ROOT, python

import ribsweep as rs

GUIDES = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("## Adding a corr")[2]
LAW, METHOD, KERNEL, QUANTITY, MODEL, MODULE, TWIN = re.findall(
    r"```python\n(.*?)```", GUIDES, re.S
)
COMMANDS = f"""
import shlex, sys
from ribsweep.cli import execute
sys.path.append({str(ROOT)!r})
from scripts import write_reference
assert "A pipe that has aged" in write_reference.page()
for line in LINES:
    assert execute(shlex.split(line)) == 0, line
    print("===")
"""


def add_row(path, table, row):
    before, opening, after = path.read_text("utf-8").partition(f"\n{table} = {{\n")
    assert opening
    path.write_text(before + opening + row + after, "utf-8")


def append(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def printed_by(*lines):
    code = f"LINES = {lines!r}{COMMANDS}"
    return python(code, PYTHONPATH=Path.cwd(), NUMBA_DISABLE_JIT=1).split("===")[:-1]


def test_the_guides_work():
    compiled = shutil.ignore_patterns("*.nb?")
    package = shutil.copytree(Path(rs.__file__).parent, Path("ribsweep"), ignore=compiled)
    append(package / "kernels/correlations.py", LAW)
    add_row(package / "models/methods.py", "METHODS", METHOD)
    append(package / "kernels/pipe.py", KERNEL)
    add_row(package / "recipes/quantities.py", "QUANTITIES", QUANTITY)
    append(package / "models/pipe.py", MODEL)
    add_row(package / "models/__init__.py", "MODULES", MODULE)
    listed, described, starter, pipe, annulus = printed_by(
        "models",
        "models pipe",
        "starter pipe",
        "eval pipe Re=1e4 ageing=1.2 --outputs f_darcy,d_f_darcy_d_ageing --json",
        "eval annulus method=mine p_h=16 h_b=1 h_L=0.05 radius_ratio=0.5 Re=1e5 --json",
    )
    assert "A pipe that has aged" in listed
    assert "long_pipe" not in listed
    assert "friction over that of a new pipe (default 1)" in described
    assert 'model = "pipe"' in starter
    assert json.loads(pipe)[0]["f_darcy"] == pytest.approx(1.2 * 0.03164)
    assert json.loads(pipe)[0]["d_f_darcy_d_ageing"] == pytest.approx(0.03164)
    assert json.loads(annulus)[0]["R"] == pytest.approx(4.4)

    append(package / "models/pipe.py", TWIN)
    add_row(package / "models/__init__.py", "MODULES", '"long_pipe": "pipe",')
    (long,) = printed_by(
        "eval long_pipe diameter=0.01 length=2 inlet_velocity=1 inlet_temperature=300 density=1000 "
        "viscosity=1e-3 heat_capacity=4000 heat_per_length=500 --json"
    )
    loss = 0.03164 * 200 * 500
    warming = 1000 / (math.pi / 40 * 4000) + loss / (1000 * 4000)
    assert json.loads(long)[0]["pressure_drop"] == pytest.approx(loss)
    assert json.loads(long)[0]["outlet_temperature"] == pytest.approx(300 + warming)
