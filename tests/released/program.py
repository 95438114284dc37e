"""A user's program against release 1.0.0, using nothing but its public surface.

`python program.py > answers.json`, under that release and in an empty folder, made the answers.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import ribsweep as rs
from ribsweep import Range

TUBE = {"p_h": 10, "h_b": 1, "h_L": 0.05, "Re": 2e5}
ANNULUS = {"p_h": 10, "h_b": 1, "h_L": 0.04, "Re": 2e5, "radius_ratio": 0.4}
CABLE = {"D_pipe": "10.25 in", "D_cable": "4.135 in", "pitch": "1.5 in", "wire_height": "0.1 in"}
OIL = {"density": 870, "viscosity": "8 cP", "flow_rate": "300 gal/min"}
WATER = {"density": 998, "viscosity": 1e-3, "velocity": 5, "Pr": 7}
RIBS = {"pitch": "10 mm", "rib_height": "1 mm", "rib_width": "1 mm"}
SPACE = {"method": "consensus", "h_b": 1, "Re": 2e5, "Pr": 0.71, "h_L": Range(0.03, 0.1)}
CORRELATIONS = ["baumann_rehme", "baumann_rehme_70", "dalle_donne_meyer", "webb", "han"]
KOBZAR = ["kobzar", "kobzar_hassan1", "kobzar_hassan2", "kobzar_hassan3"]
SPLITS = ["hall", "maubach", "dalle_donne_meyer", "meyer_1980", "meyer_1980_ratio"]
CONFIGS = ["a", "b", "c", "d", "design", "a_laminar_contacts"]
SWEEP_FILE = """model = "tube"
[inputs]
p_h = { start = 6, stop = 18, num = 7 }
h_b = 1
h_L = [0.03, 0.06]
Re = 2e5
"""
CASES = "run,length,fluid,temperature,p_h,h_L\nfirst,2,oil,40,10,0.05\nsecond,3,air,20,12,0.04\n"


def plain(result):
    if isinstance(result, pd.DataFrame):
        return {"variables": {str(name): result[name].tolist() for name in result}}
    return {
        kind: {name: [list(v.dims), v.attrs.get("units"), v.values.tolist()] for name, v in group}
        for kind, group in (("variables", result.items()), ("coords", result.coords.items()))
    }


def models():
    yield "tube", rs.evaluate("tube", **TUBE)
    yield "tube, heated", rs.evaluate("tube", Pr=0.71, **TUBE)
    yield "tube, all", rs.evaluate("tube", Pr=0.71, outputs="all", **TUBE)
    yield "tube, reference", rs.evaluate("tube", solver="reference", **TUBE)
    yield "tube, reduced", rs.evaluate("tube", f_darcy=0.15, St=0.006, h_L=0.05, Re=2e5)
    yield "tube, real", rs.evaluate("tube", diameter="40 mm", **RIBS, **WATER)
    yield "methods", rs.sweep("tube", method=[*KOBZAR, *CORRELATIONS, "consensus"], **TUBE)
    yield "splits", rs.sweep("annulus", split=SPLITS, **ANNULUS)
    yield "annulus, heated", rs.evaluate("annulus", Pr=0.71, Tw_Tb=1.4, **ANNULUS)
    yield "annulus, all", rs.evaluate("annulus", Pr=0.71, Tw_Tb=1.4, outputs="all", **ANNULUS)
    yield "annulus, real", rs.evaluate("annulus", D_inner=0.04, D_outer=0.1, **RIBS, **WATER)
    yield "slopes", rs.evaluate("annulus", split="meyer_1981", f_fanning=0.0125, **ANNULUS)
    yield "plane", rs.sweep("plane", rough_walls=[1, 2], Pr=0.71, **TUBE)
    yield "cable", rs.sweep("cable", config=CONFIGS, **CABLE, **OIL)
    yield "cable, all", rs.evaluate("cable", Re=2000, outputs="all", **CABLE)


def designs():
    free = {**TUBE, "p_h": Range(4, 20)}
    yield "sample", rs.sample("tube", 4, "sobol", 3, **free)
    yield "gradient", rs.gradient("tube", ["R", "f_darcy"], ["p_h", "h_L"], **TUBE)
    yield "solve", rs.solve("tube", {"f_darcy": [0.15, 0.16]}, root="highest", **free)
    limit = {"f_darcy": (None, 0.2)}
    yield "optimize", rs.optimize("tube", "St", subject_to=limit, p_h=10, **SPACE)
    yield "pareto", rs.pareto("tube", "St", "f_darcy", n=2, p_h=10, **SPACE)


def evidence():
    across = rs.profile("annulus", y_L=[0.1, 0.2, 0.4, 0.9], Pr=0.71, **ANNULUS)
    yield "profile", across
    yield "fit_traverse", rs.fit_traverse([2, 4, 8], [5, 6.6, 8.4], [15, 17, 18.5], h_y=0.05)
    means = {"u_rough": 0.98, "u_smooth": 1.05, "u_star_rough": 0.1, "u_star_smooth": 0.05}
    yield "slopes_from_means", rs.slopes_from_means(**means, h_y=0.04, h_L=0.03, Re=2e5)
    yield "calibrate", rs.calibrate(reattachment=[5.3, 6.6]).isel(tube=[0, 1])
    series = pd.DataFrame({"p_h": [10, 12], "h_b": 1, "h_y": 0.05, "R_measured": [3.1, 3.6]})
    yield "validate", rs.validate(series).sel({"method": [*KOBZAR, *CORRELATIONS, "consensus"]})
    yield "datasets", rs.datasets.load("hassan_1978_table_3")[["p", "h", "Re"]].head(3)


def files():
    Path("cases.csv").write_text(CASES)
    yield "cases", rs.sweep("tube", "cases.csv", h_b=1, Re=2e5)
    yield "run", rs.run(SWEEP_FILE, "run.nc")
    yield "write", xr.load_dataset(rs.write(rs.sweep("tube", **TUBE), "written.nc"))
    rs.export("run.nc", "run.csv", at={"p_h": 10})
    yield "export", pd.read_csv("run.csv")
    curves = rs.plot("run.nc", "run.png").axes[0].lines
    yield "plot", pd.DataFrame({"f_darcy": np.nanmax([c.get_ydata() for c in curves], axis=0)})


def scalars():
    calls = {
        "tube": (10, 1, 0.05, 2e5),
        "plane": (10, 1, 0.05, 2e5),
        "annulus": (10, 1, 0.04, 2e5, 0.4),
        "cable": (10.25, 4.135, 1.5, 0.1, 2, 2000),
        "kobzar": (10, 1, 0.05, 2e5, (8.0, 30.0, 1.8)),
        "baumann_rehme": (10, 1, 0.05),
        "dalle_donne_meyer": (10, 1, 0.05),
        "consensus": (10, 1, 0.05),
        "tube_friction": (3.0, 0.05),
        "tube_roughness": (0.15, 0.05),
        "annulus_friction": (3.0, 0.04, 2e5, 0.4),
    }
    yield "scalar", pd.DataFrame({n: [getattr(rs.scalar, n)(*a)] for n, a in calls.items()})


def ribsweep(line):
    words = [sys.executable, "-m", "ribsweep", *line.split()]
    return subprocess.run(words, check=True, capture_output=True, encoding="utf-8").stdout


def commands():
    def records(line):
        return pd.DataFrame(json.loads(ribsweep(line + " --json")))

    def mentions(line, *words):
        printed = ribsweep(line)
        return pd.DataFrame({word: [word in printed] for word in words})

    Path("map.toml").write_text(SWEEP_FILE)
    Path("series.csv").write_text("p_h,h_b,h_L,f_darcy\n10,1,0.05,0.16\n12,1,0.04,0.13\n")
    yield "eval", records("eval tube p_h=[8,10] h_b=1 h_L=0.05 Re=2e5")
    space = "method=consensus p_h=10 h_b=1 h_L=0.03:0.1 Re=2e5 Pr=0.71"
    yield "optimize", records(f"optimize tube {space} --maximize St --subject-to f_darcy<=0.2")
    yield "validate", records("validate series.csv").set_index("method").loc[KOBZAR, ["rms"]]
    yield "calibrate", records("calibrate --reattachment 6.6")
    yield "run", mentions("run map.toml --workers 1 --float32 --compress", "14 points")
    yield "info", mentions("info map.nc", "14 points", "format 1", "f_darcy", "out_of_range")
    yield "plot", mentions("plot map.nc --var R --x p_h --hue h_L -o map.svg", "map.svg")
    ribsweep("export map.nc -o map.csv --at h_L=0.03 --valid-only")
    yield "export", pd.read_csv("map.csv")
    yield "starter", mentions("starter annulus", 'model = "annulus"', "[inputs]")
    yield "models", mentions("models tube", *KOBZAR, *CORRELATIONS, "k_s_h")


def names():
    errors = {"RequestError": ValueError, "RunError": RuntimeError}
    kinds = {name: [issubclass(getattr(rs, name), base)] for name, base in errors.items()}
    yield "errors", pd.DataFrame(kinds | {"major": [rs.__version__.split(".")[0]]})
    yield "all", pd.DataFrame({name: [hasattr(rs, name)] for name in rs.__all__})
    yield "all data", pd.DataFrame({n: [len(rs.datasets.load(n))] for n in rs.datasets.names()})


PARTS = (models, designs, evidence, files, scalars, commands, names)


def answers(part):
    return {name: plain(result) for name, result in part()}


if __name__ == "__main__":
    rows = [(f"{p.__name__}: {n}", a) for p in PARTS for n, a in answers(p).items()]
    print("{\n" + ",\n".join(f"{json.dumps(n)}: {json.dumps(a)}" for n, a in rows) + "\n}")
