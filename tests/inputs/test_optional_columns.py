"""The names in a request decide whether a column is an input. Its cells never do."""

from pathlib import Path

import pytest

import ribsweep as rs

PIPE = {"p_h": 10, "h_b": 1, "h_L": 0.05, "diameter": 0.02, "mass_flow": 0.05}
AIR = "fluid,temperature [degC],"


def swept(text, **inputs):
    Path("cases.csv").write_text(text)
    return rs.sweep("tube", "cases.csv", **(inputs or PIPE)).compute()


def test_a_good_column_is_an_input():
    found = swept(AIR + "pressure [bar]\nAir,20,8\n")
    assert found.density.item() == pytest.approx(8e5 / (287.05 * 293.15), rel=5e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AIR + "pressure [barg]\nAir,20,7\n", "gauge pressure: give the absolute"),
        (AIR + "pressure [bar]\nAir,20,7\nAir,20,tbd\n", "row 3, column 'pressure .bar.'.*tbd"),
        (AIR + "pressure [bar]\nAir,20,tbd\n", "row 2"),
        (AIR + "pressure\nAir,20,7e5\nAir,20,tbd\n", "row 3"),
        (AIR + "length [kg]\nAir,20,7\n", "not a unit that converts to m"),
        (AIR + "pressure [bar],Pressure (psi)\nAir,20,7,101\n", "both mean pressure"),
        (AIR + "note\nAri,20,x\n", "row 2.*no fluid 'Ari'"),
    ],
)
def test_a_fault_in_an_input_is_a_fault(text, message):
    with pytest.raises(rs.RequestError, match=message):
        swept(text)


def test_a_column_of_words_stays_a_label():
    with pytest.warns(UserWarning, match="'length' has neither a unit nor a number"):
        found = swept(AIR + "length\nAir,20,short\nAir,30,long\n")
    assert found.length.values.tolist() == ["short", "long"]
    assert "pressure_drop" not in found


def test_a_column_that_the_names_do_not_call_for_is_not_read():
    found = swept("p_h,pressure [barg],fluid\n10,tbd,oil\n", h_b=1, h_L=0.05, Re=2e5)
    assert found.pressure_barg.item() == "tbd"


def test_a_default_beside_a_label_that_looks_like_it(recwarn):
    swept(AIR + "pressure_drop [Pa]\nAir,20,7\n")
    swept(AIR + "pressure_bar\nAir,20,7\n", labels="pressure_bar", **PIPE)
    assert not recwarn.list
    with pytest.warns(UserWarning, match="'Pressure_bar' is a label, and pressure has its default"):
        swept(AIR + "Pressure_bar\nAir,20,7\n")


def test_the_error_names_what_is_really_missing():
    with pytest.raises(rs.RequestError, match="needs h_b"):
        swept(AIR + "mass_flow\nAir,20,0.05\n", p_h=10, h_L=0.05, diameter=0.02)
