"""A table of cases is read once, so that all its columns have the same rows."""

from pathlib import Path

import numpy as np
import pytest

import ribsweep as rs
from ribsweep.inputs.tables import table

FLOW = {"h_b": 1, "h_L": 0.05}


@pytest.fixture
def readings(monkeypatch):
    """The paths of the tables that have been read."""
    paths, read = [], table.read_bytes
    monkeypatch.setattr(
        table, "read_bytes", lambda path, most: paths.append(path.name) or read(path, most)
    )
    return paths


def test_a_column_of_targets_comes_from_the_same_reading(readings):
    Path("runs.csv").write_text("run,Re,f_darcy\na,1e5,0.15\nb,2e5,0.16\n")
    found = rs.solve("tube", {"f_darcy": None}, cases="runs.csv", p_h=rs.Range(10, 40), **FLOW)
    assert readings == ["runs.csv"]
    np.testing.assert_allclose(found.f_darcy, [0.15, 0.16])
    assert found.run.values.tolist() == ["a", "b"]
    assert "f_darcy_given" not in found.coords
