"""A named fluid's properties, from CoolProp, which is loaded only when one is named."""

import contextlib
import difflib
import functools
import importlib.metadata
import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.jit.duals import Dual, plain
from ribsweep.jit.primitives import Real

ATMOSPHERE = 101325.0
# The others load libraries or write tables to the disk.
BACKENDS = ("HEOS", "INCOMP", "IF97")
MOST_STATES_KEPT = 2**17
_NEVER_BOILS, _NEVER_CONDENSES = 1e30, 1e-30
_STEP = 2e-4  # of the temperature or the pressure, for derivatives

_lock = threading.Lock()  # a state belongs to one thread at a time


class Properties(NamedTuple):
    density: Real
    viscosity: Real
    conductivity: Real
    heat_capacity: Real
    is_gas: Real
    boiling_point: Real
    dew_point: Real


def version() -> str:
    return importlib.metadata.version("CoolProp")


@functools.lru_cache(maxsize=64)
def _state_of(fluid: str) -> Any:
    from CoolProp import CoolProp

    backend, rest = CoolProp.extract_backend(fluid)
    backend = "HEOS" if backend == "?" else backend
    if backend not in BACKENDS:
        raise ValueError(f"its backend is none of {', '.join(BACKENDS)}")
    names, fractions = CoolProp.extract_fractions(rest)
    state = CoolProp.AbstractState(backend, "&".join(names))
    if fractions and backend == "INCOMP":
        try:
            state.set_mass_fractions(fractions)
        except ValueError:  # each solution has one kind, and before CoolProp 8 does not say which
            state.set_volu_fractions(fractions)
    elif len(fractions) > 1:
        state.set_mole_fractions(fractions)
    elif backend == "HEOS" and not state.get_mole_fractions():
        raise ValueError("a mixture needs its fractions")
    return state


def check_name(fluid: str) -> None:
    try:
        with _lock:
            _state_of(fluid)
    except (ValueError, RuntimeError, TypeError) as error:
        from CoolProp.CoolProp import get_global_param_string as listed

        liquids = (f"INCOMP::{name}" for name in listed("incompressible_list_pure").split(","))
        known = {name.casefold(): name for name in (*listed("fluids_list").split(","), *liquids)}
        near = difflib.get_close_matches(fluid.casefold(), known, 1, 0.75)
        hint = f"Did you mean {known[near[0]]!r}?" if near else "Give a name such as Water or Air."
        raise RequestError(f"CoolProp has no fluid {fluid!r:.80}. {hint}") from error


def _or_nan(ask: Callable[[], float]) -> float:
    try:
        return ask()
    except (ValueError, RuntimeError):
        return math.nan


@functools.lru_cache(maxsize=MOST_STATES_KEPT)
def _saturation(fluid: str, pressure: float, is_gas: bool) -> float:
    """The dew point of a gas or the boiling point of a liquid; NaN if there is none."""
    import CoolProp
    from scipy.optimize import brentq

    state = _state_of(fluid)

    def read(inputs: int, first: float, second: float, name: str) -> float:
        state.update(inputs, first, second)
        return getattr(state, name)()

    if not fluid.startswith("INCOMP"):
        return _or_nan(lambda: read(CoolProp.PQ_INPUTS, pressure, float(is_gas), "T"))

    def excess(T: float) -> float:
        return np.nan_to_num(_or_nan(lambda: read(CoolProp.QT_INPUTS, 0, T, "p"))) - pressure

    # Such a liquid may have no vapour pressure, and then the end of its data has to do.
    return brentq(excess, state.Tmin(), state.Tmax()) if excess(state.Tmax()) > 0 else state.Tmax()


@functools.lru_cache(maxsize=MOST_STATES_KEPT)
def _at(fluid: str, temperature: float, pressure: float) -> Properties:
    """NaN for a state of two phases, and for one beyond the fluid's data."""
    import CoolProp

    state, is_liquid = _state_of(fluid), fluid.startswith("INCOMP")
    with contextlib.suppress(ValueError, RuntimeError):
        state.update(CoolProp.PT_INPUTS, pressure, temperature)
        phase = CoolProp.iphase_liquid if is_liquid else state.phase()
        beyond = temperature > state.Tmax() or (not is_liquid and pressure > state.pmax())
        if phase != CoolProp.iphase_twophase and not beyond and temperature >= state.Tmin() - 0.02:
            asks = (state.rhomass, state.viscosity, state.conductivity, state.cpmass)
            values = [_or_nan(ask) for ask in asks]
            is_gas = phase not in (CoolProp.iphase_liquid, CoolProp.iphase_supercritical_liquid)
            turn = _saturation(fluid, pressure, is_gas)
            boiling = _NEVER_BOILS if is_gas or math.isnan(turn) else turn
            dew = turn if is_gas and turn <= temperature else _NEVER_CONDENSES
            return Properties(*values, float(is_gas), boiling, dew)  # type: ignore[call-arg]
    return Properties(*[math.nan] * len(Properties._fields))


def _at_each(fluid: str, temperature: Any, pressure: Any) -> np.ndarray:
    """One row for each property. CoolProp is asked once for each distinct state."""
    states = np.nan_to_num(temperature, posinf=0) + 1j * np.nan_to_num(pressure, posinf=0)
    distinct, places = np.unique(states, return_inverse=True)
    with _lock:
        found = [_at(fluid, state.real, state.imag) for state in distinct.tolist()]
    return np.reshape(found, (-1, len(Properties._fields))).T[:, places.reshape(np.shape(states))]


def _slopes(fluid: str, state: tuple[Any, Any], along: int) -> np.ndarray:
    """CoolProp has no derivatives of the transport properties, so these are differences."""
    gas = Properties._fields.index("is_gas")

    def change(share: float) -> np.ndarray:
        moved = ([x * (1 + s * (n == along)) for n, x in enumerate(state)] for s in (share, -share))
        above, below = (_at_each(fluid, *point) for point in moved)
        return np.where(above[gas] == below[gas], above - below, np.nan)

    return (8 * change(_STEP) - change(2 * _STEP)) / (12 * _STEP * state[along])


def of_fluid(fluid: str) -> Callable:
    """The formula for this fluid's properties, for a step that runs in Python."""

    def look_up(temperature: Real, pressure: Real) -> Properties:
        state = plain((temperature, pressure))
        values = list(_at_each(fluid, *state))
        for along, x in enumerate((temperature, pressure)):
            if isinstance(x, Dual):
                changes = (x.chain(0.0, slope) for slope in _slopes(fluid, state, along))
                values = [value + change for value, change in zip(values, changes, strict=True)]
        return Properties(*values)

    return look_up
