"""Heating in zones, against exact integrals."""

import numpy as np
import pytest
from models.test_long import COLD, LIQUID, TUBE
from models.test_long_use import why

import ribsweep as rs

PIPE = TUBE | LIQUID | COLD | {"length": 1}
WAVES = {"heat_per_length": "where(sin(2 * pi * n * position + phase) > level, 1e4, 0)"}


def share_above(n, phase, level):
    def up_to(angle):
        turns, rest = np.divmod(angle - np.arcsin(level), 2 * np.pi)
        return turns * 2 * np.arccos(level) + np.minimum(rest, 2 * np.arccos(level))

    return (up_to(2 * np.pi * n + phase) - up_to(phase)) / (2 * np.pi * n)


def test_repeated_zones(random):
    n = np.concatenate([[16, 40, 360, 600], random.log(1, 400, 60)])
    phase, level = random.uniform(0, 7, 64) * (n % 1 > 0), random.uniform(-0.999, 0.999, 64)
    level[:8] = 0.8, 0, 0.5, 0.5, 0.9999, -0.9999, 0.999, 0.99
    found = rs.evaluate("long_tube", define=WAVES, n=n, phase=phase, level=level, **PIPE)
    assert float(found.heat_rate[0]) == pytest.approx(2048.33, abs=0.005)
    np.testing.assert_allclose(found.heat_rate, 1e4 * share_above(n, phase, level), rtol=1e-5)


def test_too_many_zones_are_flagged():
    found = rs.evaluate("long_tube", define=WAVES, n=1e5, phase=0, level=0.8, **PIPE)
    assert found.status == 4
    assert "switches too often" in why(found)


def test_any_switching_function(random):
    """A narrow bump, a chirp, a pole and a polynomial, through a chain of definitions."""
    define = {
        "bump": "exp(-((position - c) / 1e-4)^2)",
        "chirp": "abs(cos(k * position^1.5))",
        "rest": "(position - c) * (position - c - 1e-3) / sqrt(1 + position)",
        "heat_per_length": "1e4 * (100 * (bump > 0.5) + (chirp < 0.05) + 10 * (rest < 0))",
    }
    c, k = random.uniform(0.1, 0.9, 16), random.uniform(5, 500, 16)
    found = rs.evaluate("long_tube", define=define, c=c, k=k, **PIPE)
    zeros = (np.arange(200)[:, None] + 0.5) * np.pi
    starts, ends = (np.minimum((zeros + s * np.arcsin(0.05)) / k, 1) ** (2 / 3) for s in (-1, 1))
    expected = 100 * 2e-4 * np.sqrt(np.log(2)) + (ends - starts).sum(axis=0) + 10 * 1e-3
    np.testing.assert_allclose(found.heat_rate, 1e4 * expected, rtol=1e-5)


def test_zones_of_temperature():
    """The fluid takes half as long to cross a zone that is heated twice as much."""
    define = {"heat_per_length": "where(sin(2 * pi * 4 * (temperature - 293.15)) > 0.9, 2e5, 1e5)"}
    inputs = PIPE | {"method": None, "p_h": None, "f_darcy": 1e-9, "conductivity": None}
    share = np.arccos(0.9) / np.pi
    inputs["length"] = 40 * 0.5 * 4179 * (share / 2e5 + (1 - share) / 1e5)
    found = rs.evaluate("long_tube", define=define, **inputs)
    assert float(found.outlet_temperature) - 293.15 == pytest.approx(40, rel=1e-5)
