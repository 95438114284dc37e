"""A fluid as CoolProp has it. Importing this module takes seconds."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from CoolProp import CoolProp
from scipy.optimize import brentq

from ribsweep.fluids.facts import ATMOSPHERE, ROOM, Facts, Row

# CoolProp's other backends load libraries or write tables to the disk.
BACKENDS = ("HEOS", "INCOMP", "IF97")
REFUSALS = (ValueError, RuntimeError, IndexError, TypeError)
NO_STATE = Row(*[math.nan] * len(Row._fields))
_LIQUID = (CoolProp.iphase_liquid, CoolProp.iphase_supercritical_liquid)
_BELOW_THE_DATA = 0.02  # K; so that 0 °C counts for water, whose data start at its triple point
_STEP = 1e-6
_DISTINCT = 1.05  # the least ratio of densities at which a mixture counts as having two phases


class CompositionError(ValueError):
    """The fluid is known, but not with these fractions."""


def or_nan(ask: Callable, *arguments: Any) -> float:
    try:
        return float(ask(*arguments))
    except REFUSALS:
        return math.nan


def _positive(value: float) -> float:
    return value if 0 < value < math.inf else math.nan


def listed(kind: str) -> list[str]:
    return CoolProp.get_global_param_string(kind).split(",")


def open_state(name: str) -> tuple[str, Any]:
    """A fluid's backend, and a new `AbstractState` of it."""
    backend, text = CoolProp.extract_backend(name)
    backend = "HEOS" if backend == "?" else backend
    names, fractions = CoolProp.extract_fractions(text)
    if backend not in BACKENDS:
        raise ValueError(f"its backend is none of {', '.join(BACKENDS)}")
    state = CoolProp.AbstractState(backend, "&".join(names))
    if backend != "INCOMP":
        if len(names) > 1 and not fractions:
            raise CompositionError("needs its mole fractions, as in Nitrogen[0.79]&Oxygen[0.21]")
        if fractions and abs(sum(fractions) - 1) > 1e-6:
            raise CompositionError(f"has fractions that sum to {sum(fractions):.7g}, not to 1")
        if len(names) > 1:
            state.set_mole_fractions(fractions)
    elif names[0] in listed("incompressible_list_solution"):
        least, most = map(state.keyed_output, (CoolProp.ifraction_min, CoolProp.ifraction_max))
        fractions = fractions or [1.0]  # as PropsSI takes it
        if not least <= fractions[0] <= most:
            raise CompositionError(
                f"needs a concentration from {least:.0%} to {most:.0%}, as in "
                f"INCOMP::{names[0]}-{(least + most) / 2:.0%}"
            )
        try:
            state.set_mass_fractions(fractions)
        except ValueError:  # each solution takes only one kind
            state.set_volu_fractions(fractions)
    return backend, state


