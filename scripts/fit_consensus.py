"""Choose the consensus method.

    python scripts/fit_consensus.py            print the comparison
    python scripts/fit_consensus.py --write    also rewrite the package's fitted constants

Series from one source share its errors, so a candidate is judged by leaving out one whole
source at a time. The choice among the candidates is a fitted choice too, and is judged by
making it again inside each fold.
"""

import argparse
import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

import ribsweep as rs
from ribsweep.evidence.measurements import NOMINAL_RE, shipped_series
from ribsweep.kernels import wall
from ribsweep.kernels.consensus import consensus_form
from ribsweep.kernels.correlations import roughness, spacing

PACKAGE = Path(__file__).parents[1] / "src" / "ribsweep"
MEMBERS = ["baumann_rehme", "dalle_donne_meyer", "kobzar_hassan3"]
TERMS = 9

SERIES = shipped_series()
P_H, H_B, H_Y, MEASURED = (SERIES[n].to_numpy() for n in ("p_h", "h_b", "h_y", "R_measured"))
SOURCE = SERIES.source.to_numpy()
SOURCES = frozenset(SOURCE)


def bulk_velocity(R, h_y):
    """sqrt(8/λ) of a tube."""
    return R + wall.mean_profile(h_y, wall.SLOPE, wall.TUBE_DEFECT)


def error(R):
    """ln(predicted/measured friction) for each series."""
    return 2 * np.log(bulk_velocity(MEASURED, H_Y) / np.maximum(bulk_velocity(R, H_Y), 0.1))


def rms(errors):
    return np.sqrt(np.nanmean(errors**2))


def predicted(method, **constants):
    ribs = {"p_h": P_H, "h_b": H_B, "h_L": H_Y, "Re": NOMINAL_RE}
    return rs.evaluate("tube", method=method, **ribs, **constants).R.values


def smooth_form(coefficients, p_h=P_H, h_b=H_B, h_y=H_Y):
    return roughness(consensus_form(spacing(p_h, h_b).s, h_b, coefficients), h_y)


def smooth_blend():
    """The form's coefficients for the members' mean R, fitted on a grid and to no measurement."""
    grid = rs.sweep(
        "tube",
        method=MEMBERS,
        p_h=rs.Range(2, 40, num=40, scale="log"),
        h_b=rs.Range(0.3, 8, num=21, scale="log"),
        h_L=rs.Range(0.01, 0.35, num=21, scale="log"),
        Re=NOMINAL_RE,
    )
    mean = grid.R.mean("method", skipna=False).to_series().dropna().reset_index()
    p_h, h_b, h_y, R = mean[mean.R <= 10].to_numpy().T  # Baumann and Rehme's limit
    terms = np.array([smooth_form(unit, p_h, h_b, h_y) for unit in np.eye(TERMS)])
    weight = 1 / np.maximum(bulk_velocity(R, h_y), 2)  # so that errors count as in ln λ
    return np.linalg.lstsq((terms * weight).T, R * weight)[0].round(5)


BLEND = smooth_blend()
PUBLISHED = np.array([predicted(method) for method in MEMBERS])


def variable_reattachment(x):
    """Hassan's suggestion: ℓ as a power of p/h and of h/b, with c and n refitted."""
    length = 6.6 * np.exp(x[0]) * (P_H / 10) ** x[1] * H_B ** x[2]
    constants = {"coefficient": 7.633 * np.exp(x[3]), "exponent": 1.263 + x[4]}
    return predicted("kobzar_hassan3", reattachment=length, **constants)


def baumann_rehme_refit(x):
    shape, pitch = np.log(H_B), np.log(P_H)
    a_2 = -1.143 * np.exp(x[0] + (x[1] - 0.147) * shape)
    a_4 = 0.758 * np.exp(x[2] + (x[3] - 0.11) * shape)
    crowded = 18.5 * np.exp(x[4] + (x[5] - 0.9475) * shape + a_2 * pitch)
    sparse = 0.33 * np.exp(x[6] + (x[7] + 0.1483) * shape + a_4 * pitch)
    return (crowded + sparse) * (2.9 + (1.49 + x[8]) * H_Y + (x[9] - 1.972) * H_Y**2) / 2.9


def weighted_blend(x):
    return (1 / 3 + np.array([x[0], x[1], -x[0] - x[1]])) @ PUBLISHED


SHIPPED = "smooth form of the equal blend"
# Each candidate: R from its parameters, their number, and how hard they are pulled towards zero,
# where it is a published method or a plain mean.
CANDIDATES: dict[str, tuple[Callable, int, float]] = {
    "re-attachment length that varies": (variable_reattachment, 5, 1),
    "Baumann and Rehme's form, refitted": (baumann_rehme_refit, 10, 1),
    "the same, held near their constants": (baumann_rehme_refit, 10, 3),
    "blend with fitted weights": (weighted_blend, 2, 1),
    "smooth form, with a fitted offset": (lambda x: smooth_form(BLEND) + x[0], 1, 1),
    "smooth form, refitted": (lambda x: smooth_form(BLEND + x), TERMS, 3),
    SHIPPED: (lambda x: smooth_form(BLEND), 0, 0),
}


@functools.cache
def fitted_errors(name, sources):
    """The errors on all series, of a candidate fitted to these sources."""
    form, count, pull = CANDIDATES[name]
    training, x = np.isin(SOURCE, list(sources)), np.zeros(count)

    def errors(x):
        return np.nan_to_num(error(form(x)), nan=1.0)  # no solution counts as a large miss

    if count:
        x = least_squares(
            lambda x: np.append(errors(x)[training], pull * x), x, diff_step=1e-4, ftol=1e-5
        ).x
    return errors(x)


def left_out(errors_after_fitting, sources=SOURCES):
    """Each series' error from a fit to the other sources; NaN for sources that take no part."""
    errors = np.full(len(SOURCE), np.nan)
    for source in sources:
        errors[source == SOURCE] = errors_after_fitting(sources - {source})[source == SOURCE]
    return errors


def score(name, sources=SOURCES):
    return rms(left_out(functools.partial(fitted_errors, name), sources))


@functools.cache
def best(sources):
    return min(CANDIDATES, key=lambda name: score(name, sources))


def write():
    header = '"""Written by scripts/fit_consensus.py: {}."""\n\n'
    rows = "".join(f"    {value},\n" for value in BLEND.tolist())
    text = (
        header.format("the coefficients of the consensus method") + f"COEFFICIENTS = (\n{rows})\n"
    )
    (PACKAGE / "kernels" / "consensus_fit.py").write_text(text)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    print(f"{len(SOURCE)} series from {len(SOURCES)} sources; rms of ln(predicted/measured)\n")
    print(f"{'candidate':40}parameters  fitted  left out")
    for name, (_, count, _) in CANDIDATES.items():
        print(f"{name:40}{count:10}  {rms(fitted_errors(name, SOURCES)):6.3f}  {score(name):8.3f}")
    print(f"{'equal blend itself (has steps and gaps)':60}{rms(error(PUBLISHED.mean(0))):8.3f}")
    nested = left_out(lambda sources: fitted_errors(best(sources), sources))
    agreeing = sum(best(SOURCES - {source}) == best(SOURCES) for source in SOURCES)
    print(f"{'the best, chosen inside each fold':60}{rms(nested):8.3f}")
    print(f"\nBest: {best(SOURCES)}, as in {agreeing} of {len(SOURCES)} folds")
    if arguments.write:
        if best(SOURCES) != SHIPPED:
            raise SystemExit("Another candidate wins: give it a kernel before writing.")
        write()


if __name__ == "__main__":
    main()
