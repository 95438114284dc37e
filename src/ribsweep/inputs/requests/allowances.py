"""`allow`: the limits that a request may break."""

from collections.abc import Mapping
from typing import Any

from ribsweep.errors import RequestError
from ribsweep.inputs.names import standard_name
from ribsweep.recipes.flags import FLAGS, NO_SOLUTION
from ribsweep.recipes.model import Model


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


def without_allow(model: Model, keywords: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """The inputs, and `allow`. It comes among them, since a user's constant may have that name."""
    inputs = dict(keywords)
    return inputs, None if "allow" in model.constants else inputs.pop("allow", None)
