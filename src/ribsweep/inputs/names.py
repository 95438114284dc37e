"""The matching of names that users type."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from ribsweep.errors import RequestError


def _folded(name: object) -> str:
    return re.sub(r"[\s/_-]+", "_", unicodedata.normalize("NFKC", str(name)).strip().casefold())


def find_name(name: object, known: Iterable[str]) -> str | None:
    """The known name that this one spells, whatever its case and separators: P/H is p_h."""
    wanted = _folded(name)
    return next((candidate for candidate in known if _folded(candidate) == wanted), None)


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
