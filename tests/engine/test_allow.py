"""`allow` keeps a limit out of the status, in every kind of request."""

import inspect
from pathlib import Path

import pytest
import xarray as xr
from samples import TUBE, without

import ribsweep as rs
from ribsweep import Range

HELIUM = {**TUBE, "Pr": 0.66}
WORDS = [f"{name}={value}" for name, value in HELIUM.items()]


@pytest.mark.parametrize("allow", ["Pr", ["Pr_low"], "out_of_range", "PR, h_L"])
def test_the_limit_sets_no_flag_but_still_shows(allow):
    found = rs.evaluate("tube", allow=allow, outputs="limits", **HELIUM)
    assert found.status == 0
    assert found.limits == rs.evaluate("tube", outputs="limits", **HELIUM).limits > 0


def test_other_limits_still_flag():
    assert rs.evaluate("tube", allow="Pr_high", **HELIUM).status == 1
    assert rs.evaluate("tube", allow="Pr", **HELIUM | {"Re": 1.6e4}).status == 2
    with pytest.raises(rs.RequestError, match="Unknown limit in allow 'Prandtl'"):
        rs.evaluate("tube", allow="Prandtl", **HELIUM)


def test_in_every_call():
    free = HELIUM | {"h_L": Range(0.03, 0.1), "allow": "Pr"}
    assert not rs.sample("tube", 4, **free).status.any()
    assert rs.solve("tube", {"f_darcy": 0.2}, **free).status == 0
    assert rs.gradient("tube", "St", "p_h", allow="Pr", **HELIUM).status == 0
    f = rs.function("tube", "p_h", ["St", "status"], allow="Pr", **without(HELIUM, "p_h"))
    assert f([10])[1] == f([[10]])[0, 1] == 0
    assert rs.optimize("tube", "St", **free).status == 1


@pytest.mark.parametrize("call", ["evaluate", "sweep", "sample"])
def test_the_signature_shows_it(call):
    assert inspect.signature(getattr(rs, call)).parameters["allow"].default is None


def test_a_constant_of_that_name_keeps_its_place_among_the_axes():
    axes = {"p_h": [8, 10], "allow": [1, 2, 4], "h_L": [0.02, 0.05]}
    grid = rs.sweep("tube", define={"h_b": "allow"}, outputs="R", **axes, Re=2e5)
    assert grid.R.dims == tuple(axes)
    assert grid.R.sel(p_h=10, allow=1, h_L=0.05) == rs.evaluate("tube", **TUBE).R


def test_in_files_and_commands(cli):
    swept = rs.sweep("tube", allow="Pr", **HELIUM | {"p_h": [8, 10]})
    assert not rs.run(swept.ribsweep_spec, "again.nc").status.any()
    Path("he.toml").write_text('model = "tube"\n[inputs]\n' + "\n".join(WORDS))
    cli("run", "he.toml", "--allow", "Pr")
    assert rs.run(xr.load_dataset("he.nc").ribsweep_spec, "repeated.nc").status == 0
    printed = cli("eval", "tube", *WORDS[:3], "Re=1.6e4", "Pr=0.66", "--allow", "Pr").out
    assert "h_plus" in printed
    assert "below 0.7" not in printed


def test_eval_names_the_stricter_of_two_limits(cli):
    printed = cli("eval", "tube", "method=pooled", *WORDS[:3], "Re=6000", "Pr=1").out
    assert "is below 70" in printed
    assert "below 35" not in printed
