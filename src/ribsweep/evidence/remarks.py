"""What the user of a fit should be told, in words, from its result."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from ribsweep.inputs.tables.table import rows_in_words
from ribsweep.recipes.flags import NO_SOLUTION

OUTLIERS = "outlying_rows"  # an attribute of the measured values
_MOST_REASONS = 10
_ALIKE = 0.99  # the correlation beyond which one input stands in for another


def free_names(result: xr.Dataset) -> list[str]:
    return result["free"].values.tolist() if "free" in result.dims else []


def flagged(result: xr.Dataset) -> np.ndarray:
    """Which rows count although they break a limit."""
    status = result["status"].values
    return (status > 0) & (status < NO_SOLUTION) & result["error"].notnull().any("measured").values


def remarks(result: xr.Dataset) -> list[str]:
    return [*_on_inputs(result), *_on_rows(result), *_on_readings(result), *_on_sources(result)]


def _on_inputs(result: xr.Dataset) -> Iterator[str]:
    names = free_names(result)
    errors = {name: result[f"{name}_error"].item() for name in names}
    if undecided := [name for name in names if np.isinf(errors[name])]:
        yield (
            f"The data cannot tell {' and '.join(undecided)} apart: other values fit as well. "
            "Hold one of them fixed."
        )
    if unchecked := [name for name in names if np.isnan(errors[name])]:
        yield f"There are too few measurements for a standard error of {' or '.join(unchecked)}."
    vague = [errors[name] > abs(result[name].item()) / 2 for name in names]
    for i, j in (
        np.argwhere(np.triu(abs(result["correlation"].values) > _ALIKE, 1)) if names else ()
    ):
        if vague[i] or vague[j]:
            yield (
                f"The data can hardly tell {names[i]} and {names[j]} apart: their errors have a "
                f"correlation of {result['correlation'].values[i, j]:.4f}."
            )


def _on_rows(result: xr.Dataset) -> Iterator[str]:
    rows, left_out = result["row"].values, result["left_out"].values
    reasons = list(dict.fromkeys(left_out[left_out != ""].tolist()))
    for why in reasons[:_MOST_REASONS]:
        yield f"Left out {rows_in_words(rows[(left_out == why).any(axis=1)])}: {why}."
    if rest := reasons[_MOST_REASONS:]:
        others = rows[np.isin(left_out, rest).any(axis=1)]
        yield f"Left out {rows_in_words(others)} for other reasons."
    if (kept := flagged(result)).any():
        yield (
            f"Kept {rows_in_words(rows[kept])}, though flagged. In row {rows[kept][0]}, "
            f"{result['why'].values[kept][0]}."
        )


def _on_readings(result: xr.Dataset) -> Iterator[str]:
    for name in result["measured"].values.tolist():
        if (rows := np.array(result[f"{name}_measured"].attrs.get(OUTLIERS, []), ndmin=1)).size:
            yield (
                f"Check {rows_in_words(rows)}: {name} is far from what the other rows predict. "
                "It still counts in the fit."
            )
        if "reduced_chi2_by_output" in result:
            own = result.sel({"measured": name})
            ratio, freedom = own["reduced_chi2_by_output"].item(), own["degrees_of_freedom"].item()
            if chdtrc(freedom, ratio * freedom) < 1e-3:
                yield (
                    f"The misfit in {name} is {ratio**0.5:.3g} times its stated error: either that "
                    "is too small, or the model does not fit."
                )


def _on_sources(result: xr.Dataset) -> Iterator[str]:
    if "unseen_rms" in result:
        lacking = result["unseen_rms_by_source"].isnull() & (result["count_by_source"] > 0)
        for source in result["origin"].values[lacking.any("measured").values].tolist():
            yield f"A fit to the other sources does not predict all rows of {source!r}."
