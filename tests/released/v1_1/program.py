"""A user's program against release 1.1.0, using nothing but its public surface.

`python program.py > answers.json`, under that release and in an empty folder, made the answers
and left the stored files there.
"""

import json
import pickle
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import ribsweep as rs
from ribsweep import Range

RIBS = {"p_h": 10, "h_b": 1, "h_L": 0.05}
TUBE = {**RIBS, "Re": 2e5}
PIPE = {**RIBS, "diameter": 0.02, "mass_flow": 0.8}
WATER = {"fluid": "Water", "temperature": "40 degC"}
LIQUID = {"density": 992.2, "viscosity": 6.53e-4, "conductivity": 0.631, "heat_capacity": 4179}
PIN = {"D_inner_root": "8 mm", "D_outer": "14 mm", "mass_flow": 0.04, **RIBS}
HELIUM = {"fluid": "Helium", "temperature": 600, "pressure": "80 bar"}
CABLE = {"D_pipe": "10.25 in", "D_cable": "4.135 in", "pitch": "1.5 in", "wire_height": "0.1 in"}
DUCT = {"p_h": 10, "h_D": 0.0625, "aspect_ratio": 1, "Re": 3e4, "Pr": 0.71}
MINE = {
    "R": "a * p_h^0.53 + 0.1 * log(h_y / 0.05)",
    "G": "4 * h_plus^0.3 * Pr^0.5",
    "ranges": {"p_h": [8, 30], "Pr": [0.6, 10]},
    "fully_rough": 50,
}
STORED = """model = "tube"
outputs = ["f_darcy", "Nu", "wall_temperature", "Nu_high", "limits", "mach", "d_Nu_d_p_h"]

[inputs]
method = ["pooled", "smooth"]
fluid = "Water"
p_h = [6, 10]
h_b = 1
h_L = 0.05
diameter = "20 mm"
length = "2 m"
mass_flow = 0.8
heat_flux = 1e5
position = 3

[define]
mach = "velocity / 1500 * position"

[correlations.smooth]
R = "0.95 * p_h^0.53"

[cases]
run = ["cold", "warm"]
temperature = { units = "degC", values = [20, 60] }
"""


def plain(result):
    if isinstance(result, pd.DataFrame):
        return {"variables": {str(name): result[name].tolist() for name in result}}
    return {
        kind: {name: [list(v.dims), v.attrs.get("units"), v.values.tolist()] for name, v in group}
        for kind, group in (("variables", result.items()), ("coords", result.coords.items()))
    }


def table(text):
    Path("cases.csv").write_text(text)
    return "cases.csv"


def fluids():
    heated = {"heat_flux": 1e5, "length": 2}
    yield "water", rs.evaluate("tube", method="pooled", **PIPE, **WATER, **heated)
    yield "water, all", rs.evaluate("tube", outputs="all", **PIPE, **WATER, **heated)
    yield "wall", rs.evaluate("tube", wall_temperature=340, length=1, **PIPE, **WATER)
    names = ["Water", "INCOMP::MEG-30%", "INCOMP::T66", "IF97::Water"]
    yield "liquids", rs.sweep("tube", fluid=names, temperature=[330, 350], pressure=5e5, **PIPE)
    yield "helium", rs.evaluate("annulus", heat_flux=1e6, length=0.5, **PIN, **HELIUM)
    yield "no state", rs.evaluate("tube", fluid="Water", temperature=[250, 300], **PIPE)
    air = {"fluid": "Air", "temperature": 300, "pressure": 5e5, "velocity": 30}
    yield "plane", rs.evaluate("plane", gap_root=0.02, wall_temperature=360, **RIBS, **air)
    yield "duct", rs.evaluate("duct", span=0.04, gap=0.02, h_D=0.05, p_h=10, length=1, **air)
    oil = {"fluid": "INCOMP::T66", "temperature": 330, "mass_flow": 16, "length": "1 km"}
    yield "cable", rs.evaluate("cable", **CABLE, **oil)
    by = ["temperature", "mass_flow"]
    yield "gradient", rs.gradient("tube", "heat_transfer_coefficient", by, **PIPE, **WATER)
    flows = PIPE | {"mass_flow": Range(0.3, 2), "length": 2}
    yield "solve", rs.solve("tube", {"pressure_drop": "50 kPa"}, **flows, **WATER)
    f = rs.function("tube", ["temperature"], ["Re", "Nu", "status"], fluid="Water", **PIPE)
    yield "function", pd.DataFrame({"value": f([320]), "slope": f.jacobian([320])[:, 0]})
    cases = table("fluid,temperature [degC],pressure [bar],note\nAir,20,8,a\nNitrogen,30,9,b\n")
    yield "cases", rs.sweep("tube", cases, **PIPE | {"mass_flow": 0.05})


