"""How well the measurements decide the free inputs, by the residuals' slopes at the minimum."""

from typing import NamedTuple

import numpy as np

# Slopes through a named fluid's properties are good to about this.
_LEAST_SINGULAR_VALUE = 1e-6


class Linear(NamedTuple):
    inverse: np.ndarray  # of the slopes: how each free input follows each residual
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


class Precision(NamedTuple):
    standard: np.ndarray  # each input's error: infinite if undecided, NaN with too few rows
    covariance: np.ndarray  # of the inputs, as far as they are decided
    freedom: np.ndarray  # by row and output: each one's share of the degrees of freedom
    variance: np.ndarray  # of each output's residuals

    def doubt(self, slopes: np.ndarray) -> np.ndarray:
        """The variance that the inputs' errors give to quantities with these slopes."""
        return np.sum(slopes @ self.covariance * slopes, axis=-1)


def precision(residuals: np.ndarray, slopes: np.ndarray) -> Precision:
    """For residuals by row and output, which are NaN where there is none.

    Each output has a scatter of its own: a shared one would overrate a constant that rests on the
    noisiest. With one output this is the usual s² (JᵀJ)⁻¹.
    """
    used = ~np.isnan(residuals)
    inverse, _, undecided = linearise(slopes[used])
    freedom, variance = np.zeros(used.shape), np.full(used.shape[1], np.nan)
    freedom[used] = 1 - np.einsum("ij,ji->i", slopes[used], inverse)
    covariance, unknown = np.zeros((len(inverse),) * 2), undecided.copy()
    for place, total in enumerate(freedom.sum(axis=0)):
        own = inverse[:, np.nonzero(used)[1] == place]
        if total > 1e-6:
            variance[place] = np.nansum(residuals[:, place] ** 2) / total
            covariance += own @ own.T * variance[place]
        else:  # the fit passes through these measurements, and so they show no scatter
            unknown |= np.sum(own**2, axis=1) > 1e-12 * np.sum(inverse**2, axis=1)
    standard = np.where(unknown, np.nan, np.sqrt(np.diag(covariance)))
    return Precision(np.where(undecided, np.inf, standard), covariance, freedom, variance)
