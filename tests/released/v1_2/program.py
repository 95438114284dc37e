"""A user's program against release 1.2.0, using nothing but its public surface.

`python program.py > answers.json`, under that release and in an empty folder, made the answers
and left the stored files there.
"""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import xarray as xr

import ribsweep as rs
from ribsweep import Range

RIBS = {"p_h": 10, "h_b": 1, "h_L": 0.05}
TUBE = {"method": "webb", "p_h": 10, "h_L": 0.05, "diameter": 0.02}
LIQUID = {"density": 992.2, "viscosity": 6.53e-4, "conductivity": 0.631, "heat_capacity": 4179}
OUTER = {"length": 5, "outer_temperature": 363.15, "outer_resistance": 2e-4}
COLD = {"inlet_temperature": 293.15, "mass_flow": 0.5}
WATER = {"fluid": "Water", "inlet_pressure": 3e5, **COLD}
AIR = {"fluid": "Air", "inlet_temperature": 300, "inlet_pressure": 3e5, "mass_flow": 0.06}
FILES = {
    "water.toml": """model = "long_tube"
outputs = ["heat_rate", "heat_rate_low", "heat_rate_high", "outlet_temperature", "pressure_drop"]
units = ["kW", "kPa", "degC"]
target = { heat_rate = "60 kW" }

[inputs]
method = ["pooled", "smooth"]
length = { start = "0.5 m", stop = "10 m" }
diameter_root = "20 mm"
pitch = "4 mm"
rib_height = "0.4 mm"
rib_width = "0.4 mm"
fluid = "Water"
mass_flow = "0.5 kg/s"
inlet_temperature = "20 degC"
inlet_pressure = "3 bar"
outer_temperature = "90 degC"
outer_resistance = "2e-4 m2 K/W"
""",
    "pin.toml": """model = "long_annulus"
minimize = "peak_wall_temperature"
subject_to = ["pressure_drop <= 1.5 bar"]
allow = ["Pr"]
outputs = [
    "peak_wall_temperature",
    "peak_wall_temperature_low",
    "peak_wall_temperature_high",
    "peak_position",
    "pressure_drop",
]

[inputs]
method = "pooled"
pitch = { start = "0.6 mm", stop = "3 mm" }
rib_height = { start = "0.05 mm", stop = "0.3 mm" }
h_b = 1
D_inner_root = "8 mm"
D_outer = "14 mm"
length = "1 m"
fluid = "Helium"
mass_flow = "40 g/s"
inlet_temperature = "550 K"
inlet_pressure = "80 bar"
peak_flux = "150 W/cm2"

[define]
heat_flux = "peak_flux * cos(pi * (position - 0.5) / 1.2)"
""",
    "cable.toml": """model = "long_cable"
outputs = ["outlet_temperature", "pressure_drop", "pump_power"]
cases = "seasons.csv"
target = "outlet_temperature"

[inputs]
inlet_flow_rate = { start = "100 gpm", stop = "600 gpm" }
D_pipe = "10.25 in"
D_cable = "4.135 in"
pitch = "1.5 in"
wire_height = "0.1 in"
length = "3 km"
density = 870
heat_capacity = 1900
inlet_temperature = "25 degC"

[define]
viscosity = "0.008 * exp(3000 * (1 / temperature - 1 / 313.15))"
heat_per_length = "losses - (temperature - soil) / 0.8"
""",
    "seasons.csv": """season,losses [W/m],soil [degC],outlet_temperature [degC]
winter,200,5,40
summer,150,20,38
""",
    "cooler.toml": """model = "tube"
maximize = "heat_transfer_coefficient"
subject_to = { pressure_drop = [-inf, 6e4] }
cases = { duty = ["low", "high"], mass_flow = { units = "kg/min", values = [54, 66] } }

[inputs]
method = "pooled"
diameter = "20 mm"
rib_height = { start = "0.2 mm", stop = "1 mm" }
p_h = 10
h_b = 1
length = 2
fluid = "Water"
temperature = "40 degC"
""",
    "rig.toml": """model = "tube"
cases = "rig.csv"
to = ["pressure_drop", "heat_rate"]
free = { a = 1, n = 0.4, c = 4 }

[inputs]
diameter = "20 mm"
rib_height = "0.5 mm"
length = "1.5 m"
fluid = "Water"
""",
    "law.toml": """[correlations.mine]
R = "a * p_h^n"
G = "c * h_plus^0.28 * Pr^0.57"
ranges = { p_h = [8, 24], Pr = [6, 7] }
fully_rough = 70
""",
    "rig.csv": """source,pitch,mass_flow,temperature,wall_temperature,pressure_drop,heat_rate
,mm,kg/min,degC,degC,kPa,kW
A,4,30,24.8,29.9,17.4,10
B,4,60,23.1,28.3,68.1,16
A,6,30,25.2,30.9,13.9,10
B,6,60,23.4,29.0,54.3,16
A,8,30,24.6,31.1,11.9,10
B,8,60,22.9,28.8,48.5,16
A,12,30,25.5,32.0,9.6,10
B,12,60,23.6,30.0,38.0,16
""",
}


def plain(result):
    if isinstance(result, pd.DataFrame):
        return {"variables": {str(name): result[name].tolist() for name in result}}
    return {
        kind: {name: [list(v.dims), v.attrs.get("units"), v.values.tolist()] for name, v in group}
        for kind, group in (("variables", result.items()), ("coords", result.coords.items()))
    }


