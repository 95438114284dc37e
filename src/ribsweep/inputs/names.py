"""The matching of names that users type."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from ribsweep.errors import RequestError


def _folded(name: object) -> str:
    return _folded_text(str(name))


@functools.lru_cache(maxsize=4096)
def _folded_text(text: str) -> str:
    return re.sub(r"[\s/_-]+", "_", unicodedata.normalize("NFKC", text).strip().casefold())


def find_name(name: object, known: Iterable[str]) -> str | None:
    """The known name that this one spells, whatever its case and separators: P/H is p_h."""
    wanted = _folded(name)
    alike = [candidate for candidate in known if _folded(candidate) == wanted]
    return next(
        (candidate for candidate in alike if candidate == name), alike[0] if alike else None
    )


def unknown(kind: str, name: object, known: Iterable[str]) -> RequestError:
    """The error for a name that is not known, with the nearest that is."""
    by_fold = {_folded(candidate): candidate for candidate in known}
    # A slip of the fingers, or a part of the name; words that only look alike mean other things.
    wanted = _folded(name)
    nearest = difflib.get_close_matches(wanted, by_fold, n=1, cutoff=0.75) or [
        known for known in by_fold if len(wanted) > 2 and wanted in known.split("_")
    ]
    hint = f" Did you mean {by_fold[nearest[0]]!r}?" if nearest else ""
    return RequestError(
        f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(by_fold.values())}."
    )


def standard_name(kind: str, name: object, known: Iterable[str]) -> str:
    """`find_name`, or an error."""
    known = list(known)
    found = find_name(name, known)
    if found is None:
        raise unknown(kind, name, known)
    return found


def standard_keys(kind: str, table: Any, known: tuple[str, ...]) -> dict[str, Any]:
    """A table under the standard spelling of its keys."""
    if not isinstance(table, Mapping):
        raise RequestError(f"Expected a table with each {kind} and its value, not {table!r}.")
    renamed: dict[str, Any] = {}
    for key, value in table.items():
        name = standard_name(kind, key, known)
        if name in renamed:
            raise RequestError(f"The {kind} {name} is given twice.")
        renamed[name] = value
    if (
        "r" in table
        and "r" not in renamed
        and "R" in renamed
        and not renamed.keys().isdisjoint(("p_h", "pitch"))
    ):
        raise RequestError(
            "r could be a radius, or R in place of the ribs. Write R, or leave it out."
        )
    return renamed


def as_names(names: Any) -> list[str]:
    """None, one name or several, as a list."""
    return [] if names is None else [names] if isinstance(names, str) else list(names)
