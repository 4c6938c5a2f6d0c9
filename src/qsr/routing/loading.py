"""A user's routing from a Python file that the command line names."""

import sys
import traceback
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import numpy as np

from qsr.model.arrays import Floats
from qsr.model.errors import InputError, located
from qsr.model.network import Network
from qsr.model.validation import unknown_name
from qsr.routing.registry import resolve_routing


class LoadedRouting:
    """The class or object `attribute` of a Python file. What its code raises is told as a fault in that file."""

    def __init__(self, file: str, attribute: str, source: bytes | None = None) -> None:
        try:
            source = Path(file).read_bytes() if source is None else source
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}); check the path", file) from None
        self._file, self._attribute, self._source = file, attribute, source
        module = ModuleType(f"qsr_routing_{zlib.crc32(source):08x}")
        module.__file__, sys.modules[module.__name__] = file, module  # where dataclasses look for it
        defined = vars(module)
        with self._faults_told():
            exec(compile(source, file, "exec"), defined)
            if attribute not in defined:
                routings = [name for name, value in defined.items() if hasattr(value, "shares")]
                raise InputError(unknown_name("routing", attribute, routings))
            found = defined[attribute]
            self._routing = resolve_routing(found() if isinstance(found, type) else found)
        self.name = self._routing.name

    def shares(self, network: Network, target: int, distance: Floats, detour: Floats) -> Floats:
        with self._faults_told():
            return np.asarray(self._routing.shares(network, target, distance, detour), np.float64)

    def __reduce__(self) -> tuple[type, tuple[str, str, bytes]]:
        """A worker can neither import the user's class nor count on seeing the file, so it gets the source."""
        return LoadedRouting, (self._file, self._attribute, self._source)

    @contextmanager
    def _faults_told(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(located(error), self._file) from None
        except SyntaxError as error:
            raise InputError(f"not valid Python: {error.msg}", error.filename or self._file, error.lineno) from None
        except Exception as error:
            lines = [each.lineno for each in traceback.extract_tb(error.__traceback__) if each.filename == self._file]
            complaint = f"the routing failed with {type(error).__name__}: {error}"
            raise InputError(complaint, self._file, lines[-1] if lines else None) from None
