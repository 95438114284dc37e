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


COMPILED_ONLY = """
from ribsweep.jit.runtime.compiler import Kernel
from ribsweep.jit.tracing import lanes, steps
from ribsweep.kernels import kobzar
for step in steps.Step(kobzar.flow), steps.Step(kobzar.guess_diameter, width=2 * lanes.WIDTH):
    assert Kernel(step, ((),) * len(step.arguments), True).address()
print(lanes.WIDTH)
"""


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="x86 features")
def test_kernels_compile_for_avx512_on_any_processor():
    """LLVM ends the process if it has no register for `abreast`, or lacks an instruction."""
    features = "+sse2,+avx,+avx2,+fma,+avx512f"
    setting = {"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_CPU_FEATURES": features}
    assert python(COMPILED_ONLY, **setting) == "32\n"
