"""One declaration for each model: its inputs, outputs, ranges, sources and kernels."""

import functools
import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ribsweep.models.model import Model

# Each model's module, imported when it is first asked for.
MODULES = {"tube": "tube", "annulus": "two_zone", "plane": "two_zone", "cable": "cable"}


@functools.cache
def get_model(name: str) -> "Model":
    return getattr(importlib.import_module(f"ribsweep.models.{MODULES[name]}"), name.upper())
