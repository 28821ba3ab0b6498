"""The one error that is shown to users without a traceback."""


class InputError(ValueError):
    """A file, setting or argument is wrong. The message names the place and the cause."""
