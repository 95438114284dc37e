import numpy as np
import pytest

from ribsweep.jit.solvers.roots import roots


@pytest.mark.parametrize("fast", [0, 1])
def test_nested_roots_up_to_the_ends_of_their_range(fast):
    """These are too far for Newton, and a bracket leaps to an end that it runs towards."""
    x = np.array([-35.9, -30, 0.3, 28, 35.9, 40, 10])
    y = np.array([35, -35.9, 31, 0.1, -28, 0, -40])

    def residuals(a, b, given):
        return a - given[0], b - given[1] + 0.01 * (a - given[0])

    with np.errstate(all="ignore"):
        found = roots(residuals, (x, y), (0 * x, 0 * y), fast)
    np.testing.assert_allclose(found, np.where(np.arange(7) < 5, [x, y], np.nan), rtol=1e-12)
