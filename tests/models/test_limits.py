import json
import warnings

import numpy as np
import pytest
import xarray as xr
from samples import ANNULUS, CABLE, GAP, POINTS, ROOT, TUBE, without
from scipy.special import lambertw

import ribsweep as rs
from ribsweep import Range
from ribsweep.models import get_model


def broken(result):
    masks = dict(zip(result.limits.flag_meanings.split(), result.limits.flag_masks, strict=True))
    return {name for name, mask in masks.items() if int(result.limits) & int(mask)}


@pytest.mark.parametrize(
    ("model", "inputs", "status", "limits"),
    [
        ("tube", TUBE | {"Pr": 0.66}, 1, "Pr_low"),
        ("tube", {"R": 3, "h_L": 0.1, "Re": 2999}, 1, "Re_low"),
        ("tube", {"R": 1.5, "h_L": 0.3, "Re": 1e5}, 1, "f_darcy_high"),
        ("tube", {"R": 8, "h_L": 0.001, "Re": 1e5}, 2, "delta_u_plus_low f_darcy_low"),
        ("tube", {"R": 3, "h_L": 0.01, "Re": 3e4, "Pr": 0.71}, 2, "h_plus_low"),
        ("tube", TUBE | {"G": 70, "Pr": 0.71}, 1, "St_low"),
        ("tube", TUBE | {"G": -3}, 1, "St_high"),
        ("tube", TUBE | {"method": "baumann_rehme", "h_L": 0.36}, 1, "h_y_high"),
        ("tube", TUBE | {"Re": -1}, 8, ""),
        ("annulus", ANNULUS | {"Pr": 0.71, "Tw_Tb": 0.9}, 1, "Tw_Tb_low"),
        ("annulus", ANNULUS | {"Pr": 0.71, "Tw_Tb": 2, "Re": 3e5}, 1, "Tw_Tb_high"),
        ("annulus", ANNULUS | {"Pr": 5, "Tw_Tb": 1.05}, 1, "Tw_Tb_high"),
        ("annulus", ANNULUS | {"Pr": 5, "Tw_Tb": 1}, 0, ""),
        ("annulus", GAP | {"R": -0.5, "h_L": 0.2}, 1, "f_rough_high"),
        ("annulus", GAP | {"R": 4, "split": "meyer_1981", "Re": 2e4}, 1, "A_rough_high"),
        ("cable", CABLE | {"Re": 7e7}, 1, "Re_high"),
        ("cable", CABLE | {"starts": 16}, 0, ""),
        ("cable", CABLE | {"pitch": "1 in", "wire_height": "0.1 in"}, 0, ""),
        ("cable", CABLE | {"pitch": 0.015, "wire_height": 0.001}, 1, "f_darcy_low"),
    ],
)
def test_each_limit_sets_its_flag_and_its_bit(model, inputs, status, limits):
    if isinstance(inputs.get("pitch"), str):
        inputs = inputs | {"D_pipe": "10.25 in", "D_cable": "4.135 in"}
    result = rs.evaluate(model, outputs="limits", **inputs)
    assert (int(result.status), broken(result)) == (status, set(limits.split()))


def test_a_ratio_that_rounding_takes_past_the_end_of_a_law_is_on_it():
    sizes = {"pitch": 0.6, "rib_height": 0.3, "rib_width": 0.1 + 0.2, "diameter": 12}
    assert rs.evaluate("tube", method="dalle_donne_meyer", Re=2e5, **sizes).status == 1


@pytest.mark.parametrize("name", ["map.nc", "map.zarr"])
def test_limits_are_stored_whole_and_only_on_request(name):
    inputs = TUBE | {"Pr": [0.66, 0.71]}
    assert "limits" not in rs.sweep("tube", outputs="all", **inputs)
    rs.write(rs.sweep("tube", outputs=["St", "limits"], **inputs), name, float32=True)
    stored = xr.load_dataset(name)
    assert [broken(stored.isel(Pr=n)) for n in (0, 1)] == [{"Pr_low"}, set()]


