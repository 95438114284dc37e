"""States that are possible, but unlikely to be what was meant."""

import warnings

import numpy as np

from ribsweep.fluids.facts import Facts
from ribsweep.fluids.properties import facts_of

FREEZING = 273.15


def is_celsius(facts: Facts, temperature: float) -> bool:
    least, greatest = facts.least_temperature, facts.greatest_temperature
    return temperature < least <= temperature + FREEZING <= greatest


def warn_of_slips(fluids: np.ndarray, temperatures: np.ndarray, at_one_atmosphere: bool) -> None:
    """The arrays broadcast together. `at_one_atmosphere` says that no pressure was given."""
    for name in filter(None, np.unique(fluids).tolist()):
        chosen = temperatures if fluids.size == 1 else np.where(fluids == name, temperatures, 0)
        facts, hottest = facts_of(name), np.fmax.reduce(chosen, axis=None, initial=0)
        if hottest > 0 and is_celsius(facts, hottest):
            warnings.warn(
                f"A temperature of {hottest:g} is in K, below the data of {name}. For °C, write "
                f"'{hottest:g} degC'.",
                stacklevel=2,
            )
        if at_one_atmosphere and 0 < facts.turn_in_a_room < hottest:
            warnings.warn(
                f"At the default pressure of 1 atm, {name} is a gas above "
                f"{facts.turn_in_a_room:.1f} K, as at {hottest:.1f} K. If you mean the liquid, "
                "give its pressure.",
                stacklevel=2,
            )
