"""A long tube with Webb's laws, by SciPy and CoolProp. It shares no code with the package.

It integrates the conserved h + V²/2 and p + ρV², where the package has T and p.
"""

import itertools
import math

import numpy as np
from CoolProp import CoolProp
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar


def webb(Re, Pr, p_h=10, h_L=0.05):
    """Darcy's friction factor and St."""
    profile = 2.5 * math.log(1 / h_L) - 3.75
    u_star = 1 / (profile + 0.95 * p_h**0.53)
    G = 4.5 * (h_L / 2 * Re * u_star) ** 0.28 * Pr**0.57
    return 8 * u_star**2, u_star / (G + profile)


def long_tube(fluid, T_in, p_in, mass_flow, length, heating, law=None, breaks=(), diameter=0.02):
    """`heating(x, T, alpha)` is the heat flux and `law(x, Re, Pr)` λ and St, for x from 0 to 1."""
    state, flux = CoolProp.AbstractState("HEOS", fluid), mass_flow / (math.pi * diameter**2 / 4)
    law = law or (lambda _, Re, Pr: webb(Re, Pr))

    def conserved():
        velocity = flux / state.rhomass()
        return np.array([state.hmass() + velocity**2 / 2, state.p() + flux * velocity])

    state.update(CoolProp.PT_INPUTS, p_in, T_in)
    inlet, last = conserved(), np.array([state.rhomass(), T_in])

    def settle(y):
        for _ in range(100):
            state.update(CoolProp.DmassT_INPUTS, *last)
            by = ((CoolProp.iDmass, CoolProp.iT), (CoolProp.iT, CoolProp.iDmass))
            slopes = np.array(
                [
                    [state.first_partial_deriv(of, *b) for b in by]
                    for of in (CoolProp.iHmass, CoolProp.iP)
                ]
            )
            slopes[:, 0] -= flux**2 / last[0] ** 2 * np.array([1 / last[0], 1])
            step = np.linalg.solve(slopes, inlet + y - conserved()) / last
            if abs(step).max() < 1e-14:
                break
            last[:] *= 1 + step * min(1, 0.02 / abs(step).max())

    def local(x, y):
        settle(y)
        viscosity, heat_capacity = state.viscosity(), state.cpmass()
        friction, St = law(
            x, flux * diameter / viscosity, viscosity * heat_capacity / state.conductivity()
        )
        alpha = St * flux * heat_capacity
        q = heating(x, state.T(), alpha)
        gradient = friction * flux**2 / (2 * state.rhomass() * diameter)
        return [
            q * math.pi * diameter * length / mass_flow,
            -gradient * length,
        ], state.T() + q / alpha

    state.specify_phase(CoolProp.iphase_gas)  # only so that CoolProp does not look for two phases
    y, peaks = np.zeros(2), []
    for start, end in itertools.pairwise((0, *breaks, 1)):
        span = start + 1e-13, end - 1e-13
        options = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-8, "max_step": 0.02}
        part = solve_ivp(lambda x, y: local(x, y)[0], span, y, dense_output=True, **options)
        y, grid = part.y[:, -1], np.linspace(*span, 201)

        def cold(x, part=part):
            return -local(x, part.sol(x))[1]

        best = np.argmin([cold(x) for x in grid])
        near = grid[max(best - 1, 0)], grid[min(best + 1, 200)]
        top = minimize_scalar(cold, bounds=near, method="bounded", options={"xatol": 1e-9})
        peaks += [(-top.fun, top.x), (-cold(grid[best]), grid[best])]
    settle(y)
    return {
        "warming": state.T() - T_in,
        "pressure_drop": p_in - state.p(),
        "heat_rate": y[0] * mass_flow,
        "peak": max(peaks)[0] - T_in,
        "peak_position": max(peaks)[1],
    }
