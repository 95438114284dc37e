"""Which of a result's points a page has room for."""

import bisect
import math
from collections.abc import Mapping

from ribsweep.plots.views import MOST_DOTS, Framing, is_text, status_sizes

MAP_DETAIL = 16  # values on an axis of the opening map, for each on a slider
MENU_LENGTH = 40


def thin(framing: Framing, listed: str | None, most_points: int) -> dict[str, slice]:
    """A slice for each dimension: no other index keeps a lazy sweep or a file from reading more."""
    dataset, sizes = framing.dataset, status_sizes(framing.dataset)
    opening = [framing.roles.get(role) for role in ("x", "y")]

    def share(dim: str, detail: float) -> float:
        if dim == listed:
            return (MAP_DETAIL * detail) ** 2
        return detail * (
            MENU_LENGTH if is_text(dataset[dim]) else MAP_DETAIL if dim in opening else 1
        )

    def slices(detail: float) -> dict[str, slice]:
        return {
            dim: _spread(dim, size, min(size, MOST_DOTS, math.ceil(share(dim, detail))))
            for dim, size in sizes.items()
        }

    def points(detail: float) -> int:
        return math.prod(len(range(sizes[dim])[kept]) for dim, kept in slices(detail).items())

    details = [1.02**power for power in range(-200, 510)]
    chosen = slices(details[max(bisect.bisect_right(details, most_points, key=points) - 1, 0)])
    # Steps are whole numbers, which leaves room over.
    for dim in sorted(sizes, key=lambda dim: dim not in opening):
        counts = {d: len(range(sizes[d])[kept]) for d, kept in chosen.items()}
        room = most_points * counts[dim] // math.prod(counts.values())
        chosen[dim] = _spread(dim, sizes[dim], min(sizes[dim], MOST_DOTS, max(room, counts[dim])))
    return chosen


def _spread(dim: str, size: int, count: int) -> slice:
    if dim == "sample" or count == 1:  # a Sobol design's first points are balanced, others not
        return slice(0, count, 1)
    least = math.ceil((size - 1) / (count - 1))
    steps = range(least, least + min(least // 2, 1000) + 1)
    reaching_the_end = (step for step in steps if (size - 1) % step == 0)
    return slice(0, size, next(reaching_the_end, least))


def in_words(sizes: Mapping[str, int], indices: Mapping[str, slice]) -> str:
    parts = []
    for dim, size in sizes.items():
        kept = range(size)[indices[dim]]
        if len(kept) < size:
            which = f"one in {kept.step:,}" if kept.step > 1 else f"the first {len(kept):,}"
            parts.append(f"{dim}, {which} of {size:,} values")
    advice = " For more detail, cut an axis with --at." * (len(sizes) > 1)
    return f"Thinned to fit this page: {'; '.join(parts)}.{advice}" if parts else ""
