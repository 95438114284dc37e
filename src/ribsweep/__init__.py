"""Parametric sweeps of turbulent friction and heat transfer in rib-roughened channels."""

import importlib
from typing import TYPE_CHECKING, Any

from ribsweep.errors import RequestError, RunError
from ribsweep.version import __version__

if TYPE_CHECKING:
    from ribsweep import datasets, scalar
    from ribsweep.design.functions import function
    from ribsweep.design.gradients import gradient
    from ribsweep.design.inverse import solve
    from ribsweep.design.optima import optimize, pareto
    from ribsweep.engine.lazy import sample, sweep
    from ribsweep.engine.points import evaluate
    from ribsweep.evidence.calibration import calibrate
    from ribsweep.evidence.profiles import profile
    from ribsweep.evidence.traverses import fit_traverse, slopes_from_means
    from ribsweep.inputs.requests.axes import Range
    from ribsweep.inputs.requests.distributions import Normal
    from ribsweep.inputs.requests.unknowns import Unknown
    from ribsweep.plots.maps import plot
    from ribsweep.report import fit, fit_law, validate
    from ribsweep.storage.export import export
    from ribsweep.storage.results import run, write

# Imported on first use, so that the command line starts without Numba or xarray.
_HOMES = {
    "evidence.calibration": ["calibrate"],
    "design.functions": ["function"],
    "design.gradients": ["gradient"],
    "design.inverse": ["solve"],
    "plots.maps": ["plot"],
    "design.optima": ["optimize", "pareto"],
    "evidence.profiles": ["profile"],
    "evidence.traverses": ["fit_traverse", "slopes_from_means"],
    "report": ["fit", "fit_law", "validate"],
    "inputs.requests.axes": ["Range"],
    "inputs.requests.distributions": ["Normal"],
    "inputs.requests.unknowns": ["Unknown"],
    "engine.lazy": ["sample", "sweep"],
    "engine.points": ["evaluate"],
    "storage.export": ["export"],
    "storage.results": ["run", "write"],
}

__all__ = [
    "Normal",
    "Range",
    "RequestError",
    "RunError",
    "Unknown",
    "__version__",
    "calibrate",
    "datasets",
    "evaluate",
    "export",
    "fit",
    "fit_law",
    "fit_traverse",
    "function",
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


def _load(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ribsweep' has no attribute {name!r}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"ribsweep.{home}"), name)
            return globals()[name]
    return importlib.import_module(f"ribsweep.{name}")


if not TYPE_CHECKING:  # a type checker that saw this would accept any name
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__
