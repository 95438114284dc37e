"""How well the measurements decide the free inputs, by the errors' slopes at the minimum."""

from typing import NamedTuple

import numpy as np

# Slopes through a named fluid's properties are good to about this.
_LEAST_SINGULAR_VALUE = 1e-6


class Linear(NamedTuple):
    inverse: np.ndarray  # of the slopes: how each free input follows each error
    rank: int
    undecided: np.ndarray  # the inputs whose change others can undo


def linearise(slopes: np.ndarray) -> Linear:
    """`slopes` has a row for each measurement. The inputs' units and sizes do not matter."""
    sizes = np.hypot.reduce(slopes, axis=0, initial=0)  # without overflow
    sizes[sizes == 0] = 1
    left, singular, right = np.linalg.svd(slopes / sizes, full_matrices=False)
    kept = singular > _LEAST_SINGULAR_VALUE
    inverse = (right[kept].T / singular[kept]) @ left[:, kept].T / sizes[:, None]
    return Linear(inverse, int(kept.sum()), np.sum(right[kept] ** 2, axis=0) < 1 - 1e-8)


def uncertainties(errors: np.ndarray, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The standard errors and their correlations, for errors by row and output.

    Each output has a scatter of its own: a shared one would overrate a constant that rests on the
    noisiest. With one output this is the usual s² (JᵀJ)⁻¹.
    """
    used = ~np.isnan(errors)
    output, errors, slopes = np.nonzero(used)[1], errors[used], slopes[used]
    inverse, _, undecided = linearise(slopes)
    freedom = 1 - np.einsum("ij,ji->i", slopes, inverse)
    covariance, unknown = np.zeros((len(inverse),) * 2), undecided.copy()
    for own in (output == place for place in np.unique(output)):
        weights = inverse[:, own] @ inverse[:, own].T
        if freedom[own].sum() > 1e-6:
            covariance += weights * np.sum(errors[own] ** 2) / freedom[own].sum()
        else:  # the fit passes through these measurements, and so they show no scatter
            unknown |= np.diag(weights) > 1e-12 * np.sum(inverse**2, axis=1)
    standard = np.where(unknown, np.nan, np.sqrt(np.diag(covariance)))
    with np.errstate(all="ignore"):
        return np.where(undecided, np.inf, standard), covariance / np.outer(standard, standard)
