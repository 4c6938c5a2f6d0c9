"""Traffic engineering for segment routing. The names in `__all__` are the public API; all modules are internal.

`__init__.pyi` lists them. Each is loaded on first use, so that `qsr --help` does not wait for Numba, and the command
handles Ctrl-C from its first moment.
"""

from qsr import converters as _converters  # noqa: F401, it completes the methods of networks, results and tables


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("qsr-te")
    from lazy_loader import attach_stub

    load, _, names = attach_stub(__name__, __file__)
    globals()[name] = value = names if name == "__all__" else load(name)
    return value


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), "__version__"]