def prandtl(Re):
    slope = 4 / np.log(10)
    return 4 / (slope * lambertw(Re * np.exp(-0.4 / slope) / slope).real) ** 2


def smooth_channel(model, points):
    """Darcy's factor and St of a channel without ribs."""
    Re, Pr = points.Re, points.get("Pr", 1)
    if model in ("tube", "duct") or points.get("rough_walls", 1) == 2:
        f = prandtl(Re)
        return f, f / 8 * (1 - 1000 / Re) / (1 + 12.7 * np.sqrt(f / 8) * (Pr ** (2 / 3) - 1))
    a = points.get("radius_ratio", 1)
    factor = 2 / 3 if model == "plane" else (1 + a * a + (1 - a * a) / np.log(a)) / (1 - a) ** 2
    f = (1.8 * np.log10(Re * factor) - 1.5) ** -2
    resistance = (
        1.07 + 900 / Re - 0.63 / (1 + 10 * Pr) + 12.7 * np.sqrt(f / 8) * (Pr ** (2 / 3) - 1)
    )
    return f, 0.75 * a**-0.17 * f / 8 / resistance


NARROW = ("han_zhang_lee", "sand")  # in a duct of air, no random point is within their ranges


def assert_believable(model, points):
    f, St = smooth_channel(model, points)
    sound = points.status == 0
    assert (~sound | ((points.f_darcy >= f * (1 - 1e-9)) & (points.f_darcy <= 2.5 + 1e-9))).all()
    if "St" in points:
        assert (~sound | ((points.St >= St * (1 - 1e-9)) & (points.St <= 0.05 + 1e-9))).all()


def channels():
    yield "tube", {}
    yield "plane", {}
    yield "duct", {"rough_walls": 1}
    yield "duct", {"rough_walls": 4}
    yield "plane", {"rough_walls": 2}
    for split in get_model("annulus").choices["split"]:
        yield "annulus", {"split": split}


@pytest.mark.parametrize(("model", "choices"), list(channels()), ids=str)
def test_no_unflagged_point_is_beyond_belief(model, choices, random):
    n, split = 20_000, choices.get("split")
    flow = {"h_L": random.log(1e-5, 3, n), "Re": random.log(10, 1e9, n), **choices}
    flow |= {"radius_ratio": random.uniform(0.01, 0.99, n)} if model == "annulus" else {}
    flow |= {} if split == "hall" else {"Pr": random.log(0.1, 100, n)}
    if model == "duct":
        flow |= {"h_D": flow.pop("h_L"), "aspect_ratio": random.log(0.1, 10, n)}
        flow |= {"Pr": 0.71, "rib_angle": np.where(np.arange(n) % 2, 90, random.uniform(1, 179, n))}
    ribs = {"p_h": random.log(0.5, 300, n), "h_b": random.log(0.05, 30, n)}
    directions = [{"R": random.uniform(-10, 30, n)}, {"f_darcy": random.log(1e-4, 1e3, n)}]
    if split != "meyer_1981":
        methods = [n for n, method in get_model(model).methods.items() if method.predicts_ribs]
        directions += [ribs | {"method": name} for name in (*methods, "sand")]
    if split != "hall":
        directions += [directions[0] | {"G": random.uniform(-30, 300, n)}]
        directions += [directions[0] | {"St": random.log(1e-5, 1, n)}]
    if split == "dalle_donne_meyer":
        directions += [ribs | {"Tw_Tb": random.log(0.3, 10, n), "Pr": 0.71}]
    for given in directions:
        points = rs.evaluate(model, **flow | given)
        assert (points.status == 0).any() or given.get("method") in NARROW
        assert_believable(model, points)


@pytest.mark.parametrize("config", get_model("cable").choices["config"])
def test_no_unflagged_cable_is_beyond_belief(config, random):
    ends = {"D_cable": (0.5, 5), "pitch": (1e-3, 50), "wire_height": (1e-4, 3), "Re": (10, 1e9)}
    inputs = {name: random.log(*pair, 50_000) for name, pair in ends.items()}
    points = rs.evaluate("cable", config=config, D_pipe=10.25, **inputs)
    sound = points.isel(dim_0=points.status == 0)
    # Bare cables that lie off centre have down to two thirds of a round tube's friction.
    share = 1 - 1e-9 if config.startswith("a") else 2 / 3
    assert sound.status.size > 100
    assert ((sound.f_darcy >= share * 0.3164 * sound.Re**-0.25) & (sound.f_darcy <= 2.5)).all()


