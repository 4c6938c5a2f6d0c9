"""What stands between a program and each function of the public API."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

from qsr.model.arguments import Parameters
from qsr.model.errors import InputError, InternalError
from qsr.model.keywords import reword

Function = TypeVar("Function", bound=Callable[..., object])

_qsr_is_caller = ContextVar("qsr_is_caller", default=False)


def public(function: Function) -> Function:
    """Gives a program clear errors for wrong arguments, and messages that name keywords in place of flags.

    Of a class it takes the constructor and, unless that is a dataclass, the methods.
    """
    if isinstance(function, type):
        for name, member in list(vars(function).items()):
            is_method = inspect.isfunction(member) and not name.startswith("_")
            if name == "__init__" or (is_method and not dataclasses.is_dataclass(function)):
                setattr(function, name, public(member))
        return function
    parameters = Parameters(function)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> object:
        if _qsr_is_caller.get():
            return function(*arguments, **keywords)
        parameters.require_usable(arguments, keywords)
        outside = _qsr_is_caller.set(True)
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            if clearer := parameters.cause_of(error, arguments, keywords):
                raise clearer from None
            reword(error, parameters.names, [*arguments, *keywords.values()])
            raise
        except (InternalError, MemoryError, OSError):
            raise
        except Exception as error:
            # Most types are judged only now, so that no call is refused that would have worked.
            if clearer := parameters.fault(arguments, keywords):
                raise clearer from error
            raise
        finally:
            _qsr_is_caller.reset(outside)

    return cast(Function, call)


@contextmanager
def naming_flags() -> Iterator[None]:
    """For the command, and for messages that are stored: within this, they stay as they are written."""
    outside = _qsr_is_caller.set(True)
    try:
        yield
    finally:
        _qsr_is_caller.reset(outside)
