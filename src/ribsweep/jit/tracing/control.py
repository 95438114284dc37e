"""Loops and branches over packs of points. They skip work, but never choose a point's value."""

from collections.abc import Callable, Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from llvmlite import ir

from ribsweep.jit.tracing.duals import leaves, paired, plain
from ribsweep.jit.tracing.lanes import DOUBLE, INDEX, Lanes, Trace
from ribsweep.jit.tracing.primitives import Mask, select


class Loop(SimpleNamespace):
    """What an iteration changes, and `active`: the points that are still at work.

        now = Loop(active=x > 0, x=x)
        for _ in passes(now, 10):
            now.x = ...
            now.active = ...

    A point that is no longer active is frozen, however long its neighbours take.
    """


def _trace_of(now: Loop) -> Trace | None:
    values = leaves(plain(tuple(vars(now).values())))
    return next((x.trace for x in values if isinstance(x, Lanes)), None)


def _as_index(trace: Trace, number: Any) -> Any:
    first = trace.builder.extract_element(trace.lift(number).value, INDEX(0))
    return trace.builder.fptosi(first, INDEX)


def counted(now: Loop, first: Any, end: int) -> Iterator[Any]:
    """A loop from `first`, which is the same for all points, to `end`. It freezes no point."""
    if trace := _trace_of(now):
        yield from _traced_passes(trace, now, _as_index(trace, first), end)
    else:
        yield from map(np.float64, range(int(np.max(first)), end))


def pick(table: Sequence[float], number: Any) -> Any:
    """The entry for the number of a pass."""
    if not isinstance(number, Lanes):
        return np.float64(table[int(number)])
    trace, entries = number.trace, ir.VectorType(DOUBLE, len(table))([*map(float, table)])
    return Lanes(
        trace, trace.spread(trace.builder.extract_element(entries, _as_index(trace, number)))
    )


def passes(now: Loop, most: int) -> Iterator[Any]:
    """Repeat while any point is active, up to `most` times. Yields the number of the pass."""
    if trace := _trace_of(now):
        yield from _traced_passes(trace, now, INDEX(0), most)
        return
    for number in range(most):
        if not np.any(now.active):
            break
        before = dict(vars(now))
        yield np.float64(number)
        _freeze(now, before)


def patiently(now: Loop, quick: int, most: int) -> Iterator[Any]:
    """`passes`, of which a program's first run makes only the quick ones, and leaves stragglers."""
    trace = _trace_of(now)
    yield from passes(now, quick if trace and trace.put_off else most)
    if trace and trace.put_off:
        trace.put_off(now.active)


def _freeze(now: Loop, before: dict[str, Any]) -> None:
    for name, old in before.items():
        setattr(now, name, select(before["active"], getattr(now, name), old))


def _traced_passes(trace: Trace, now: Loop, first: Any, most: int) -> Iterator[Lanes]:
    builder, entry = trace.builder, trace.builder.block
    head, body, end = (builder.append_basic_block() for _ in range(3))
    builder.branch(head)
    builder.position_at_end(head)

    def carried(start: Any, _: Any) -> Lanes:
        start = trace.lift(start).value
        phi = builder.phi(start.type)
        phi.add_incoming(start, entry)
        return Lanes(trace, phi)

    count = builder.phi(INDEX)
    count.add_incoming(first, entry)
    before = {name: paired(carried, value, value) for name, value in vars(now).items()}
    more = builder.icmp_signed("<", count, INDEX(most))
    if "active" in before:
        more = builder.and_(more, before["active"].anywhere())
    builder.cbranch(more, body, end)

    builder.position_at_end(body)
    vars(now).update(before)
    yield Lanes(trace, trace.spread(builder.sitofp(count, trace.lift(0.0).element)))
    if "active" in before:
        _freeze(now, before)

    def hand_on(phi: Lanes, last: Any) -> None:
        phi.value.add_incoming(trace.lift(last, phi.element).value, builder.block)

    for name, phis in before.items():
        paired(hand_on, phis, getattr(now, name))
    count.add_incoming(builder.add(count, INDEX(1)), builder.block)
    builder.branch(head)
    builder.position_at_end(end)
    vars(now).update(before)


def rarely(condition: Mask, compute: Callable[[], Any], otherwise: Any) -> Any:
    """`select(condition, compute(), otherwise)`, without the work where no point needs it."""
    if not isinstance(condition, Lanes):
        return select(condition, compute(), otherwise) if np.any(condition) else otherwise
    trace, builder = condition.trace, condition.trace.builder
    skipped = builder.block
    with builder.if_then(condition.anywhere(), likely=False):
        chosen = select(condition, compute(), otherwise)
        taken = builder.block

    def joined(new: Lanes, old: Any) -> Lanes:
        phi = builder.phi(new.value.type)
        phi.add_incoming(new.value, taken)
        phi.add_incoming(trace.lift(old, new.element).value, skipped)
        return Lanes(trace, phi)

    return paired(joined, chosen, otherwise)


def for_stragglers(condition: Mask, compute: Callable[[], Any], otherwise: Any) -> Any:
    """`rarely`, for work so slow that the points which need it get packs of their own.

    A program's first pass only notes them, and they are then gathered and run again.
    """
    if isinstance(condition, Lanes) and condition.trace.put_off:
        condition.trace.put_off(condition)
        return otherwise
    return rarely(condition, compute, otherwise)
