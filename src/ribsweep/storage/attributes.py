"""Users' attributes, made fit for a format or refused, before anything is computed."""

import contextlib
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.storage.library_lock import LibraryLock

Fit = Callable[[str, Any], Any]


def storable(owners: Mapping[str, Mapping[Any, Any]], as_zarr: bool) -> dict[str, dict[str, Any]]:
    """The attributes of each owner, as the format holds them."""
    fitted: dict[str, dict[str, Any]] = {owner: {} for owner in owners}
    with contextlib.nullcontext(_for_zarr) if as_zarr else _rehearsing_netcdf() as fit:
        for owner, attrs in owners.items():
            for key, value in attrs.items():
                try:
                    if not (isinstance(key, str) and key):
                        raise TypeError("its name must be text")
                    # Our own text can be very long.
                    is_ours = key == "ribsweep_spec" and isinstance(value, str)
                    fitted[owner][key] = value if is_ours else fit(key, value)
                except (TypeError, ValueError, AttributeError, OverflowError) as error:
                    raise RequestError(
                        f"The attribute {key!r} of {owner} cannot be stored in "
                        f"{'Zarr' if as_zarr else 'netCDF'} ({error}). "
                        "Make it text, a number or a list of either, or drop it."
                    ) from error
    return fitted


def _in_python(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind not in "Mm":
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")


def _for_zarr(key: str, value: Any) -> Any:
    plain = json.loads(json.dumps(value, default=_in_python))
    return value if isinstance(value, np.number) else plain  # xarray packs by their types


@contextlib.contextmanager
def _rehearsing_netcdf() -> Iterator[Fit]:
    """The library has many rules for names and types, so a file in memory is asked."""
    import netCDF4

    def fit(key: str, value: Any) -> Any:
        if not isinstance(value, str | bytes):
            kind = (array := np.asarray(value)).dtype.kind
            if kind not in "bfiuSU":
                raise TypeError(f"it holds a {type(value).__name__}")
            if kind == "b":  # netCDF has no truth values
                value = array.astype("i1")[()]
        file.setncatts({key: value})
        return value

    with LibraryLock(), netCDF4.Dataset("attributes", "w", memory=0) as file:
        yield fit
