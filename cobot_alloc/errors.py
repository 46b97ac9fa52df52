"""The one error that bad input raises, and plain words for what Python raises about it."""


class InputError(ValueError):
    """A file, argument or setting is wrong. The message names the place and the cause."""


def plainly(error: Exception) -> str:
    """For an error that arose in taking stored data apart, whose own text speaks of Python."""
    if isinstance(error, KeyError):
        return f"`{error.args[0]}` is missing"
    if isinstance(error, TypeError | AttributeError | IndexError):
        return "a value is missing, or is of the wrong kind"
    if isinstance(error, RecursionError):
        return "it is nested too deeply"
    if isinstance(error, UnicodeError):
        return "it is not UTF-8 text"
    if isinstance(error, OverflowError):
        return "a number is too large"
    return (error.strerror if isinstance(error, OSError) else None) or str(error)
