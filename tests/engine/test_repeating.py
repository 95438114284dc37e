"""The sweep file that a result stores."""

import tomllib
from pathlib import Path

import xarray as xr
from samples import SWEEP_FILE

from ribsweep.engine.plan import make_plan
from ribsweep.inputs.requests.spec import load_spec

AIMS = 'maximize = "R"\nsubject_to = { f_darcy = [-inf, 0.1] }\n'


def test_an_overridden_file_keeps_its_aims_and_constraints(cli):
    Path("map.toml").write_text(AIMS + SWEEP_FILE)
    cli("run", "map.toml", "Re=2e5")
    stored = tomllib.loads(xr.load_dataset("map.nc").ribsweep_spec)
    assert stored.items() >= tomllib.loads(AIMS).items()


def test_they_do_not_tell_runs_apart():
    plain, aimed = (make_plan(load_spec(text)) for text in (SWEEP_FILE, AIMS + SWEEP_FILE))
    assert plain.identity == aimed.identity