def channels():
    later = ["baumann_rehme_matrix", "pooled"]
    yield "methods, all", rs.sweep("tube", method=later, Pr=0.71, outputs="all", **TUBE)
    splits = ["meyer_1980_friction", "meyer_1980_reynolds"]
    yield "splits", rs.sweep("annulus", split=splits, radius_ratio=0.4, method="pooled", **TUBE)
    bands = ["f_darcy_low", "f_darcy_high", "St_low", "Nu_high"]
    yield "bands", rs.evaluate("annulus", radius_ratio=0.4, Pr=0.71, outputs=bands, **TUBE)
    yield "flank", rs.evaluate("tube", flank_angle=30, **TUBE)
    yield "coil", rs.evaluate("tube", method="webb", helix_factor=0.89, **TUBE)
    yield "liquid", rs.evaluate("tube", temperature=313, heat_flux=1e5, length=2, **PIPE, **LIQUID)
    yield "ducts", rs.sweep("duct", rib_angle=[45, 90], rough_walls=[1, 2, 4], **DUCT)
    yield "patterns", rs.sweep("duct", method="han_zhang_lee", pattern="v", rib_angle=60, **DUCT)
    yield "duct, all", rs.evaluate("duct", outputs="all", **DUCT)
    yield "limits", rs.evaluate("tube", Pr=0.66, outputs="limits", **TUBE | {"p_h": [10, 50]})


def formulas():
    free = {"h_L": 0.05, "Re": 2e5, "Pr": 0.71}
    define = {"h_b": "4 / p_h", "cost": "price * f_darcy / St^3"}
    yield "define", rs.evaluate("tube", define=define, price=2, p_h=[8, 10], **free)
    own = {"method": "mine", "correlations": {"mine": MINE}, "a": 0.95, "Pr": 0.71}
    for model, more in (("tube", {}), ("annulus", {"radius_ratio": 0.4}), ("plane", {})):
        yield f"law, {model}", rs.evaluate(model, **own, **more, **TUBE)
    yield "law, limits", rs.evaluate("tube", outputs="limits", **own, **TUBE | {"p_h": 5})
    yield "law, slope", rs.gradient("tube", ["f_darcy", "St"], ["a", "h_L"], **own, **TUBE)
    angled = {"mine": "3 * (rib_angle / 90)^-0.5"}
    yield "law, angle", rs.evaluate("tube", method="mine", correlations=angled, **TUBE)
    f = pickle.loads(
        pickle.dumps(rs.function("tube", "p_h", "cost", define=define, price=2, **free))
    )
    yield (
        "function",
        pd.DataFrame({"value": f([[8], [10]]), "slope": f.jacobian([[8], [10]])[:, 0]}),
    )
    low = {"h_L": Range(0.03, 0.1), "Re": 2e5, "Pr": 0.66, "p_h": 10, "h_b": 1}
    yield "allow", rs.optimize("tube", "St", allow="Pr", method="pooled", **low)


def own_names():
    real = {"heat_flux": 1e5, "length": 2, "temperature": 313, **PIPE}
    define = {
        "outlet_temperature": "temperature + heat_rate / (mass_flow * heat_capacity)",
        "mach": "velocity / 1500",
        "NTU": "St * position",
        "expansion": "1 + outlet_temperature / 1000",
    }
    yield "definitions", rs.evaluate("tube", define=define, position=7, **real, **LIQUID)
    constants = {"mach": -2, "outer_temperature": -5, "viscosity_ratio": 9, "allow": 3, "ln": 4}
    define = {"y": " + ".join(constants) + " + p_h"}
    yield "constants", rs.evaluate("tube", define=define, **constants, **real, **LIQUID)
    cases = table("mach,position,p_h\n0.5,2,10\n0.7,3,12\n")
    define = {"y": "mach * position * R"}
    yield "columns", rs.sweep("tube", cases, define=define, h_b=1, h_L=0.05, Re=2e5)
    laws = {name: f"{3 + n} + 0 * p_h" for n, name in enumerate(("smooth", "sand", "measured"))}
    yield "methods", rs.sweep("tube", method=list(laws), correlations=laws, Pr=0.71, **TUBE)
    define = {"Nu_all_walls": "Nu / 2"}
    yield "duct", rs.evaluate("duct", define=define, **DUCT)


