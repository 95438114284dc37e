"""Fit the pooled method: a smooth law of R, plus an offset for the kind of channel.

    python scripts/fit_pooled.py            print the comparison
    python scripts/fit_pooled.py --write    also rewrite the package's offsets

Series from one source share its errors, so each source has a random effect in R, and each is
left out in turn. The offsets and the size of that effect are fitted inside every fold. The form is
a choice too, and the last line makes it again inside each fold, by the Bayesian information
criterion.
"""

import argparse
import functools
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ribsweep as rs
from ribsweep.evidence.measurements import NOMINAL_RE, shipped_series

SERIES = shipped_series()
SOURCE, CHANNEL = (SERIES[name].to_numpy(str) for name in ("source", "channel"))
H_Y, MEASURED = SERIES.h_y.to_numpy(), SERIES.R_measured.to_numpy()
SOURCES = frozenset(SOURCE)
SPREADS = np.geomspace(0.03, 3, 15)  # between sources, over that within one


def predicted(method):
    ribs = {"p_h": SERIES.p_h, "h_b": SERIES.h_b, "h_L": SERIES.h_y, "Re": NOMINAL_RE}
    return rs.evaluate("tube", method=method, **ribs).R.values


BASES = {"consensus": predicted("consensus")}
BASES["its mean with the matrix"] = (BASES["consensus"] + predicted("baumann_rehme_matrix")) / 2
TERMS = {
    "one offset": [np.ones(H_Y.size)],
    "annulus or not": [CHANNEL == "annulus", CHANNEL != "annulus"],
    "three channels": [name == CHANNEL for name in ("annulus", "tube", "plane")],
}
TERMS |= {f"{name}, and ln h_y": [*TERMS[name], np.log(H_Y / 0.08)] for name in list(TERMS)[1:]}
FORMS = list(itertools.product(BASES, TERMS))
SHIPPED = ("its mean with the matrix", "annulus or not")


class Fit(NamedTuple):
    criterion: float
    coefficients: np.ndarray
    R: np.ndarray  # of every series


@functools.cache
def fit(form, sources):
    """Generalised least squares, at the spread of greatest likelihood."""
    base, terms = BASES[form[0]], np.array(TERMS[form[1]], float).T
    training = np.isin(SOURCE, list(sources))
    x, y, n = terms[training], (MEASURED - base)[training], training.sum()
    member = 1.0 * (SOURCE[training, None] == np.array(sorted(sources)))
    counts = member.sum(axis=0)

    def at(spread):
        weight = np.eye(n) - (member / (counts + spread**-2)) @ member.T
        coefficients = np.linalg.lstsq(x.T @ weight @ x, x.T @ weight @ y)[0]
        rest = y - x @ coefficients
        deviance = n * np.log(rest @ weight @ rest / n) + np.log1p(counts * spread**2).sum()
        return Fit(deviance + x.shape[1] * np.log(n), coefficients, base + terms @ coefficients)

    return min(map(at, SPREADS), key=lambda found: found.criterion)


def chosen(sources):
    return min(FORMS, key=lambda form: fit(form, sources).criterion)


def rms(R):
    """Of ln(predicted/measured friction)."""
    measured, ours = (values - 2.5 * np.log(H_Y) - 3.75 for values in (MEASURED, R))
    return np.sqrt(np.mean((2 * np.log(measured / ours)) ** 2))


def left_out(form_for):
    """Each series' R from a fit to the other sources."""
    R = np.empty(H_Y.size)
    for source in SOURCES:
        others, own = SOURCES - {source}, source == SOURCE
        R[own] = fit(form_for(others), others).R[own]
    return R


def offsets():
    return tuple(fit(SHIPPED, SOURCES).coefficients.round(3).tolist())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true")
    write = parser.parse_args().write
    print(f"{'form':58}fitted  left out")
    for form in FORMS:
        scores = rms(fit(form, SOURCES).R), rms(left_out(lambda _, form=form: form))
        print(f"{'; '.join(form):58}{scores[0]:6.3f}{scores[1]:10.3f}")
    agreeing = sum(chosen(SOURCES - {source}) == SHIPPED for source in SOURCES)
    print(f"{'the form chosen inside each fold':64}{rms(left_out(chosen)):10.3f}")
    print(f"\n{agreeing} of {len(SOURCES)} folds choose the shipped form. Offsets: {offsets()}")
    if write:
        if chosen(SOURCES) != SHIPPED:
            raise SystemExit("Another form wins: give it a kernel before writing.")
        path = Path(__file__).parents[1] / "src" / "ribsweep" / "kernels" / "pooled_fit.py"
        header = '"""Written by scripts/fit_pooled.py: the offsets in R of the pooled method."""'
        path.write_text(f"{header}\n\nIN_AN_ANNULUS, ELSEWHERE = {offsets()[0]}, {offsets()[1]}\n")


if __name__ == "__main__":
    main()
