"""Keeping an error in a widget from ending the process."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

AnyClass = TypeVar("AnyClass", bound=type)
_CALLED_BY_QT = ("Event", "GL", "eventFilter")


def guarded(widget: AnyClass) -> AnyClass:
    """Errors in the class's event handlers go to `sys.excepthook`, as those in slots do.

    PySide can crash on an exception that leaves an overridden method.
    """
    for name, handler in list(vars(widget).items()):
        if name.endswith(_CALLED_BY_QT):
            setattr(widget, name, _report_errors(handler, False if name == "eventFilter" else None))
    return widget


def _report_errors(handler: Callable[..., Any], on_error: bool | None) -> Callable[..., Any]:
    @wraps(handler)
    def handle(*arguments: Any) -> Any:
        try:
            return handler(*arguments)
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)
            return on_error

    return handle
