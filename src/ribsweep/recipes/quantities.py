"""The vocabulary: every input and output, with its description, unit, symbol and domain."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ribsweep.jit.runtime.program import LARGEST, SMALLEST, Slope
from ribsweep.recipes.flags import FLAGS

# Users' tables for these models may hold labels that are named like our quantities.
SECTIONS = ("tube", "annulus", "plane", "duct", "cable")
CHANNELS = (*SECTIONS, *(f"long_{name}" for name in SECTIONS))
_BELOW_180 = math.nextafter(180, 0)


@dataclass(frozen=True)
class Quantity:
    long_name: str
    symbol: str = ""  # in matplotlib's mathtext
    units: str = "1"  # as UDUNITS writes them
    low: float = SMALLEST  # the possible values, bounds included
    high: float = LARGEST
    # The models in whose tables this is also a common label. There a column of this name is an
    # input only if the request's other names call for it, and keeps its name from an output.
    optional_in: tuple[str, ...] = ()
    gives_way: bool = False  # to a user's own name, even in a request that computes it
    unless_read: bool = False  # an input, unless the user's formulas read the name as their own

    @property
    def domain(self) -> str:
        if self.low < 0:
            return "finite" if self.high == LARGEST else f"from {self.low:g} to {self.high:g}"
        if self.low == 0:
            return "finite and not negative" if self.high == LARGEST else f"from 0 to {self.high:g}"
        return "positive and finite" if self.high == LARGEST else f"above 0 and below {self.high:g}"


def _signed(long_name: str, symbol: str, units: str = "1") -> Quantity:
    return Quantity(long_name, symbol, units, low=-LARGEST)


def _spare(long_name: str, symbol: str, units: str = "1") -> Quantity:
    """An output whose name is free for users' own columns, constants and definitions."""
    return Quantity(long_name, symbol, units, optional_in=SECTIONS, gives_way=True)


def _modest(quantity: Quantity) -> Quantity:
    """An input or a choice whose name may also be a user's own constant, or a label."""
    return replace(quantity, optional_in=CHANNELS, unless_read=True)


