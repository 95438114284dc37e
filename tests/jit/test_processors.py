"""Kernels are written for the processor that Numba is told to compile for."""

import platform

import pytest
from samples import python

POWER = """
import ribsweep as rs
inputs = dict(method="webb", p_h=10, h_b=1, h_L=0.05, Re=2e5)
print(float(rs.evaluate("tube", outputs=["R"], **inputs).R))
"""


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="x86 features")
@pytest.mark.parametrize(
    "setting",
    [{"NUMBA_ENABLE_AVX": 0}, {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+avx512f,-avx"}],
    ids=["no AVX", "AVX-512 taken back"],
)
def test_with_fewer_features_than_the_processor_has(setting):
    assert float(python(POWER, **setting)) == pytest.approx(0.95 * 10**0.53, rel=1e-14)
