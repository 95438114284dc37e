"""The inputs that are timed: friendly ones inside the tested ranges, and wide ones."""

from typing import NamedTuple

import numpy as np


class Log(NamedTuple):
    low: float
    high: float


FLOW = {"h_L": (0.01, 0.2), "Re": (1e5, 1e6)}
RIBS = {"p_h": (4, 20), "h_b": (0.5, 4), **FLOW}
ANNULI = {"radius_ratio": (0.2, 0.9)}
CABLES = {"D_cable": (3, 4.4), "pitch": (1, 3), "wire_height": (0.05, 0.15), "Re": (500, 1e4)}
DUCTS = {"p_h": (10, 20), "h_D": (0.021, 0.078), "aspect_ratio": (1, 4), "Re": (8e3, 8e4)}

WIDE_FLOW = {"h_L": Log(0.001, 0.5), "Re": Log(1e3, 1e7)}
WIDE_RIBS = {"p_h": Log(2, 60), "h_b": Log(0.6, 8), **WIDE_FLOW}
WIDE_CABLES = {
    "D_cable": (2, 4.7),
    "pitch": (0.5, 6),
    "wire_height": (0.02, 0.3),
    "Re": Log(50, 1e6),
}
WIDE_DUCTS = {
    "p_h": Log(2, 60),
    "h_D": Log(0.001, 0.3),
    "aspect_ratio": Log(0.2, 8),
    "Re": Log(1e3, 1e7),
}


def draw(box, count):
    random = np.random.default_rng(0)
    return {
        name: np.exp(random.uniform(*np.log(ends), count))
        if isinstance(ends, Log)
        else random.uniform(*ends, count)
        for name, ends in box.items()
    }


PIPE = {"D_pipe": 10.25, "helix_factor": 0.89}
GRIDS = {
    "Kobzar": ("tube", RIBS, {}),
    "hall annulus": ("annulus", RIBS | ANNULI, {"split": "hall"}),
    "default annulus": ("annulus", RIBS | ANNULI, {}),
    "cable c": ("cable", CABLES, {"config": "c", **PIPE}),
}
