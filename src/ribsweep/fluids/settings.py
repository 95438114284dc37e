"""Fingerprints of CoolProp's global state, which any program in the process can change.

CoolProp does not say whether a fluid or a mixing parameter has been replaced. So each fluid is
recognised by its properties at one state.
"""

import hashlib

from CoolProp import CoolProp

from ribsweep.fluids.coolprop import REFUSALS, listed, open_state, or_nan
from ribsweep.fluids.facts import is_mixture


def _sample(name: str) -> list[float] | None:
    try:
        backend, state = open_state(name)
        if backend == "HEOS":  # at a given density and phase, CoolProp searches for nothing
            state.specify_phase(CoolProp.iphase_gas)
            density, temperature = 0.9 * state.rhomolar_reducing(), 1.2 * state.T_reducing()
            state.update(CoolProp.DmolarT_INPUTS, density, temperature)
        else:
            state.update(CoolProp.PT_INPUTS, 5e7, 0.25 * state.Tmin() + 0.75 * state.Tmax())
    except REFUSALS:
        return None
    asks = [state.p, state.rhomass, state.cpmass, state.Tmin, state.Tmax]
    # A mixture takes these two from its pure fluids, slowly.
    asks += [] if is_mixture(name) else [state.viscosity, state.conductivity]
    return [or_nan(ask) for ask in asks]


def of_fluids(*names: str) -> str:
    """Of the configuration, and of these fluids."""
    seen = CoolProp.get_config_as_json_string(), [(name, _sample(name)) for name in names]
    return hashlib.sha256(repr(seen).encode()).hexdigest()[:16]


def of_library(with_mixtures: bool) -> str:
    """Of the configuration, and of all fluids. The mixtures add most of a second."""
    names = listed("fluids_list")
    names += [f"INCOMP::{name}" for name in listed("incompressible_list_pure")]
    solutions = listed("incompressible_list_solution")
    names += [f"INCOMP::{name}[{share}]" for name in solutions for share in (0.1, 0.5)]
    if with_mixtures:
        pairs = listed("mixture_binary_pairs_list")
        names += [pair.replace("&", "[0.4]&") + "[0.6]" for pair in pairs]
        names += listed("predefined_mixtures")
    return of_fluids(*names)
