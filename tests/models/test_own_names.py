"""A user's own name wins over a built-in one."""

import json

import pandas as pd
import pytest
from samples import ANNULUS, TUBE, without

import ribsweep as rs
from ribsweep import Range

BETA = {"define": {"y": "beta * p_h"}}


@pytest.mark.parametrize(("model", "point"), [("tube", TUBE), ("annulus", ANNULUS)])
def test_a_constant_named_like_a_quantity(model, point):
    found = rs.evaluate(model, beta=-2, **BETA, **point)
    assert found.y == -20
    assert found.f_darcy == rs.evaluate(model, **point).f_darcy
    assert found.beta.long_name == "beta"


def test_without_a_value_the_name_is_the_built_in_one():
    found = rs.evaluate("annulus", outputs=["y", "beta"], **BETA, **ANNULUS)
    assert found.y == 10 * found.beta


def test_in_every_call(cli):
    assert rs.sweep("tube", beta=[-1, 2], **BETA, **TUBE).y.values.tolist() == [-10, 20]
    assert rs.gradient("tube", "y", "beta", beta=2, **BETA, **TUBE).d_y_d_beta == 10
    assert rs.function("tube", "beta", "y", **BETA, **TUBE)([-3]) == -30
    root = rs.solve("tube", {"y": -5}, beta=Range(-1, 1), **BETA, **TUBE).beta
    assert float(root) == pytest.approx(-0.5)
    words = [f"{name}={value}" for name, value in TUBE.items()]
    printed = cli("eval", "tube", *words, "beta=2", "--define", "y = beta * p_h", "--json").out
    assert json.loads(printed)[0]["y"] == 20


def test_a_column_is_a_constant_only_where_the_model_lacks_the_name():
    cases = pd.DataFrame({"p_h": [10], "beta": [2]})
    tubes = rs.sweep("tube", cases, **BETA, **without(TUBE, "p_h"))
    assert tubes.y == 20
    assert rs.run(tubes.ribsweep_spec, "again.nc").y == 20
    annuli = rs.sweep("annulus", cases, **BETA, **without(ANNULUS, "p_h"))
    assert annuli.y < 10
    assert annuli.beta_given == 2


def test_limits_keep_to_the_built_in_quantity(cli):
    found = rs.evaluate("tube", define={"h_plus": "-1", "Nu": "2 * h_plus"}, **TUBE)
    assert (found.h_plus, found.Nu, found.status) == (-1, -2, 0)
    low = "eval tube p_h=10 h_b=1 h_L=0.05 Re=1.6e4 method=pooled --define h_plus=1000"
    assert "is below 70" in cli(*low.split()).out


def test_a_law_may_name_its_constants_like_kobzars():
    law = {"mine": "coefficient * p_h^exponent"}
    found = rs.evaluate(
        "tube", method="mine", correlations=law, coefficient=9, exponent=-0.5, **TUBE
    )
    assert float(found.R) == pytest.approx(9 / 10**0.5)


def test_an_input_that_only_a_formula_uses():
    assert (
        rs.evaluate("tube", define={"y": "length + pressure"}, length=2, pressure=3, **TUBE).y == 5
    )


def test_a_request_sets_the_offset_of_pooled():
    R = rs.evaluate("tube", method="pooled", channel_offset=[0, -0.5], **TUBE).R
    assert float(R[0] - R[1]) == pytest.approx(0.5)
    with pytest.raises(rs.RequestError, match="except with the method pooled"):
        rs.evaluate("tube", channel_offset=0, **TUBE)
