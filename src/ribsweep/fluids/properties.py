"""A named fluid's properties, from tables. CoolProp is loaded only for what they still lack."""

import atexit
import functools
import importlib.metadata
import json
import logging
import os
import sys
import warnings
from typing import Any, NamedTuple

import numpy as np

from ribsweep.fluids import store, tiles
from ribsweep.fluids.facts import Facts, Row, is_mixture
from ribsweep.jit.runtime import interpolants
from ribsweep.jit.tracing.primitives import Mask, Real, maximum, select
from ribsweep.locks import new_lock

NEVER_BOILS, NEVER_CONDENSES = 1e30, 1e-30
ANY_FLUID = "any fluid"  # for a request whose fluids are all missing; it is never computed

_lock = new_lock()  # for CoolProp, which holds the GIL anyway


@functools.cache
def version() -> str:
    return importlib.metadata.version("CoolProp")


def _settings() -> Any:
    """The module of that name, which loads CoolProp."""
    if "CoolProp" not in sys.modules:
        logging.getLogger("ribsweep.compiler").info(
            "Loading CoolProp for tables of the fluid, which later runs will find in the cache."
        )
    return importlib.import_module("ribsweep.fluids.settings")


def _library(with_mixtures: bool) -> tuple:
    """All that decides CoolProp's answers in this process."""
    environment = sorted(item for item in os.environ.items() if item[0].startswith("COOLPROP_"))
    key = version(), environment, with_mixtures

    def fingerprint() -> bytes:
        return _settings().of_library(with_mixtures).encode()

    # Until CoolProp is loaded nobody can have changed it, so an earlier fingerprint still holds.
    with _lock:
        return *key, fingerprint() if "CoolProp" in sys.modules else store.kept(key, fingerprint)


class Fluid:
    """The source of an `Interpolant`: x is the temperature, and y is p/`unit_pressure`."""

    def __init__(self, name: str) -> None:
        self.name, self._has_changed = name, False
        self._key = name, *_library(is_mixture(name))
        self._fingerprint, facts = json.loads(store.kept(self._key, self._find_facts))
        self.facts = Facts(*facts)

    def _open(self) -> Any:
        from ribsweep.fluids.names import substance

        opened = substance(self.name)
        atexit.register(vars(opened).clear)  # or CoolProp's bindings report a leak
        return opened

    @functools.cached_property
    def _substance(self) -> Any:
        _settings()
        self.check_settings()  # the substance keeps a copy of what CoolProp has now
        return self._open()

    def _find_facts(self) -> bytes:
        with _lock:
            return json.dumps([_settings().of_fluids(self.name), self._open().facts()]).encode()

    def check_settings(self) -> bool:
        """Whether CoolProp still has this fluid as it was at first. Warns once if it has not."""
        with _lock:
            if self._has_changed or "CoolProp" not in sys.modules:
                return not self._has_changed
            self._has_changed = _settings().of_fluids(self.name) != self._fingerprint
        if self._has_changed:
            warnings.warn(
                f"CoolProp's settings have changed since this process first used {self.name}, so "
                "its properties may be the old or the new. Change them before its first use.",
                stacklevel=2,
            )
        return not self._has_changed

    @functools.cached_property
    def table(self) -> interpolants.Interpolant:
        return interpolants.Interpolant(self)

    def _row_at(self, x: float, y: float) -> Row:
        return self._substance.at(x, y * self.facts.unit_pressure)

    def piece(self, cell: interpolants.Cell) -> int | np.ndarray:
        def fitted() -> bytes:
            ends = self.facts.least_temperature, self.facts.greatest_temperature
            # A mixture's flash is too slow and too fitful to trace its boundaries.
            usable = () if is_mixture(self.name) else ends
            with _lock:
                return np.asarray(tiles.fit(cell, self._row_at, usable), "<f8").tobytes()

        numbers = np.frombuffer(store.kept((*self._key, *cell), fitted, self.check_settings), "<f8")
        return int(numbers[0]) if numbers.size == 1 else numbers

    def exact(self, x: float, y: float, with_slopes: bool) -> np.ndarray:
        unit = self.facts.unit_pressure
        with _lock:
            values = np.array([self._row_at(x, y)])
            if not with_slopes:
                return values
            return np.vstack([values, self._substance.slopes(x, y * unit) * [[1], [unit]]])


@functools.cache
def open_fluid(name: str) -> Fluid:
    """Raises RequestError if CoolProp has no such fluid."""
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
