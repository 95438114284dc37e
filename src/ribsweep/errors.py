"""The errors that ribsweep raises on purpose."""


class RequestError(ValueError):
    """The request is wrong as a whole. Nothing has been computed."""


class ConflictError(RequestError):
    """Inputs that do not go together."""


class OutputExistsError(RequestError, FileExistsError):
    """The output exists, and overwriting was not asked for."""


class RunError(RuntimeError):
    """A sound request could not be carried out."""
