"""Rows that hold statistics of the other rows, such as Mean and StDev, and so are no cases."""

import re

import numpy as np

from ribsweep.inputs.tables.columns import Column, matches

_TOTAL = r"(grand )?totals?|sum|average"
_CENTRE = rf"{_TOTAL}|avg|mean( value)?|median|summe|mittelwert|moyenne|promedio"
_SPREAD = (
    r"(std?|standard)[ ._]*(de?v(iation)?|err(or)?)([ .]?[sp])?|variance|stabw|standardabweichung"
    r"|[eé]cart[ -]type"
)
# These are also ordinary labels, as in the cases min, std and max, so they need others beside them.
_SHORT_SPREAD = r"std|s\.?d|sem|sigma|σ|var"
_COMPANION = r"min(imum)?|max(imum)?|range|count|n|rms|cv|(25|50|75)%"


def _whole_cell(*patterns: str) -> str:
    return rf"(?i)^({'|'.join(patterns)})\.?:?$"


def summary_rows(columns: list[Column], is_measured: bool) -> np.ndarray:
    """Which rows are summaries. A case may well be called Mean, but a measured run is not."""
    found = np.zeros(len(columns[0].cells), bool)
    found[-1] = bool(re.match(_whole_cell(_TOTAL), str(columns[0].cell(-1))))
    for texts in (column.texts() for column in columns if column.may_hold_words):
        named = matches(texts, _whole_cell(_CENTRE, _SPREAD, _SHORT_SPREAD, _COMPANION))
        edges = np.flatnonzero(np.diff(named, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            found[start:stop] |= _is_summary(texts[start:stop].to_pylist(), is_measured)
    return found & ~found.all()


def _is_summary(words: list[str], is_measured: bool) -> bool:
    """Whether adjacent rows with these names are. A summary names each statistic only once."""
    has_centre, has_spread, has_short_spread = (
        any(re.match(_whole_cell(pattern), word) for word in words)
        for pattern in (_CENTRE, _SPREAD, _SHORT_SPREAD)
    )
    is_plain = has_spread or (has_centre and (has_short_spread or is_measured))
    return is_plain and len(set(words)) == len(words)
