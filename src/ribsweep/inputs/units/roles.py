"""What a variable of a result is. Its name cannot tell, since users may take ours for their own."""

import re
from collections.abc import Mapping
from typing import Any

from ribsweep.inputs.names import find_name
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import QUANTITIES, read_slope

ROLE = "ribsweep_role"  # the attribute, which has one of the values below
QUANTITY, BAND_END, DERIVATIVE, ERROR = "quantity", "band_end", "derivative", "standard_error"
OWN, LABEL = "own", "label"  # a user's constant or definition, and a column that is no input
KIN = re.compile(r"_(low|high|target|measured)$")  # the suffixes that keep a quantity's unit
_OLD_PLAIN_WORDS = {"solver", "density", "kinematic viscosity", "rib height", "rib width"}
_OLD_PLAIN_WORDS |= {"hydraulic diameter", "flow area", "heat-transfer coefficient"}


def role_in(model: Model, name: str) -> str:
    """The role of one of a model's inputs or outputs."""
    if name in model.own_names:
        return OWN
    if read_slope(name, model.outputs, model.inputs):
        return DERIVATIVE
    return BAND_END if name.endswith(("_low", "_high")) else QUANTITY


def role_of(name: str, attrs: Mapping[Any, Any]) -> str:
    """The role that a variable states. One without a long name is the user's own.

    That is because arithmetic on two variables keeps only the attributes in which they agree.

    >>> role_of("temperature", {"long_name": "of the room", "ribsweep_role": "label"})
    'label'
    """
    if "long_name" not in attrs:
        return OWN
    return str(attrs.get(ROLE) or _role_in_old_files(name, str(attrs["long_name"])))


def _role_in_old_files(name: str, words: str) -> str:
    """By the wording of the releases up to 1.2, which stated no role."""
    if words.startswith(("derivative of", "standard error of")):
        return DERIVATIVE if words.startswith("derivative") else ERROR
    if words.endswith("end of the 90% band"):
        return BAND_END
    # Labels and constants were described by their names, and definitions by their formulas.
    is_prose = re.search(r"\w \w", words) and not find_name(words, [name])
    is_ours = KIN.sub("", name) in QUANTITIES and (is_prose or words in _OLD_PLAIN_WORDS)
    return QUANTITY if is_ours else OWN
