"""Every error and warning that the product raises.

A message names the cause and the remedy. It writes an option as its Python keyword in backticks,
which each front door respells in its own way.
"""


class InclinedGeoError(Exception):
    """The root of all errors."""


class InputError(InclinedGeoError, ValueError):
    """A file, value or option cannot be used as it is."""


class NoLandingError(InclinedGeoError, ValueError):
    """The input is sound, but no landing meets what was asked."""


class OutputError(InclinedGeoError, OSError):
    """The plan cannot be written. Whatever was there before is unchanged."""


class CancelledError(InclinedGeoError):
    """The user stopped the run."""


class InclinedGeoWarning(UserWarning):
    """Something to read before building on the plan."""
