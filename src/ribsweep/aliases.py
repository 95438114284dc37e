"""Names for the types that the layers share."""

import os
from typing import Any, TypeAlias

import numpy as np

Arrays: TypeAlias = dict[str, np.ndarray]
PathLike: TypeAlias = str | os.PathLike[str]
Option: TypeAlias = Any
"""An argument of a function that also takes `**inputs`. Its docstring says what it may be.

A type checker matches a dictionary passed as `**inputs` against each of these too, so a narrower
type would reject sound programs. The value is checked when the function is called.
"""
