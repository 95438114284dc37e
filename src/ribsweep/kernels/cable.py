"""Flow in a pipe-type cable: Hall's passages in parallel, at one pressure gradient.

With f V²/D the same everywhere, a passage's velocity goes as the root of its conductance D₁/f₁.
The mean velocity is then explicit, and only the passages' cuts are unknown. Velocities are in
bulk velocities, and friction factors are Fanning's.
"""

from typing import NamedTuple

from ribsweep.jit.solvers.roots import LIMIT, roots
from ribsweep.jit.tracing.elementary import exp, log, power
from ribsweep.jit.tracing.primitives import NAN, Real, maximum, positive, select, sqrt
from ribsweep.kernels import hall, wall
from ribsweep.kernels.cable_geometry import Section
from ribsweep.kernels.zones import shares

LAMINAR_CONTACTS_FROM = 200.0  # the variant collapses at lower Re


class Wire(NamedTuple):
    wire_height: Real
    R_0: Real
    helix_factor: Real


class _Cable(NamedTuple):
    section: Section
    wire: Wire
    Re_per_length: Real


def _passage(cut: Real, area: Real, rough: Real, smooth: Real, wire: Wire) -> tuple[Real, Real]:
    """The conductance, and the diameter of the smooth zone."""
    rough_share, smooth_share = shares(cut)
    D_rough = select(smooth > 0, rough_share, 1.0) * (4 * area / rough)
    f_rough = hall.rough_friction(D_rough, wire.wire_height, wire.R_0, wire.helix_factor)
    return D_rough / f_rough, smooth_share * (4 * area / smooth)


def _parallel(main_cut: Real, side_cut: Real, cable: _Cable) -> tuple[Real, Real, Real]:
    """The imbalance of each passage, and the whole's friction, for these cuts."""
    s, wire, Re_per_length = cable
    main, main_D = _passage(main_cut, s.main_area, s.main_rough, s.main_smooth, wire)
    side, side_D = _passage(side_cut, s.side_area, s.side_rough, s.side_smooth, wire)
    main_V, side_V = sqrt(main), select(s.side_area > 0, sqrt(side), 0.0)
    scale = s.flow_area / (s.main_area * main_V + s.side_area * side_V)
    main_Re = Re_per_length * scale * main_V * main_D
    side_Re = select(s.side_smooth > 0, Re_per_length * scale * side_V * side_D, 1.0)
    return (
        hall.imbalance(main, main_D, main_Re),
        select(s.side_smooth > 0, hall.imbalance(side, side_D, side_Re), side_cut),
        s.hydraulic_diameter * scale * scale,
    )


def _both_residuals(main_cut: Real, side_cut: Real, cable: _Cable) -> tuple[Real, Real]:
    main, side, _ = _parallel(main_cut, side_cut, cable)
    return main, side


def _main_residual(cut: Real, cable: _Cable) -> Real:
    return _parallel(cut, 0.0, cable)[0]


def _guess(area: Real, rough: Real, smooth: Real, cable: _Cable) -> Real:
    """A passage's cut, by a fit to solutions that is within about 0.5.

    It keeps clear of the pole that the friction law has in a narrow rough zone.
    """
    section, wire, Re_per_length = cable
    pole = wire.wire_height * rough / (2 * area) * exp(wall.TUBE_DEFECT - wire.R_0 / wall.SLOPE)
    share = select(pole < 1, pole, NAN)  # of the area, which the rough zone must exceed
    least, width = log(share / (1 - share)), area / (smooth * section.hydraulic_diameter)
    shape = log(width * width * rough / smooth)
    log_Re = log(Re_per_length * section.hydraulic_diameter)
    return maximum(least + 1, 0.4 * (least + shape) + 0.32 * log_Re + 0.1)


