"""The errors that gmcrt raises on purpose. The command line prints each as one line."""


class GmcrtError(Exception):
    """A failure whose message names its cause."""


class InputError(GmcrtError, ValueError):
    """A value, key or file that cannot be used."""
