"""The version of the package, and of the result files that it writes."""

__version__ = "1.2.0"
FILE_FORMAT = 1
