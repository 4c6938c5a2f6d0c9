"""Every use of Numba's private parts. They only save time, so on a version that was not tested they are left out."""

from functools import cache
from typing import Any

import numba

TESTED_VERSIONS = ("0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68")

IS_TESTED = ".".join(numba.__version__.split(".")[:2]) in TESTED_VERSIONS


def without_reference_counts() -> dict[str, object]:
    """Return the options for a kernel that needs no memory management."""
    return {"_nrt": False} if IS_TESTED else {}


def without_c_entry() -> dict[str, object]:
    """Return the options for a kernel that is never called through a C function pointer."""
    return {"no_cfunc_wrapper": True} if IS_TESTED else {}


def without_python_entry() -> dict[str, object]:
    """Return the options for a kernel that needs no memory management, and that only other kernels call."""
    return without_reference_counts() | without_c_entry() | {"no_cpython_wrapper": True} if IS_TESTED else {}


def only_for_linking() -> dict[str, object]:
    """Return the options that compile a kernel as far as its callers need, and no further.

    Numba optimises every function together with all that it calls, and makes machine code of that, though each caller
    then does so again. For a deep search that is most of the time of a first run.
    """
    return {"pipeline_class": _linking_compiler()} if IS_TESTED else {}


def load_without_compiler(dispatcher: Any) -> None:
    """Let a kernel load its cached code with Numba's runtime alone.

    Otherwise Numba first imports all that its compiler knows, which is a third of a small run's time.
    """
    if not IS_TESTED or not hasattr(dispatcher, "_cache"):  # With the JIT turned off, a kernel has no cache.
        return
    from numba.core.runtime import rtsys

    def load_overload(signature: object, context: object) -> object:
        rtsys.initialize(context)
        try:
            return dispatcher._cache._load_overload(signature, context)
        except OSError:
            return None

    dispatcher._cache.load_overload = load_overload


@cache
def _linking_compiler() -> type:
    from numba.core import codegen, compiler

    class WithoutMachineCode:
        """A code generator that has no place for a function's environment, which only Python objects would need."""

        def __init__(self, real: Any) -> None:
            self._real = real

        def __getattr__(self, name: str) -> Any:
            return getattr(self._real, name)

        def set_env(self, *_: object) -> None:
            pass

    class LibraryForLinking(codegen.JITCodeLibrary):  # type: ignore[misc]
        @property
        def codegen(self) -> WithoutMachineCode:
            return WithoutMachineCode(self._codegen)

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class LinkingCompiler(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = LibraryForLinking(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return LinkingCompiler
