"""What two processes must share before their results may be mixed."""

from ribsweep.jit.runtime.cache import source_digest
from ribsweep.version import __version__


def code_identity() -> str:
    """The version, and a digest of all the code that decides a stored number."""
    rooms = ("jit", "kernels", "fluids", "recipes", "models", "inputs", "engine", "storage")
    digest = source_digest(*rooms)
    return f"{__version__} (code {digest})"
