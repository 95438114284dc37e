"""The channels: one declaration each, and the parts that they share."""

import functools
import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ribsweep.recipes.formulas import Formulas
    from ribsweep.recipes.model import Model

# Each model's module, imported when it is first asked for.
MODULES = {
    "tube": "tube",
    "annulus": "two_zone",
    "plane": "two_zone",
    "cable": "cable",
    "duct": "duct",
    "long_tube": "long",
    "long_annulus": "long",
    "long_plane": "long",
    "long_cable": "long",
    "long_duct": "long",
}


@functools.lru_cache(maxsize=256)
def get_model(name: str, formulas: "Formulas | None" = None) -> "Model":
    if formulas and any(formulas):
        return get_model(name).extended(formulas)
    return getattr(importlib.import_module(f"ribsweep.models.{MODULES[name]}"), name.upper())
