"""A named fluid's properties, from tables. CoolProp is loaded only for what they still lack."""

import atexit
import functools
import importlib.metadata
import json
import logging
import sys
from typing import Any, NamedTuple

import numpy as np

from ribsweep.fluids import store, tiles
from ribsweep.fluids.facts import Facts, Row
from ribsweep.jit.runtime import interpolants
from ribsweep.jit.tracing.primitives import Mask, Real, maximum, select
from ribsweep.locks import new_lock

NEVER_BOILS, NEVER_CONDENSES = 1e30, 1e-30
ANY_FLUID = "any fluid"  # stands for one that is missing, in a recipe that is never run

_lock = new_lock()  # for CoolProp, which holds the GIL anyway


@functools.cache
def version() -> str:
    return importlib.metadata.version("CoolProp")


class Fluid:
    """The source of a table in the temperature, and the pressure over `facts.unit_pressure`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._key = name, version()
        self.facts = Facts(*json.loads(store.kept(self._key, self._find_facts)))

    @functools.cached_property
    def _substance(self) -> Any:
        if "CoolProp" not in sys.modules:
            logging.getLogger("ribsweep.compiler").info(
                "Loading CoolProp for tables of the fluid, which later runs will find in the cache."
            )
        from ribsweep.fluids.names import substance

        opened = substance(self.name)
        atexit.register(vars(opened).clear)  # or CoolProp's bindings report a leak
        return opened

    def _find_facts(self) -> bytes:
        with _lock:
            return json.dumps(self._substance.facts()).encode()

    @functools.cached_property
    def table(self) -> interpolants.Interpolant:
        return interpolants.Interpolant(self)

    def _row_at(self, x: float, y: float) -> Row:
        return self._substance.at(x, y * self.facts.unit_pressure)

    def piece(self, cell: interpolants.Cell) -> int | np.ndarray:
        def fitted() -> bytes:
            with _lock:
                return np.asarray(tiles.fit(cell, self._row_at), "<f8").tobytes()

        numbers = np.frombuffer(store.kept((*self._key, *cell), fitted), "<f8")
        return int(numbers[0]) if numbers.size == 1 else numbers.reshape(*interpolants.TERMS, -1)

    def exact(self, x: float, y: float, with_slopes: bool) -> np.ndarray:
        unit = self.facts.unit_pressure
        with _lock:
            values = np.array([self._row_at(x, y)])
            if not with_slopes:
                return values
            return np.vstack([values, self._substance.slopes(x, y * unit) * [[1], [unit]]])


@functools.cache
def open_fluid(name: str) -> Fluid:
    """An error, if CoolProp has no such fluid."""
    return Fluid(name)


def facts_of(name: str) -> Facts:
    return Facts(1, 1, 1, 1, True, True, 0) if name == ANY_FLUID else open_fluid(name).facts


class Lookup(NamedTuple):
    """A fluid, as numbers that a step can read."""

    fluid_table: Real
    per_unit_pressure: Real
    critical_density: Real

    @classmethod
    def of(cls, name: str) -> "Lookup":
        facts, address = facts_of(name), 0 if name == ANY_FLUID else open_fluid(name).table.address
        return cls(float(address), 1 / facts.unit_pressure, facts.critical_density)


class Properties(NamedTuple):
    density: Real
    viscosity: Real
    fluid_conductivity: Real
    heat_capacity: Real
    expansivity: Real  # β
    compressibility: Real  # κ
    is_gas: Mask
    boiling_point: Real
    dew_point: Real
    freezing_point: Real


def at(fluid: Lookup, temperature: Real, pressure: Real) -> Properties:
    row = Row(
        *interpolants.look_up(fluid.fluid_table, temperature, pressure * fluid.per_unit_pressure)
    )
    per_state = 1 / (temperature * pressure)
    return Properties(
        *row[:4],
        row.swelling * pressure * per_state,
        row.softness * temperature * per_state,
        row.density < fluid.critical_density,
        select(row.turn > 0, row.turn, NEVER_BOILS),
        maximum(-row.turn, NEVER_CONDENSES),
        maximum(row.freezing_point, NEVER_CONDENSES),
    )
