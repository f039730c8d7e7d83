"""The error that means the user must change something."""


class InputError(Exception):
    """A bad call, site file or input file. The message names the place and the fix (exit 2)."""
