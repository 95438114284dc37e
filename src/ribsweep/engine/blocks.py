"""The blocks that a grid is cut into."""

from collections.abc import Sequence

BLOCK_POINTS = 2**20


def stretches(length: int, step: int = BLOCK_POINTS) -> list[slice]:
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


def block_shape(shape: Sequence[int], points: int = BLOCK_POINTS) -> tuple[int, ...]:
    """Blocks of at most so many points, that are each one stretch of a C-ordered array."""
    room, block = points, list[int]()
    for length in reversed(shape):
        pieces = -(-length // room) or 1
        block.insert(0, -(-length // pieces) or 1)
        room = room // block[0] if pieces == 1 else 1
    return tuple(block)
