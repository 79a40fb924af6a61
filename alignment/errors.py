"""The errors that the library raises on purpose."""


class InstepError(Exception):
    """Base of every error that input can cause. The message names the place and the cure.

    Examples
    --------
    >>> import alignment as al
    >>> try:
    ...     al.load("absent.bvh")
    ... except al.InstepError as error:
    ...     print("absent.bvh" in str(error))
    True
    """


class Cancelled(Exception):
    """Raised by a progress hook to stop the work that called it."""
