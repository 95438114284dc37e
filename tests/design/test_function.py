import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from samples import ANNULUS, CABLE, DUCT, TUBE, without

import ribsweep as rs
from ribsweep import Range

WATER = {"fluid": "Water", "temperature": 300, "diameter": 0.02, "velocity": 5}
REQUESTS = [
    ("tube", TUBE | {"Pr": 0.71}, ["p_h", "h_L"], "gain_equal_power"),
    ("tube", TUBE | {"flank_angle": 30}, ["flank_angle", "Re", "h_b"], "f_darcy"),
    ("tube", TUBE, ["p_h", "h_L"], "f_darcy_high"),
    ("tube", without(TUBE, "Re") | WATER, ["velocity", "h_L"], "heat_transfer_coefficient"),
    ("tube", TUBE | {"diameter_root": 0.02}, ["h_L", "diameter_root"], "pitch"),
    ("annulus", ANNULUS | {"split": "hall"}, ["radius_ratio", "Re"], "f_darcy"),
    ("annulus", ANNULUS | {"Pr": 0.71, "Tw_Tb": 1.5}, ["Tw_Tb", "h_L"], "St"),
    ("annulus", ANNULUS | {"f_darcy": 0.04, "solver": "reference"}, ["f_darcy"], "R"),
    ("plane", TUBE | {"split": "meyer_1980_reynolds"}, ["p_h", "Re"], "f_darcy"),
    ("cable", CABLE | {"pitch": 2.5}, ["pitch", "D_cable", "Re"], "f_darcy"),
    ("cable", CABLE | {"config": "a_laminar_contacts"}, ["wire_height"], "f_darcy"),
    ("duct", DUCT | {"rib_angle": 60, "Pr": 0.71}, ["rib_angle", "h_D"], "Nu"),
]


@pytest.mark.parametrize(("model", "inputs", "free", "output"), REQUESTS)
def test_it_is_evaluate_with_the_slopes_of_high_order_differences(model, inputs, free, output):
    f = rs.function(model, free, output, **without(inputs, *free))
    x = np.array([inputs[name] for name in free], float)
    assert f(x) == float(rs.evaluate(model, outputs=output, **inputs)[output])
    for place, slope in enumerate(f.jacobian(x)):
        step = 2e-3 * x[place] * np.eye(x.size)[place]
        around = f(x + np.outer([-3, -2, -1, 1, 2, 3], step))
        assert slope == pytest.approx(around @ [-1, 9, -45, 45, -9, 1] / (60 * step[place]), 1e-8)


def test_shapes_flags_and_pickling():
    outputs = ["f_darcy", "status", "h_L", "Re", "f_darcy"]
    f = pickle.loads(pickle.dumps(rs.function("tube", ["p_h", "h_L"], outputs, h_b=1, Re=2e5)))
    many = np.array([[10, 0.05], [10, 0.005], [-1, 0.05]])
    np.testing.assert_array_equal(f(many), [f(list(row)) for row in many])
    np.testing.assert_array_equal(f.jacobian(many), [f.jacobian(row) for row in many])
    assert (f(many)[:, 1].tolist(), f(many)[0, 2:4].tolist()) == ([0, 3, 8], [0.05, 2e5])
    assert f.jacobian(many[0])[1:4].tolist() == [[0, 0], [0, 1], [0, 0]]
    assert (f(many[:0]).shape, f.jacobian(many).shape) == ((0, 5), (3, 5, 2))
    single = rs.function("tube", "p_h", "R", method="han", h_L=0.05, Re=2e5)
    assert (single(10), type(single([10])), single([[10], [10]]).shape) == (3.2, float, (2,))
    with pytest.raises(ValueError, match="p_h, h_L"):
        f([1, 2, 3])


def test_a_complex_step_is_refused():
    f = rs.function("tube", "p_h", "R", method="han", h_L=0.05, Re=2e5)
    x = np.array([10 + 1e-20j])
    for form in (x, list(x), x.item(), x[0], [x, x], xr.DataArray(x), np.array([x[0]], object)):
        with pytest.raises(rs.RequestError, match="jacobian"):
            f(form)
    np.testing.assert_array_equal(f(np.ma.array([[10], [10]], mask=[0, 1])), [3.2, np.nan])


def test_stragglers_and_threads_get_their_own_answers(random):
    f = rs.function("annulus", ["h_L", "Re", "R"], "f_darcy", split="meyer_1981", radius_ratio=0.4)
    x = np.transpose(
        [random.log(1e-3, 0.5, 2000), random.log(1e3, 1e7, 2000), random.log(1, 9, 2000)]
    )
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(f, x)), f(x))
    assert 0.05 < np.isnan(f(x)).mean() < 0.5


def test_a_state_and_a_formulas_constant_may_be_free():
    inputs = without(TUBE, "Re") | without(WATER, "temperature") | {"define": {"y": "a * density"}}
    f = rs.function("tube", ["temperature", "a"], ["y", "limits"], **inputs)
    assert f([300, 2]).tolist() == [pytest.approx(2 * 996.557, abs=1e-3), 0]


def test_derivatives_are_outputs_that_stream_and_can_be_solved_for():
    ribs = TUBE | {"method": "baumann_rehme", "p_h": Range(4, 20)}
    drawn = rs.sample("tube", 100, outputs=["R", "d_R_d_h_b"], **ribs | {"method": "han"})
    assert (xr.load_dataset(rs.write(drawn, "out.nc")).d_R_d_h_b == 0).all()
    flat = rs.solve("tube", {"d_f_darcy_d_p_h": 0}, **ribs)
    assert float(flat.p_h) == pytest.approx(float(rs.optimize("tube", "f_darcy", **ribs).p_h), 1e-6)


def test_an_optimum_does_not_depend_on_its_neighbours():
    space = ANNULUS | {"p_h": Range(4, 20), "h_L": Range(0.005, 0.1), "Pr": 0.71}
    methods = ["consensus", "webb", "consensus"]
    together = rs.optimize("annulus", "St", **space | {"Re": [1e5, 2e5, 3e5], "method": methods})
    alone = rs.optimize("annulus", "St", **space | {"Re": 3e5, "method": "consensus"})
    assert (together.p_h[2], together.h_L[2]) == (alone.p_h, alone.h_L)
