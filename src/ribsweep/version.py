"""The version of the package, and of the result files that it writes."""

__version__ = "1.3.0"
FILE_FORMAT = 1