def solve(
    section: Section, wire: Wire, Re: Real, f_asymptote: Real, two_cuts: int, fast: int
) -> Real:
    """`two_cuts` says that the side passage has a smooth wall, and so a cut of its own."""
    # Where even a passage without a smooth zone is too narrow for its wire, there is no root.
    possible = (section.cables_fit > 0) & (f_asymptote > 0)
    cable = _Cable(section, wire, select(possible, Re / section.hydraulic_diameter, NAN))
    guess = _guess(section.main_area, section.main_rough, section.main_smooth, cable)
    if two_cuts:
        side_guess = _guess(section.side_area, section.side_rough, section.side_smooth, cable)
        main_cut, side_cut = roots(_both_residuals, cable, (guess, side_guess), fast)
    else:
        (main_cut,), side_cut = roots(_main_residual, cable, (guess,), fast), 0.0
    return _parallel(main_cut, side_cut, cable)[2]


def asymptote(section: Section, wire: Wire) -> Real:
    """f as Re → ∞, where the smooth zones vanish."""
    return _parallel(LIMIT, LIMIT, _Cable(section, wire, 1.0))[2]


def without_wire(section: Section, Re: Real) -> Real:
    """f of the same passages if all walls were smooth and the flow turbulent, by Blasius' law."""

    def flow(area: Real, perimeter: Real) -> Real:
        diameter = 4 * area / (perimeter * section.hydraulic_diameter)
        return select(area > 0, area * power(diameter, 5 / 7), 0.0)

    main = flow(section.main_area, section.main_rough + section.main_smooth)
    side = flow(section.side_area, section.side_rough + section.side_smooth)
    return 0.0791 * exp(1.75 * log(section.flow_area / (main + side)) - 0.25 * log(Re))


def _contacts(cut: Real, wedge: Real, given: tuple[_Cable, Real]) -> tuple[Real, Real, Real]:
    """The same as `_parallel` with three laminar wedges; `wedge` is the logit of tan γ."""
    (s, wire, Re_per_length), D_cable = given
    radius, tangent = 0.5 * (D_cable + wire.wire_height), shares(wedge)[0]
    secant_2 = 1 + tangent * tangent
    depth = radius * 2 * tangent / secant_2
    opening = 2 * depth * tangent
    # The report's equation for γ, solved for f/D, puts the wedge's own Reynolds number at 500.
    gradient = 6000 * (1 - tangent * tangent) / (Re_per_length * Re_per_length * power(opening, 3))
    wedge_area, wedge_V = 1.5 * depth * opening, 500 / (Re_per_length * opening)

    area = positive(s.main_area - wedge_area)
    # Only a wire as thick as the cable lets the wedges take most of the wall, where D₁ has a pole.
    rough = s.main_rough - 6 * depth * sqrt(secant_2)
    rough = select(rough > 0.25 * s.main_rough, rough, NAN)
    conductance, D_smooth = _passage(cut, area, rough, s.main_smooth, wire)
    main_V = sqrt(gradient * conductance)
    main_Re = Re_per_length * main_V * D_smooth
    # Wedges so wide that they choke the main passage leave it no flow.
    carried = select(main_V > 0, area * main_V, 0.0) + wedge_area * wedge_V
    return (
        hall.imbalance(conductance, D_smooth, main_Re),
        log(s.flow_area / carried),
        gradient * s.hydraulic_diameter,
    )


def _contact_residuals(cut: Real, wedge: Real, given: tuple[_Cable, Real]) -> tuple[Real, Real]:
    balance, shortfall, _ = _contacts(cut, wedge, given)
    return balance, shortfall


def solve_contacts(section: Section, wire: Wire, Re: Real, D_cable: Real, fast: int) -> Real:
    """Centred cables, with laminar flow in the wedges where they touch."""
    Re = select((Re >= LAMINAR_CONTACTS_FROM) & (section.cables_fit > 0), Re, NAN)
    given = (_Cable(section, wire, Re / section.hydraulic_diameter), D_cable)
    wedge = 0.5 * log(25 * section.hydraulic_diameter / D_cable) - log(Re) / 3 + 0.5
    guess = _guess(section.main_area, section.main_rough, section.main_smooth, given[0])
    cut, wedge = roots(_contact_residuals, given, (guess, wedge), fast)
    return _contacts(cut, wedge, given)[2]