def command(words):
    words = [sys.executable, "-m", "ribsweep", *words]
    return subprocess.run(words, check=True, capture_output=True, encoding="utf-8").stdout


def ribsweep(line):
    for name, text in FILES.items():
        Path(name).write_text(text)
    return command(shlex.split(line))


def records(line):
    return pd.DataFrame(json.loads(ribsweep(line + " --json")))


def long_channels():
    yield "liquid", rs.evaluate("long_tube", **TUBE, **LIQUID, **COLD, **OUTER)
    yield "water", rs.sweep("long_tube", position=[0, 0.3, 1], **TUBE, **WATER, **OUTER)
    even = rs.evaluate("long_tube", wall_temperature=353.15, length=10, **TUBE, **WATER)
    yield "wall", even.drop_vars("peak_position")  # any place is as hot as any other
    yield "air", rs.evaluate("long_tube", heat_flux=1e5, length=1, **TUBE, **AIR)
    yield "boiling", rs.evaluate("long_tube", heat_flux=[1e5, 2e6], length=5, **TUBE, **WATER)
    step = {"heat_flux": "where(position > 0.3, 2e5, 0)"}
    yield "step", rs.evaluate("long_tube", define=step, length=3, **TUBE, **WATER)
    yield "pin", records("eval pin.toml pitch=1.7mm rib_height=0.18mm")


def laws_and_names():
    flow = {"Re": 2e5, "Pr": 0.71}
    yield "smooth and sand", rs.sweep("tube", method=["smooth", "sand"], h_L=0.05, **flow)
    law = {"f_darcy": "0.5 * Re^-0.1 * h_L^0.2", "Nu": "0.05 * Re^0.8 * Pr^0.4"}
    yield "f and Nu", rs.evaluate("tube", method="mine", correlations={"mine": law}, **RIBS, **flow)
    yield "measured", records("eval rig.toml method=measured --outputs Re,f_darcy,Nu,R,G")
    names = ("recovery_factor", "Pr_wall", "flow_inclination", "outer_capacity_rate", "errors")
    constants = {name: 100 + number for number, name in enumerate(names)}
    own = {"define": {"y": " + ".join(names)}, **constants}
    pipe = {"temperature": 313, "mass_flow": 0.8, "heat_flux": 1e5, **TUBE, **LIQUID}
    yield "constants", rs.evaluate("tube", **own, **pipe)
    exchanger = TUBE | LIQUID | COLD | OUTER
    yield "constants, long", rs.evaluate("long_tube", **own, **exchanger)
    notes = {"length": [2, 5], "arrangement": ["staggered", "inline"], "heated_walls": [1, 2]}
    yield "labels", rs.sweep("long_tube", notes, **exchanger | {"length": None})
    for design in ("sobol", "lhs", "random"):
        box = {"p_h": Range(4, 20), "h_L": Range("2%", "10%", scale="log"), "h_b": 1, "Re": 2e5}
        yield design, rs.sample("tube", 4, design, seed=5, **box)


def fits():
    ribsweep("fit rig.toml --formulas law.toml method=mine -o fit.nc")
    yield "file", xr.load_dataset("fit.nc").drop_vars("why")
    runs = {"h_L": [0.02, 0.05, 0.1], "f_darcy": [0.099, 0.174, 0.32]}
    yield "R", rs.fit("tube", runs, free={"R": 5}, to="f_darcy", Re=2e5).drop_vars("why")
    yield "score", rs.fit("tube", runs, to="f_darcy", p_h=10, h_b=1, Re=2e5).drop_vars("why")


def questions():
    yield "solve", records("solve water.toml")
    yield "solve, targets in a column", records("solve cable.toml")
    yield "optimize, cases", records("optimize cooler.toml")
    yield "solve, another question", records("solve cooler.toml --target 'pressure_drop=0.5 bar'")
    best = records("optimize pin.toml")  # so flat an optimum fixes its ribs to few digits
    yield "optimize", best[["peak_wall_temperature", "pressure_drop", "status"]]
    runs = {"run": ["a", "b"], "Re": [1e5, 2e5], "f_darcy_target": [0.15, 0.17]}
    ribs = RIBS | {"p_h": Range(4, 20)}
    yield "highest", rs.solve("tube", "f_darcy", root="highest", cases=runs, **ribs)


def stored_files():
    for name in ("stored.nc", "stored.zarr"):
        ribsweep(f"run water.toml length=1m:5m:3 mass_flow=[0.3,0.5] -o {name}")
    ribsweep("solve water.toml -o solved.zarr")
    ribsweep("optimize cooler.toml -o best.nc")
    ribsweep("export stored.zarr -o stored.csv --units kW,degC")
    yield "export", pd.read_csv("stored.csv")


PARTS = (long_channels, laws_and_names, fits, questions, stored_files)


def answers(part):
    return {name: plain(result) for name, result in part()}


if __name__ == "__main__":
    rows = [(f"{p.__name__}: {n}", a) for p in PARTS for n, a in answers(p).items()]
    print("{\n" + ",\n".join(f"{json.dumps(n)}: {json.dumps(a)}" for n, a in rows) + "\n}")
