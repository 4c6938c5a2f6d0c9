"""What stands between a program and each function of the public API."""

import dataclasses
import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from qsr.model.arguments import Parameters
from qsr.model.errors import InputError, InternalError, note_caller

Function = TypeVar("Function", bound=Callable[..., object])


def public(function: Function) -> Function:
    """Give a program clear errors for wrong arguments.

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
        parameters.require_usable(arguments, keywords)
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            if clearer := parameters.cause_of(error, arguments, keywords):
                raise clearer from None
            note_caller(error, parameters.names)
            raise
        except (InternalError, MemoryError, OSError):
            raise
        except Exception as error:
            # Most types are judged only now, so that no call is refused that would have worked.
            if clearer := parameters.fault(arguments, keywords):
                raise clearer from error
            raise

    return cast(Function, call)