QUANTITIES = {
    "method": Quantity("method for the roughness parameter"),
    "solver": Quantity("solver"),
    "split": Quantity("how the flow is shared between the rough and the smooth wall"),
    "config": Quantity("arrangement of the cables"),
    "rough_walls": Quantity("number of rough walls"),
    "fluid": Quantity("fluid, by its name in CoolProp"),
    "case": Quantity("case number"),
    "status": Quantity("status flags"),
    "limits": Quantity("limits that are broken"),
    "active": Quantity("bounds, constraints and limits that the design rests on"),
    # Ribs and flow
    "p_h": Quantity("rib pitch over height", "p/h"),
    "h_b": Quantity("rib height over width", "h/b"),
    "h_L": Quantity("rib height over tube radius or gap", "h/L"),
    "s": _signed("gap between ribs over their height", "s"),
    "R_0": _signed("roughness parameter as h_y tends to 0", "R_0"),
    "Re": Quantity("Reynolds number", "Re"),
    "radius_ratio": Quantity("rod radius over tube radius", "r_1/r_2", high=math.nextafter(1, 0)),
    "R": _signed("roughness parameter", "R"),
    "f_darcy": Quantity("Darcy friction factor", r"\lambda"),
    "f_fanning": Quantity("Fanning friction factor", "f"),
    "h_plus": Quantity("rib height in wall units", "h^+"),
    "k_s_h": Quantity("equivalent sand roughness over rib height", "k_s/h"),
    "delta_u_plus": _signed("shift of the velocity profile from a smooth wall's", r"\Delta U^+"),
    "channel_offset": Quantity(
        "offset in R of the pooled method", r"\Delta R", low=-LARGEST, gives_way=True
    ),
    # Kobzar's method
    "reattachment": Quantity("re-attachment length over rib height", r"\ell"),
    "coefficient": Quantity("coefficient of Kobzar's closure", "c"),
    "exponent": Quantity("exponent of Kobzar's closure", "n"),
    "zeta": Quantity("form drag of the ribs", r"\zeta"),
    "k_omega": Quantity("Kobzar's roughness variable", r"K_\omega"),
    "h_eff_h": Quantity("effective rib height over rib height", "h_e/h"),
    "D_eff_D": Quantity("effective diameter over volumetric diameter", "D_e/D"),
    "flank_angle": Quantity("slope of a rib's front face", r"\gamma", "degree", high=_BELOW_180),
    # Two zones
    "beta": Quantity("radius of zero shear over tube radius", r"\beta"),
    "h_y": Quantity("rib height over the distance to zero shear", r"h/\hat{y}"),
    "f_rough": Quantity("Fanning friction factor of the rough zone", "f_1"),
    "f_smooth": Quantity("Fanning friction factor of the smooth zone", "f_2"),
    "Re_rough": Quantity("Reynolds number of the rough zone", "Re_1"),
    "Re_smooth": Quantity("Reynolds number of the smooth zone", "Re_2"),
    "A_rough": Quantity("slope of the profile on the rough wall", "A_r"),
    "A_smooth": Quantity("slope of the profile on the smooth wall", "A_s"),
    # Ducts
    "h_D": Quantity("rib height over hydraulic diameter", "h/D"),
    "aspect_ratio": Quantity("breadth of the ribbed walls over their distance", "W/H"),
    "rib_angle": Quantity("angle of the ribs to the flow", r"\theta", "degree", high=_BELOW_180),
    "pattern": Quantity("pattern of the ribs"),
    "heated_walls": _modest(Quantity("walls through which heat passes")),
    # Heat transfer
    "Pr": Quantity("Prandtl number", "Pr"),
    "St": Quantity("Stanton number", "St"),
    "Nu": Quantity("Nusselt number", "Nu"),
    "G": _signed("heat-transfer roughness parameter", "G"),
    "merit": Quantity("St³/f over that of a smooth tube", "(St/St_0)^3/(f/f_0)"),
    "Tw_Tb": Quantity("wall over bulk absolute temperature", "T_w/T_b"),
    "St_rough": Quantity("Stanton number of the rough zone", "St_1"),
    "St_rough_firth": Quantity("Stanton number of the rough zone, after Firth", "St_{1,F}"),
    "R_isothermal": _signed("roughness parameter without heating", "R_{iso}"),
    "theta_outer": _signed("(T_w − T_outer wall)/(T_w − T_b)", r"\theta_2"),
    "G_outer_wall": _signed("G from the outer wall's temperature", "G^+"),
    "G_reduced": _signed("Meyer's reduced G", "G_{red}"),
    "St_reduced": Quantity("Meyer's reduced Stanton number", "St_{red}"),
    # Cables
    "D_pipe": Quantity("inner diameter of the pipe", "D_{pipe}", "m"),
    "D_cable": Quantity("cable diameter under the skid wire", "D_{cable}", "m"),
    "wire_height": Quantity("height of the skid wire", "e", "m"),
    "p_e": Quantity("pitch over height of the skid wire", "p/e"),
    "starts": Quantity("number of skid-wire helices", "n"),
    "helix_factor": Quantity("friction over that of square transverse ribs", "K"),
    "helix_angle": Quantity("helix angle of the skid wire", r"\theta", "degree"),
    "f_asymptote": Quantity("Fanning friction factor at infinite Re", r"f_\infty"),
    "f_ratio_fit": Quantity("power-law fit of f over the standard system's", "f/f_{345}"),
    # Real units
    "pitch": Quantity("rib pitch", "p", "m"),
    "rib_height": Quantity("rib height", "h", "m"),
    "rib_width": Quantity("rib width", "b", "m"),
    "diameter": Quantity("volumetric diameter of the tube", "D", "m"),
    "D_inner": Quantity("volumetric diameter of the rough rod", "D_{inner}", "m"),
    "D_outer": Quantity("diameter of the smooth tube", "D_{outer}", "m"),
    "gap": Quantity("volumetric distance between the walls", "L", "m"),
    "span": Quantity("breadth of the ribbed wall", "W", "m"),
    "hydraulic_diameter": Quantity("hydraulic diameter", "D_H", "m"),
    "flow_area": Quantity("flow area", "A", "m2"),
    "density": Quantity("density", r"\rho", "kg m-3"),
    "viscosity": Quantity("dynamic viscosity", r"\mu", "Pa s"),
    "velocity": Quantity("bulk velocity", "V", "m s-1"),
    "flow_rate": Quantity("volume flow rate", "Q", "m3 s-1"),
    "pressure_gradient": Quantity("pressure drop per length", "-dp/dx", "Pa m-1"),
    "pumping_power": Quantity("pumping power per length", "P/x", "W m-1"),
    "diameter_root": Quantity("diameter of the tube at the ribs' root, its bore", "D_{root}", "m"),
    "D_inner_root": Quantity("diameter of the rod at the ribs' root", "D_{root}", "m"),
    "gap_root": Quantity("distance between the walls at the ribs' root", "L_{root}", "m"),
    "length": Quantity("length of the channel", "x", "m"),
    "pressure_drop": Quantity("pressure drop over the length", r"\Delta p", "Pa"),
    "mass_flow": Quantity("mass flow rate", r"\dot m", "kg s-1"),
    "kinematic_viscosity": Quantity("kinematic viscosity", r"\nu", "m2 s-1"),
    "conductivity": Quantity("thermal conductivity", "k", "W m-1 K-1"),
    "heat_capacity": Quantity("specific heat capacity at constant pressure", "c_p", "J kg-1 K-1"),
    "temperature": Quantity("bulk temperature", "T", "K"),
    "pressure": Quantity("absolute pressure", "P", "Pa"),
    "wall_temperature": Quantity("temperature of the ribbed wall", "T_w", "K"),
    "heat_flux": _signed("heat flux from the ribbed wall's volumetric area", "q", "W m-2"),
    "heat_rate": _signed("heat into the fluid over the length", r"\dot Q", "W"),
    "heat_transfer_coefficient": Quantity("heat-transfer coefficient", r"\alpha", "W m-2 K-1"),
    "recovery_factor": _modest(Quantity("recovery factor", "r_f", low=0)),
    # Long channels
    "flow_inclination": _modest(
        Quantity("angle of the flow above the horizontal", r"\phi", "degree", low=-90, high=90)
    ),
    "position": Quantity("distance from the inlet over the length", "x/l", low=0, high=1),
    "inlet_temperature": Quantity("bulk temperature at the inlet", "T_{in}", "K"),
    "inlet_pressure": Quantity("absolute pressure at the inlet", "P_{in}", "Pa"),
    "inlet_flow_rate": Quantity("volume flow rate at the inlet", "Q_{in}", "m3 s-1"),
    "inlet_velocity": Quantity("bulk velocity at the inlet", "V_{in}", "m s-1"),
    "heat_per_length": _signed("heat into the fluid per length", "q'", "W m-1"),
    "outer_temperature": Quantity("temperature behind the outer resistance", "T_o", "K"),
    "outer_inlet_temperature": _modest(
        Quantity("temperature at which the second stream enters", "T_{o,in}", "K")
    ),
    "outer_capacity_rate": _modest(
        Quantity("mass flow times heat capacity of the second stream", "W", "W K-1")
    ),
    "outer_outlet_temperature": replace(
        _spare("temperature at which the second stream leaves", "T_{o,out}", "K"),
        optional_in=CHANNELS,
    ),
    "arrangement": _modest(Quantity("direction of the second stream")),
    "outer_resistance": Quantity(
        "thermal resistance behind the ribbed wall, on its area", "r", "m2 K W-1", low=0
    ),
    "outlet_temperature": _spare("bulk temperature at the outlet", "T_{out}", "K"),
    "outlet_pressure": _spare("absolute pressure at the outlet", "P_{out}", "Pa"),
    "peak_wall_temperature": _spare("peak temperature of the ribbed wall", "T_{w,max}", "K"),
    "least_wall_temperature": _spare("least temperature of the ribbed wall", "T_{w,min}", "K"),
    "peak_position": _spare("position of the hottest wall", "x_{max}/l"),
    "pump_power": _spare("pressure drop times the volume flow rate at the inlet", "P", "W"),
    # Where one state of the fluid stops being enough
    "mach": _spare("Mach number", "Ma"),
    "NTU": _spare("number of transfer units", "NTU"),
    "expansion": _spare(
        "share by which the fluid expands as it loses pressure", r"\kappa \Delta p"
    ),
    "density_ratio": _spare("density at the wall over that of the bulk", r"\rho_w/\rho"),
    "viscosity_ratio": _spare("viscosity at the wall over that of the bulk", r"\mu_w/\mu"),
    "Pr_wall": Quantity("Prandtl number at the wall", "Pr_w", optional_in=CHANNELS, gives_way=True),
    # Against the same channel without ribs
    "f_darcy_0": Quantity("Darcy friction factor without ribs", r"\lambda_0"),
    "Nu_0": Quantity("Nusselt number without ribs", "Nu_0"),
    "performance_factor": Quantity(
        "thermal performance factor, at equal Re", r"(Nu/Nu_0)/(\lambda/\lambda_0)^{1/3}"
    ),
    "Nu_all_walls": _spare("Nusselt number, as the mean over all walls", r"\overline{Nu}"),
    "performance_factor_all_walls": _spare(
        "thermal performance factor of the mean over all walls",
        r"(\overline{Nu}/Nu_0)/(\lambda/\lambda_0)^{1/3}",
    ),
    "gain_equal_power": Quantity("gain in heat transfer at equal pumping power", "Nu/Nu_0"),
}
BANDED = ("f_darcy", "St", "Nu", "heat_transfer_coefficient", "pressure_gradient", "pressure_drop")
QUANTITIES |= {
    f"{name}_{end}": replace(
        QUANTITIES[name],
        long_name=f"{QUANTITIES[name].long_name}, {end} end of the 90% band",
        symbol=rf"{{{QUANTITIES[name].symbol}}}_{{{percentile}\%}}",
    )
    for name in (*BANDED, "heat_rate", "outlet_temperature", "peak_wall_temperature")
    for end, percentile in (("low", 5), ("high", 95))
}
_COMMON_LABELS = {
    ("tube", "annulus", "plane", "cable"): (
        *("fluid", "temperature", "pressure", "kinematic_viscosity", "mass_flow", "length"),
        *("conductivity", "heat_capacity", "heat_flux", "wall_temperature"),
        *("diameter_root", "D_inner_root", "gap_root", "flank_angle", "theta_outer"),
        *("pressure_drop", "heat_rate", "heat_transfer_coefficient", "f_darcy_0", "Nu_0"),
        *("performance_factor", "gain_equal_power", "G_outer_wall", "G_reduced", "St_reduced"),
        *(f"{name}_{end}" for name in BANDED if name != "f_darcy" for end in ("low", "high")),
    ),
    ("tube", "annulus", "plane", "duct"): ("channel_offset",),
    ("tube", "annulus", "plane"): ("rib_angle",),
    ("tube",): ("helix_factor",),
}
QUANTITIES |= {
    name: replace(QUANTITIES[name], optional_in=models)
    for models, names in _COMMON_LABELS.items()
    for name in names
}
_LENGTHWISE = ["position", "heat_per_length", "outer_temperature", "outer_resistance"]
_LENGTHWISE += [name for name in QUANTITIES if name.startswith("inlet_")]
QUANTITIES |= {name: replace(QUANTITIES[name], gives_way=True) for name in _LENGTHWISE}
UNKNOWN_LENGTH = "in the given unit of length"
BOOKKEEPING = ("case", "status", "limits", "active")
WORDS = (
    "method",
    "solver",
    "split",
    "config",
    "rough_walls",
    "fluid",
    "pattern",
    "heated_walls",
    "arrangement",
    "channel",
    "source",
)
"""The columns that hold options, not numbers with units."""


def describe(name: str) -> Quantity:
    """Any other name is one of the user's own, and a plain number of either sign."""
    return QUANTITIES.get(name) or _signed(name, "")


def dtype_of(name: str) -> np.dtype:
    """The type of a computed variable."""
    return np.dtype({"status": "u1", "limits": "u8", "active": "O"}.get(name, "f8"))


def read_slope(name: str, outputs: Collection[str], inputs: Collection[str]) -> Slope | None:
    """What `d_<of>_d_<wrt>` is the derivative of, and by what."""
    for mark in re.finditer("(?=_d_)", name) if name.startswith("d_") else ():
        slope = Slope(name[2 : mark.start()], name[mark.start() + 3 :])
        if slope.of in outputs and slope.wrt in inputs:
            return slope
    return None


def plain_attributes(name: str, metres: bool = True) -> dict[str, object]:
    """A quantity's CF attributes. Without `metres`, lengths are in a unit that we were not told."""
    quantity = describe(name)
    if not metres and quantity.units in ("m", "m2"):
        return {"long_name": f"{quantity.long_name}, {UNKNOWN_LENGTH}", "units": "1"}
    described: dict[str, object] = {"long_name": quantity.long_name, "units": quantity.units}
    if name == "status":
        described["flag_masks"] = np.array(list(FLAGS), np.uint8)
        described["flag_meanings"] = " ".join(FLAGS.values())
    return described