class Substance:
    """A fluid that CoolProp has opened. Only one thread may use it at a time."""

    def __init__(self, name: str) -> None:
        self.backend, state = open_state(name)
        self.state = state
        self.least, self.greatest = state.Tmin() - _BELOW_THE_DATA, state.Tmax()
        self.greatest_pressure = math.inf if self.backend == "INCOMP" else state.pmax()
        self.is_mixture = self.backend == "HEOS" and len(state.fluid_names()) > 1
        self.turn = functools.lru_cache(maxsize=4096)(self._turn)
        self.freezing_point = functools.lru_cache(maxsize=4096)(self._freezing_point)
        self.at = functools.lru_cache(maxsize=2**16)(self._at)

    def facts(self) -> Facts:
        state, is_liquid = self.state, self.backend == "INCOMP"
        # A mixture's own critical point takes long to find, and often is not found.
        critical = math.nan if self.is_mixture else or_nan(state.p_critical)
        density = or_nan(state.rhomass_reducing if self.is_mixture else state.rhomass_critical)
        samples = [
            self.at(float(temperature), pressure)
            for temperature in np.linspace(self.least, self.greatest, 9)[1:-1]
            for pressure in (ATMOSPHERE, 50 * ATMOSPHERE)
        ]
        return Facts(
            critical if critical > 0 else ATMOSPHERE,
            0.0 if is_liquid else density,
            self.least,
            self.greatest,
            any(row.conductivity > 0 for row in samples),
            not is_liquid,
            self.at(ROOM, ATMOSPHERE).turn if not is_liquid else 0.0,
        )

    def _after(self, inputs: int, first: float, second: float, name: str) -> float:
        self.state.update(inputs, first, second)
        return getattr(self.state, name)()

    def _turn(self, pressure: float, is_gas: bool) -> float:
        """A liquid's boiling point, or minus a gas's dew point; 0 if there is none."""
        if self.backend != "INCOMP":
            found = or_nan(self._after, CoolProp.PQ_INPUTS, pressure, float(is_gas), "T")
            if self.is_mixture and found > 0 and not self._has_two_phases():
                return 0.0
            return (-found if is_gas else found) if found >= self.least else 0.0

        def excess(T: float) -> float:
            return np.nan_to_num(or_nan(self._after, CoolProp.QT_INPUTS, 0, T, "p")) - pressure

        return brentq(excess, self.least, self.greatest) if excess(self.greatest) > 0 else 0.0

    def _has_two_phases(self) -> bool:
        """Where a mixture cannot boil, CoolProp's flash may return the same phase twice."""
        liquid = self.state.saturated_liquid_keyed_output(CoolProp.iDmass)
        return liquid > _DISTINCT * self.state.saturated_vapor_keyed_output(CoolProp.iDmass)

    def _freezing_point(self, pressure: float) -> float:
        state = self.state
        if self.backend == "INCOMP":
            found = or_nan(state.keyed_output, CoolProp.iT_freeze)
        elif state.has_melting_line():
            found = or_nan(state.melting_line, CoolProp.iT, CoolProp.iP, pressure)
        elif self.backend == "IF97" or (
            not self.is_mixture and state.fluid_param_string("pure") == "true"
        ):
            found = state.Ttriple() - _BELOW_THE_DATA
        else:
            found = 0.0
        return found if 0 < found < self.greatest else 0.0

    def _enter(self, temperature: float, pressure: float) -> bool | None:
        """Go to a state, and say whether it is a gas. None for two phases, and beyond the data."""
        if self.least <= temperature <= self.greatest and pressure <= self.greatest_pressure:
            with contextlib.suppress(*REFUSALS):
                self.state.update(CoolProp.PT_INPUTS, pressure, temperature)
                phase = _LIQUID[0] if self.backend == "INCOMP" else self.state.phase()
                return None if phase == CoolProp.iphase_twophase else phase not in _LIQUID
        return None

    def _read(self) -> list[float]:
        state = self.state
        asks = (state.rhomass, state.viscosity, state.conductivity, state.cpmass)
        values = [_positive(or_nan(ask)) for ask in asks]
        if self.backend != "HEOS":
            return values
        changes = (state.isobaric_expansion_coefficient, state.isothermal_compressibility)
        return [*values, or_nan(changes[0]) * state.T(), or_nan(changes[1])]

    def _at(self, temperature: float, pressure: float) -> Row:
        if (is_gas := self._enter(temperature, pressure)) is None:
            return NO_STATE
        values = self._read()
        if self.backend != "HEOS":  # the other backends lack these derivatives, in some versions
            density, heat_capacity, sound = values[0], values[3], or_nan(self.state.speed_sound)

            def density_at(T: float) -> float:
                return (
                    or_nan(self.state.rhomass) if self._enter(T, pressure) is is_gas else math.nan
                )

            swelling = -temperature / density * _slope(density_at, temperature, 10 * _STEP)
            softness = (sound**-2 + swelling**2 / (temperature * heat_capacity)) / density
            values += [swelling, 0.0 if self.backend == "INCOMP" else softness]
        turn = self.turn(pressure, is_gas)
        values[5] *= pressure
        return Row(*values, turn if -turn <= temperature else 0.0, self.freezing_point(pressure))  # type: ignore[call-arg]

    def slopes(self, temperature: float, pressure: float) -> np.ndarray:
        """A row's slopes by temperature and by pressure, from finite differences.

        CoolProp has no derivatives of viscosity and conductivity.
        """
        here = self.at(temperature, pressure)

        def nearby(T: float, p: float) -> np.ndarray:
            row = self.at(T, p)
            return np.array(row if row.turn * here.turn >= 0 else NO_STATE)

        found = np.array(
            [
                _slope(lambda T: nearby(T, pressure), temperature, _STEP),
                _slope(lambda p: nearby(temperature, p), pressure, 10 * _STEP),
            ]
        )
        if self.backend == "HEOS" and here.density > 0:
            found[:, :6] = self._slopes_by_density(here, temperature, pressure)
        return found

    def _slopes_by_density(self, here: Row, temperature: float, pressure: float) -> np.ndarray:
        """Given the density, CoolProp need not iterate, so a tiny step is free of noise."""

        def moved(warmer: float, denser: float) -> np.ndarray:
            self.state.update(
                CoolProp.DmassT_INPUTS, here.density * (1 + denser), temperature + warmer
            )
            return np.array(self._read())

        share = _STEP / max(1, abs(here.swelling))
        steps = ((share * temperature, -share * here.swelling), (0.0, _STEP))
        self.state.specify_phase(CoolProp.iphase_gas)
        try:
            changes = np.array([moved(*step) - moved(-step[0], -step[1]) for step in steps])
        finally:
            self.state.unspecify_phase()
        slopes = changes / [[2 * share * temperature], [2 * _STEP * pressure / here.softness]]
        slopes[:, 5] = slopes[:, 5] * pressure + [0, here.softness / pressure]
        return slopes


def _slope(function: Callable, x: float, share: float) -> Any:
    """A central difference, or a one-sided one of second order if one side has no values."""
    step = share * x
    slope = (function(x + step) - function(x - step)) / (2 * step)
    for h in (step, -step):
        if np.isnan(slope).all():
            slope = (4 * function(x + h) - 3 * function(x) - function(x + 2 * h)) / (2 * h)
    return slope
