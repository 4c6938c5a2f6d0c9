"""The one way that a function becomes a Numba kernel: without the GIL, and cached between runs."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from qsr.runtime import numba_internals

F = TypeVar("F", bound=Callable[..., Any])

as_int = cast(Callable[[Any], int], np.int64)
"""Wraps an argument from one kernel to another. A literal or a narrower integer would compile the callee again."""

as_index = cast(Callable[[Any], int], np.uint64)
"""Makes an index unsigned, so that Numba does not check whether it counts from the end."""

as_bool = cast(Callable[[Any], bool], np.bool_)

# A checksum for each module that has kernels. It describes the source code, and so is the same in every run.
_checksums: dict[str, int] = {}


def kernel(function: F) -> F:
    """Compile `function` on its first call.

    A kernel sees read-only and writable arrays, and each integer width, as different types and compiles once for
    each, so callers keep to writable arrays of the declared types.
    """
    return _cached(function, {})


def lean_kernel(function: F) -> F:
    """Compile a kernel that neither allocates nor returns an array, without counting references to its arguments.

    The counts are atomic, and cost more than a small kernel's work when it takes a tuple of many arrays.
    """
    return _cached(function, numba_internals.without_reference_counts())


def inner_kernel(function: F, *, forceinline: bool = False) -> F:
    """Compile a lean kernel that only kernels call. An entry from Python would take longest to compile."""
    _checksum(function)
    options = numba_internals.without_python_entry() | numba_internals.only_for_linking()
    return cast(F, numba.njit(error_model="numpy", forceinline=forceinline, **options)(function))


def inlined_kernel(function: F) -> F:
    """Compile an inner kernel into its callers, since a call copies the descriptors of all arrays that it passes."""
    return inner_kernel(function, forceinline=True)


def formula(function: F) -> F:
    """Mark arithmetic that Python runs as it stands, on numbers or arrays, and that kernels may call too."""
    _checksum(function)
    return cast(F, register_jitable(error_model="numpy", **numba_internals.without_python_entry())(function))


def on_first_compile(announce: Callable[[], None]) -> None:
    """Call `announce` once, when a kernel is first found missing from the cache."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())


def _cached(function: F, options: dict[str, object]) -> F:
    # Numba's cache notices an edit to a kernel's own file only. The name, which names the cache file, covers the rest.
    function.__qualname__ += f"_{_checksum(function):08x}"
    options = options | numba_internals.without_c_entry() | {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
        return cast(F, numba.njit(**options)(function))
    numba_internals.load_without_compiler(dispatcher)
    return cast(F, dispatcher)


def _checksum(function: Callable[..., Any]) -> int:
    """Return a checksum of all that can end up in the machine code of the kernels in this function's module.

    That is the module's source, the way in which kernels are compiled, and what the module has imported: Numba
    copies other kernels, constants and the layout of named tuples into the code.
    """
    module = function.__module__
    if module not in _checksums:
        imported = [(name, _frozen_part(value)) for name, value in function.__globals__.items() if name[:2] != "__"]
        checksum = zlib.crc32(repr(imported).encode())
        for file in function.__code__.co_filename, __file__, numba_internals.__file__:
            checksum = zlib.crc32(Path(file).read_bytes(), checksum)
        _checksums[module] = checksum
    return _checksums[module]


def _frozen_part(value: object) -> object:
    """Return what Numba would copy of a global variable, in a form whose text is the same in every run."""
    if isinstance(value, bool | int | float | complex | str | np.generic):
        return value
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.tolist()
    if isinstance(value, tuple):
        return [_frozen_part(each) for each in value]
    if isinstance(value, type) and hasattr(value, "_field_defaults"):
        return getattr(value, "_fields", ()), _frozen_part(tuple(value._field_defaults.items()))
    if inspect.ismodule(value):
        constants = [each for name, each in vars(value).items() if name.isupper()]
        return _frozen_part(tuple(constants)) if value.__name__.startswith("qsr.") else None
    if inspect.isfunction(value) or hasattr(value, "py_func"):
        return _checksums.get(value.__module__)
    return None
