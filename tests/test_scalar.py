import math

import numba
import numpy as np
import pytest
from samples import POINTS, TUBE, without

import ribsweep as rs


def test_scalar_kernels_work_inside_njit():
    scalar = rs.scalar

    @numba.njit
    def mine(Re):
        return (
            scalar.tube(10, 1, 0.05, Re),
            scalar.annulus(10, 1, 0.02, Re, 0.4),
            scalar.plane(10, 1, 0.05, Re),
            scalar.cable(10.25, 4.135, 1.5, 0.1, 2, Re),
        )

    expected = [
        rs.evaluate(m, **inputs | {"Re": 1e5}).f_darcy
        for m, inputs in without(POINTS, "duct").items()
    ]
    np.testing.assert_allclose(mine(1e5), expected, rtol=1e-11)
    assert np.isnan(mine(-1.0)).all()


def test_scalar_correlations_and_conversions():
    assert rs.scalar.baumann_rehme(10, 1, 0.05) == pytest.approx(3.298483, abs=5e-7)
    assert rs.scalar.dalle_donne_meyer(10, 1, 0.05) == pytest.approx(3.501266, abs=5e-7)
    blend = rs.evaluate("tube", method="consensus", **TUBE)
    assert rs.scalar.consensus(10, 1, 0.05) == pytest.approx(float(blend.R))
    assert rs.scalar.tube_friction(7.633846, 0.2) == pytest.approx(0.127943, abs=5e-7)
    assert rs.scalar.annulus_friction(2.883826, 0.02, 1e5, 0.4) == pytest.approx(0.04, rel=1e-6)
    assert math.isnan(rs.scalar.baumann_rehme(1, 1, 0.05))
