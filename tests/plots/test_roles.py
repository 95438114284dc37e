"""Units, legends and reasons follow what a variable is, however it is described."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from samples import ROOT, TUBE

import ribsweep as rs
from ribsweep.cli.notices import say_if_predicting
from ribsweep.models import get_model
from ribsweep.recipes.quantities import QUANTITIES

SLOPE = "d_wall_temperature_d_p_h"
UNITS = {"wall_temperature": "°C", "temperature": "°C", SLOPE: "K", "inlet_temperature": "K"}


def heated():
    """With a label and a constant that are named like built-in inputs."""
    cases = {"p_h": [3, 8, 10], "rib_angle": [45, 45, 45]}
    return rs.sweep(
        "tube",
        cases,
        labels=["rib_angle"],
        method="webb",
        define={"excess [K]": "wall_temperature - inlet_temperature"},
        outputs=["wall_temperature", SLOPE, "excess", "Nu", "Nu_low", "Nu_high"],
        **{"h_b": 1, "h_L": 0.05, "diameter": "20 mm", "fluid": "Water", "mass_flow": 1},
        **{"temperature": "20 degC", "inlet_temperature": "290 K", "heat_flux": 1e5},
    ).compute()


def as_shown(result, name):
    """The unit of each variable on a page, and the legend of a picture."""
    rs.plot(result, f"{name}.html", units="degC")
    text = re.search(r'id="content"[^>]*>(.*?)</script>', Path(f"{name}.html").read_text("utf-8"))
    units = {column["name"]: column["unit"] for column in json.loads(text[1])["columns"]}
    (legend,) = rs.plot(result, var="Nu", x="p_h").legends
    return {n: units[n] for n in UNITS}, " ".join(key.get_text() for key in legend.get_texts())


def without_roles(result):
    """As releases up to 1.2 wrote it."""
    result = result.copy()
    for variable in result.variables.values():
        variable.attrs = {k: v for k, v in variable.attrs.items() if k != "ribsweep_role"}
    return result


def reword_the_vocabulary(monkeypatch):
    for name, quantity in QUANTITIES.items():
        monkeypatch.setitem(QUANTITIES, name, replace(quantity, long_name="Größe"))


def test_rewording_changes_no_unit_legend_or_reason(monkeypatch):
    first = heated()
    units, legend = expected = as_shown(first, "first")
    assert units == UNITS
    assert "90% band" in legend
    assert "p_h below" in legend
    old = without_roles(first)
    for words in ("derivative of it", "bulk temperature", "x"):
        for variable in first.variables.values():
            variable.attrs["long_name"] = words
        assert as_shown(first, words) == expected
    reword_the_vocabulary(monkeypatch)
    assert as_shown(heated(), "reworded") == expected
    assert as_shown(old, "old") == expected


def test_a_released_file_is_shown_as_it_was_whatever_the_vocabulary_says_now(monkeypatch):
    reword_the_vocabulary(monkeypatch)
    path = ROOT / "tests" / "released" / "v1_1" / "stored.nc"
    rs.export(path, "old.csv", units="degC")
    table, stored = pd.read_csv("old.csv"), xr.load_dataset(path)
    assert table["wall_temperature [degC]"].max() == pytest.approx(
        float(stored.wall_temperature.max()) - 273.15
    )
    assert "temperature [degC]" in table


def test_a_bare_length_is_known_without_its_description():
    bare = rs.evaluate("tube", pitch=10, rib_height=1, rib_width=1, diameter=40, Re=2e5)
    for name in ("pitch", "rib_height", "rib_width", "diameter"):
        bare[name].attrs["long_name"] = "a size"
    with pytest.warns(UserWarning, match="No length was given a unit"):
        rs.export(bare.drop_vars(list(bare.data_vars)[:-1]), "bare.csv", units="mm")


def test_the_error_of_a_fitted_temperature_is_a_difference():
    table = {"p_h": [8, 10, 12], "y [K]": [311.0, 312.9, 315.2]}
    free, define = {"T0": "20 degC"}, {"y [K]": "T0 + p_h"}
    others = {name: value for name, value in TUBE.items() if name != "p_h"}
    found = rs.fit("tube", table, to="y", free=free, define=define, **others)
    rs.export(found[["T0", "T0_error", "status"]], "fit.csv", units="degC")
    row = pd.read_csv("fit.csv").loc[0]
    assert row["T0 [degC]"] == pytest.approx(float(found.T0) - 273.15)
    assert row["T0_error [K]"] == pytest.approx(float(found.T0_error))


def test_only_a_label_draws_the_note_on_predictions(capsys):
    model = get_model("tube")
    labelled = rs.sweep("tube", pd.DataFrame([TUBE | {"dp measured": 3}]))
    say_if_predicting(labelled, model)
    assert "'dp measured' is only a label" in capsys.readouterr().err
    plain = labelled.drop_vars("dp_measured")
    plain["Re"].attrs["long_name"] = "Reynolds number, as measured"
    say_if_predicting(plain, model)
    assert not capsys.readouterr().err
