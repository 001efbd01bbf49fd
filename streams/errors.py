"""The errors that Riffle explains to its user. Each message names place, cause and way out."""


class RiffleError(Exception):
    """Something went wrong that is not a fault in Riffle. A command ends with status 1."""


class InputError(RiffleError, ValueError):
    """Bad usage, settings or data. A command ends with status 2."""
