"""What is known of a fluid, as a whole and at one state."""

from typing import NamedTuple

ATMOSPHERE, ROOM = 101325.0, 293.15


def is_mixture(name: str) -> bool:
    return "&" in name or name.lower().endswith(".mix")


class Facts(NamedTuple):
    unit_pressure: float  # the critical pressure if known, which then is an edge of the tiles
    critical_density: float  # 0 for an incompressible liquid, which never counts as a gas
    least_temperature: float  # the ends of its data
    greatest_temperature: float
    conducts: bool  # whether it has a law for its conductivity
    has_sound: bool
    turn_in_a_room: float  # the `turn` of its Row at 20 °C and 1 atm


class Row(NamedTuple):
    """The properties at one state. All are NaN for two phases, and beyond the fluid's data."""

    density: float
    viscosity: float
    conductivity: float
    heat_capacity: float
    swelling: float  # T β, which is 1 in an ideal gas
    softness: float  # p κ, likewise
    turn: float  # a liquid's boiling point, or minus a gas's dew point; 0 if there is none
    freezing_point: float  # 0 if none is known
