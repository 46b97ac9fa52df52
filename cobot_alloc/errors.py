"""The one error that bad input raises."""


class InputError(ValueError):
    """A file, argument or setting is wrong. The message names the place and the cause."""