def tables():
    given = {"h_b": 1, "h_L": 0.05, "diameter": 0.02, "density": 998, "viscosity": 1e-3}
    rig = table(
        "p_h,mass_flow,length,pressure_drop [kPa],rib_angle\n10,0.8,2,50,45\n12,1,2,80,60\n"
    )
    yield "rig", rs.sweep("tube", rig, **given)
    rig = table("p_h,mass_flow,length,pressure_drop,pressure_gradient\n10,0.8,2,5e4,2.5e4\n")
    yield "measured", rs.sweep("tube", rig, **given)
    yield "measured, asked", rs.sweep("tube", rig, outputs=["pressure_drop"], **given)
    define = {"kilopascals": "pressure_drop / 1000"}
    yield "measured, used", rs.sweep("tube", rig, define=define, **given)
    notes = table("p_h,length,fluid,temperature,mach,helix_factor\n10,2,oil,40,0.1,0.9\n")
    yield "labels", rs.sweep("tube", notes, method="webb", h_b=1, h_L=0.05, Re=2e5)
    yield "needed", rs.sweep("tube", table("p_h,mass_flow [kg/h]\n10,2880\n"), **given)
    coil = table("p_h,helix_factor\n10,0.9\n")
    yield "coil", rs.sweep("annulus", coil, split="hall", radius_ratio=0.4, h_b=1, h_L=0.05, Re=2e5)
    ducts = table("rib_angle,length,pressure_drop\n45,2,900\n60,3,1500\n")
    air = {"density": 1.2, "viscosity": 1.8e-5, "velocity": 20, "span": 0.04, "gap": 0.04}
    yield "ducts", rs.sweep("duct", ducts, p_h=10, h_D=0.05, **air)


def ribsweep(line):
    words = [sys.executable, "-m", "ribsweep", *shlex.split(line)]
    return subprocess.run(words, check=True, capture_output=True, encoding="utf-8").stdout


def commands_with_fluids():
    def records(line):
        return pd.DataFrame(json.loads(ribsweep(line + " --json")))

    Path("stored.toml").write_text(STORED)
    pipe = "tube h_b=1 diameter=20mm fluid=Water temperature=40degC mass_flow=0.8"
    yield "eval", records(f"eval {pipe} p_h=10 h_L=0.05 --define 'mach = velocity / 1500'")
    line = "eval tube --formulas stored.toml method=smooth p_h=10 h_L=0.05 position=2 diameter=0.02"
    yield "formulas", records(f"{line} density=998 viscosity=1cP velocity=3")
    yield "solve", records("solve tube p_h=10 h_b=1 h_L=0.01:0.2 Re=[1e5,2e5] --target R=3")
    space = "method=pooled p_h=10 h_b=1 h_L=0.03:0.1 Re=2e5 Pr=0.66"
    yield "optimize", records(f"optimize tube {space} --maximize St --allow Pr")
    ribsweep("run stored.toml")
    ribsweep("run stored.toml -o stored.zarr")
    ribsweep("export stored.zarr -o stored.csv --solved-only")
    yield "export", pd.read_csv("stored.csv")
    ribsweep("plot stored.nc -o stored.html")
    yield "page", pd.DataFrame({"written": ["plotly" in Path("stored.html").read_text("utf-8")]})


def evidence():
    runs = pd.DataFrame({"p_h": [10, 12], "h_b": 1, "h_y": 0.05, "R_measured": [3.1, 3.6]})
    runs["channel"] = ["tube", "annulus"]
    found = rs.validate(runs, correlations={"smooth": "a * p_h^0.53"}, a=0.95)
    yield "validate", found.sel({"method": ["pooled", "smooth", "webb"]})
    scores = rs.validate()[["rms", "heat_rms", "in_band"]].reset_coords(drop=True)
    yield "shipped", scores.sel({"method": ["pooled", "consensus"]})
    yield "datasets", pd.DataFrame({"Re": np.sort(rs.datasets.load("meyer_1981_annulus_runs").Re)})


PARTS = (fluids, channels, formulas, own_names, tables, commands_with_fluids, evidence)


def answers(part):
    return {name: plain(result) for name, result in part()}


if __name__ == "__main__":
    rows = [(f"{p.__name__}: {n}", a) for p in PARTS for n, a in answers(p).items()]
    print("{\n" + ",\n".join(f"{json.dumps(n)}: {json.dumps(a)}" for n, a in rows) + "\n}")
