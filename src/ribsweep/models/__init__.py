"""One declaration for each model: its inputs, outputs, ranges, sources and kernels."""

import functools
import importlib

from ribsweep.errors import standard_name
from ribsweep.models.model import Model

# Each model's module, imported when it is first asked for.
MODULES = {"tube": "tube", "annulus": "two_zone", "plane": "two_zone", "cable": "cable"}


@functools.cache
def _load(name: str) -> Model:
    name = standard_name("model", name, MODULES)
    return getattr(importlib.import_module(f"ribsweep.models.{MODULES[name]}"), name.upper())


def get_model(name: object) -> Model:
    return _load(str(name))
