"""Inputs and helpers that several test files use."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
TUBE = {"p_h": 10, "h_b": 1, "h_L": 0.05, "Re": 2e5}
GAP = {"radius_ratio": 0.4, "h_L": 0.02, "Re": 1e5}
ANNULUS = {"p_h": 10, "h_b": 1, **GAP}
CABLE = {"D_pipe": 10.25, "D_cable": 4.135, "pitch": 1.5, "wire_height": 0.1, "Re": 2000}
DUCT = {"p_h": 10, "h_D": 0.047, "aspect_ratio": 1, "Re": 3e4}
POINTS = {"tube": TUBE, "annulus": ANNULUS, "plane": TUBE, "cable": CABLE, "duct": DUCT}
SOLVERS = ["fast", "reference"]

SWEEP_FILE = """\
model = "tube"

[inputs]
method = ["kobzar", "webb"]
p_h = { start = 4, stop = 20, num = 9 }
h_b = 1
h_L = { start = 0.01, stop = 0.2, step = 0.01 }
Re = { start = 1e4, stop = 1e7, num = 7, scale = "log" }
"""


def without(inputs, *names):
    return {name: value for name, value in inputs.items() if name not in names}


def assert_digits(found, printed):
    """Agreement to the last digit of a printed number, which is given as text."""
    assert f"{float(found):.{len(printed.partition('.')[2])}f}" == printed


def assert_near(found, printed, atol=0, rtol=0):
    """Agreement with the legible cells of a printed column."""
    found, printed = np.asarray(found), np.asarray(printed)
    legible = ~np.isnan(printed)
    assert legible.any()
    np.testing.assert_allclose(found[legible], printed[legible], atol=atol, rtol=rtol)


def python(code, **environment):
    """What a new interpreter prints."""
    result = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout
