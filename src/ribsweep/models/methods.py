"""The methods, one row each: formula, tested range and source."""

import math
from dataclasses import replace
from typing import Any

from ribsweep.jit.tracing.steps import Step
from ribsweep.kernels import consensus, correlations, heat, smooth
from ribsweep.recipes.limits import between
from ribsweep.recipes.method import OPEN, Method, Ranges


def _kobzar(source: str, ranges: Ranges, length: float, c: float, n: float) -> Method:
    constants = {"reattachment": length, "coefficient": c, "exponent": n}
    return Method(source, {**ranges, "Re": (1.5e4, 5e6)}, 70, constants=constants)


_BAUMANN = {"p_h": (1, 40), "h_b": (0.3, 8), "R_0": (OPEN, 10), "h_y": (OPEN, 0.35)}
_HASSAN = {"p_h": (1, 40), "h_b": (0.1, 11), "s": (0.67, 40), "h_y": (0.01, 0.34)}
_BLENDED = {"p_h": (2, 40), "h_b": (0.3, 8), "s": (1, 40), "h_y": (0.005, 0.35)}
_WIDE_RIBS: dict[str, Any] = {
    "more_steps": (Step(correlations.pitch_of_wide_ribs, "p_h_if_wide"),),
    "more_limits": tuple(
        limit._replace(compared="p_h_if_wide") for limit in between("p_h", 8, 64, "if h_b < 0.7")
    ),
}

METHODS = {
    "kobzar": _kobzar("Kobzar 1973", {"p_h": (1, 20), "h_y": (OPEN, 0.2)}, 8, 30, 1.8),
    "kobzar_hassan1": _kobzar("Hassan 1978, first fit", _HASSAN, 8, 5.728, 1.134),
    "kobzar_hassan2": _kobzar("Hassan 1978, second fit", _HASSAN, 5.3, 6.632, 1.257),
    "kobzar_hassan3": _kobzar("Hassan 1978, recommended fit", _HASSAN, 6.6, 7.633, 1.263),
    "baumann_rehme": Method("Baumann and Rehme 1975", _BAUMANN, 100, correlations.baumann_rehme),
    "baumann_rehme_70": Method(
        "Baumann and Rehme 1975", _BAUMANN, 70, correlations.baumann_rehme_70
    ),
    "dalle_donne_meyer": Method(
        "Dalle Donne and Meyer 1977",
        {"s": (2, 20), "h_b": (0.25, 2), "h_y": (0.008, 0.235)},
        70,
        correlations.dalle_donne_meyer,
    ),
    "webb": Method(
        "Webb, Eckert and Goldstein 1971",
        {"p_h": (10, 40), "h_y": (0.02, 0.08)},
        35,
        correlations.webb,
    ),
    "han": Method(
        "Han 1988, second-hand", {"p_h": (10, 20), "h_y": (0.042, 0.25)}, 50, correlations.han
    ),
    "consensus": Method(
        "A smooth blend of three published methods",
        _BLENDED,
        70,
        consensus.consensus,
    ),
    "baumann_rehme_matrix": Method(
        "Our fit to the matrix of Baumann and Rehme 1975",
        {"p_h": (1.5, 160), "h_b": (0.3, 15), "h_y": (OPEN, 0.35)},
        100,
        correlations.baumann_rehme_matrix,
        **_WIDE_RIBS,
    ),
    "pooled": Method(
        "A smooth blend, with an offset for the kind of channel",
        _BLENDED,
        70,
        consensus.pooled,
        **_WIDE_RIBS,
    ),
}
CORRELATIONS = {name: method for name, method in METHODS.items() if method.law}

SMOOTH_TUBE = Method(
    "No ribs: Prandtl, and Gnielinski second-hand. The ribs' sizes are ignored",
    {"Re": (smooth.LEAST_TURBULENT_RE, math.inf)},
    0,
    smooth.prandtl,
    heat_law=smooth.gnielinski,
    heat_ranges={"Pr": (0.5, 2000)},
    gives="f_darcy",
    heat_gives="St",
    has_ribs=False,
)
SMOOTH_ANNULUS = replace(
    SMOOTH_TUBE, law=smooth.gnielinski_annulus, heat_law=smooth.gnielinski_annulus_heat
)
OTHER_WALLS = {
    "smooth": SMOOTH_TUBE,
    "sand": Method(
        "Sand of the size rib_height: Nikuradse, and Dipprey and Sabersky 1963",
        {"h_y": (0.0048, 0.098)},
        70,
        correlations.sand,
        heat_law=heat.dipprey_sabersky,
        heat_ranges={"Pr": (1.2, 5.94)},
        has_ribs=False,
    ),
    "measured": Method(
        "No prediction: a rig's pressure drop and heat, reduced to f, Nu, R and G",
        {},
        0,
        gives="f_darcy",
        heat_gives="Nu",
    ),
}
