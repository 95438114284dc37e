"""Parametric sweeps of turbulent friction and heat transfer in rib-roughened channels."""

import importlib
from typing import TYPE_CHECKING, Any

from ribsweep.errors import RequestError, RunError
from ribsweep.version import __version__

if TYPE_CHECKING:
    from ribsweep import datasets, scalar
    from ribsweep.analysis.calibration import calibrate
    from ribsweep.analysis.gradients import gradient
    from ribsweep.analysis.inverse import solve
    from ribsweep.analysis.maps import plot
    from ribsweep.analysis.optima import optimize, pareto
    from ribsweep.analysis.profiles import profile
    from ribsweep.analysis.traverses import fit_traverse, slopes_from_means
    from ribsweep.analysis.validation import validate
    from ribsweep.engine.axes import Range
    from ribsweep.engine.lazy import sample, sweep
    from ribsweep.engine.points import evaluate
    from ribsweep.storage.export import export
    from ribsweep.storage.results import run, write

# Imported on first use, so that the command line starts without Numba or xarray.
_HOMES = {
    "analysis.calibration": ["calibrate"],
    "analysis.gradients": ["gradient"],
    "analysis.inverse": ["solve"],
    "analysis.maps": ["plot"],
    "analysis.optima": ["optimize", "pareto"],
    "analysis.profiles": ["profile"],
    "analysis.traverses": ["fit_traverse", "slopes_from_means"],
    "analysis.validation": ["validate"],
    "engine.axes": ["Range"],
    "engine.lazy": ["sample", "sweep"],
    "engine.points": ["evaluate"],
    "storage.export": ["export"],
    "storage.results": ["run", "write"],
}

__all__ = [
    "Range",
    "RequestError",
    "RunError",
    "__version__",
    "calibrate",
    "datasets",
    "evaluate",
    "export",
    "fit_traverse",
    "gradient",
    "optimize",
    "pareto",
    "plot",
    "profile",
    "run",
    "sample",
    "scalar",
    "slopes_from_means",
    "solve",
    "sweep",
    "validate",
    "write",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ribsweep' has no attribute {name!r}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"ribsweep.{home}"), name)
            return globals()[name]
    return importlib.import_module(f"ribsweep.{name}")


def __dir__() -> list[str]:
    return __all__
