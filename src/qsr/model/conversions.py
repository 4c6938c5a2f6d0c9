"""Conversions that the model offers as methods, though the work belongs to a package above it.

The root of the package fills them in, so that imports go one way.
"""

TYPE_CHECKING = False  # as in the root, which imports this module
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

from_networkx: "Callable[..., Any]"
tabulate: "Callable[..., Any]"
"""Calls a function of `report.tables`, given as "module.function", with the remaining arguments."""
to_networkx: "Callable[..., Any]"