@pytest.mark.parametrize(("model", "method"), [("tube", "baumann_rehme"), ("plane", "consensus")])
def test_an_optimiser_finds_no_hole(model, method):
    ends = {"p_h": (0.5, 300), "h_b": (0.05, 30), "h_L": (1e-5, 3), "Re": (10, 1e9)}
    space = {name: Range(*pair, scale="log") for name, pair in ends.items()}
    for aim in ("f_darcy", "St", "Nu", "merit", "R", "G"):
        for sense in ("maximize", "minimize"):
            best = rs.optimize(model, **{sense: aim}, method=method, Pr=0.71, **space)
            assert best.status == 0
            assert_believable(model, best)


def test_an_optimum_names_what_holds_it(cli):
    helium = TUBE | {"p_h": Range(4, 20), "h_L": Range(0.001, 0.1), "Re": 5e4, "Pr": 0.66}
    with pytest.warns(UserWarning, match="Pr 0.66 is below 0.7"):
        assert rs.optimize("tube", "merit", **helium).status == 4
    with warnings.catch_warnings(action="error"):
        best = rs.optimize("tube", "merit", allow=["Pr"], outputs="h_plus", **helium)
    assert (best.active.item(), int(best.status)) == ("h_plus_low", 1)
    assert float(best.h_plus) == pytest.approx(70, rel=1e-8)

    ribs = TUBE | {"method": "consensus", "p_h": Range(4, 20)}
    assert rs.optimize("tube", "f_darcy", **ribs).active.item() == ""
    ribs["h_L"] = Range(0.03, 0.1)
    assert rs.optimize("tube", "f_darcy", **ribs).active.item() == "h_L_high"
    capped = rs.optimize("tube", "h_L", subject_to={"f_darcy": (None, 0.1)}, **ribs)
    assert capped.active.item() == "p_h_low f_darcy_high"
    front = rs.pareto("tube", "St", "f_darcy", Pr=0.71, n=9, **ribs)
    assert ["h_L_low" in words for words in front.active.values] == list(front.h_L < 0.0300001)

    words = ["optimize", "tube", "p_h=4:20", "h_b=1", "h_L=0.05", "Re=2e5", "--maximize", "f_darcy"]
    assert "kink" in cli(*words, "method=dalle_donne_meyer").out
    assert "free optimum" in cli(*words, "method=consensus").out
    assert "Pr 0.66 is below 0.7" in cli(*words, "Pr=0.66", status=1).err
    assert json.loads(cli(*words, "Pr=0.66", "--allow", "pr", "--json").out)[0]["status"] == 1


def test_commands_say_why(cli):
    point = [f"{name}={value}" for name, value in without(TUBE, "p_h").items()]
    assert "Pr 0.66 is below 0.7" in cli("eval", "tube", *point, "p_h=10", "Pr=0.66").out
    assert "Pr 0.69999 is below" in cli("eval", "tube", *point, "p_h=10", "Pr=0.69999").out
    assert "as wide as their pitch" in cli("eval", "tube", *point, "p_h=[1,10]").out
    assert "Re above 5e6" in cli("run", ROOT / "sweeps" / "design_map.toml").out


@pytest.mark.parametrize("model", POINTS)
def test_models_lists_every_limit(model, cli):
    listed = cli("models", model).out
    assert all(limit.demands() in listed for limit in get_model(model).limits)


def test_a_large_value_is_shown_with_the_digits_that_part_it_from_its_bound(cli):
    said = cli("eval", "tube", "p_h=10", "h_b=1", "h_L=0.05", "Re=5000020").out
    assert "Re 5.00002e6 is above 5e6" in said
