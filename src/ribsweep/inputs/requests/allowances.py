"""`allow`: the limits that a request may break."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ribsweep.errors import RequestError
from ribsweep.inputs.names import standard_name
from ribsweep.recipes.flags import FLAGS, NO_SOLUTION
from ribsweep.recipes.model import Model

Call = TypeVar("Call", bound=Callable)


def read_allowance(model: Model, allow: Any) -> tuple[str, ...]:
    """The flags, quantities and limits' names, in their standard spelling."""
    if allow is None:
        return ()
    if not hasattr(allow, "__iter__"):
        raise RequestError(f"allow takes names of limits, such as ['Pr'], not {allow!r}.")
    meant = {name: name for flag, name in FLAGS.items() if flag < NO_SOLUTION}
    meant |= {word: word for limit in model.every_limit for word in (limit.quantity, limit.name)}
    if "h_y" in meant and "h_L" in model.inputs:
        meant.setdefault("h_L", "h_y")
    words = allow.replace(",", " ").split() if isinstance(allow, str) else allow
    return tuple(sorted({meant[standard_name("limit in allow", word, meant)] for word in words}))


def takes_allow(function: Call) -> Call:
    """Show `allow` in the signature of a function that receives it among its `**inputs`.

    It stays there so that a user's constant of that name keeps its place among the axes.
    """
    signature = inspect.signature(function)
    *named, inputs = signature.parameters.values()
    allow = inspect.Parameter("allow", inputs.KEYWORD_ONLY, default=None, annotation=Any)
    vars(function)["__signature__"] = signature.replace(parameters=[*named, allow, inputs])
    return function


def without_allow(model: Model, keywords: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """The inputs, and `allow`, unless that is a constant of the user's formulas."""
    inputs = dict(keywords)
    return inputs, None if "allow" in model.constants else inputs.pop("allow", None)
