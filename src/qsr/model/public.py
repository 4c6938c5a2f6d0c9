"""What stands between a program and each function of the public API."""

from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])


def public(function: Function) -> Function:
    return function
