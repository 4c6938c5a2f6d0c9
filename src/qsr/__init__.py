"""Traffic engineering for segment routing. The names in `__all__` are the public API; all modules are internal."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qsr.formats.plan_reader import read_plan as read_plan
    from qsr.formats.plan_writer import write_plan as write_plan
    from qsr.formats.reading import read_demands as read_demands
    from qsr.formats.reading import read_network as read_network
    from qsr.model.demands import Demand as Demand
    from qsr.model.demands import Demands as Demands
    from qsr.model.errors import InputError as InputError
    from qsr.model.network import Network as Network
    from qsr.model.plan import Path as Path
    from qsr.model.plan import Plan as Plan
    from qsr.model.plan import Policy as Policy
    from qsr.model.plan import Segment as Segment
    from qsr.model.rules import Layer as Layer
    from qsr.model.rules import Rules as Rules
    from qsr.routing.protocol import Routing as Routing
    from qsr.solvers.solve import solve as solve
    from qsr.studies.check import check as check

# Loaded on first use, so that `qsr --help` does not wait for Numba.
_MODULES = {
    "Demand": "model.demands",
    "Demands": "model.demands",
    "InputError": "model.errors",
    "Layer": "model.rules",
    "Network": "model.network",
    "Path": "model.plan",
    "Plan": "model.plan",
    "Policy": "model.plan",
    "Routing": "routing.protocol",
    "Rules": "model.rules",
    "Segment": "model.plan",
    "check": "studies.check",
    "read_demands": "formats.reading",
    "read_network": "formats.reading",
    "read_plan": "formats.plan_reader",
    "solve": "solvers.solve",
    "write_plan": "formats.plan_writer",
    "Admission": "solvers.admission.admission",
    "Instance": "model.functions",
    "Oracle": "fabric.oracle",
    "export": "formats.export.export",
    "gravity_demands": "formats.gravity",
    "metrics": "extensions.metrics",
    "place": "extensions.place",
    "plan": "solvers.planning.plan",
    "plot_loads": "report.plots",
    "plot_map": "report.plots",
    "plot_sweep": "report.sweep_plots",
    "read_functions": "formats.functions",
    "read_shares": "formats.share_file",
    "write_shares": "formats.share_file",
    "sweep": "studies.sweep",
    "write_demands": "formats.writing",
    "write_network": "formats.writing",
    "write_report": "report.page",
}
__all__ = list(_MODULES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'qsr' has no attribute {name!r}")
        return getattr(importlib.import_module(f"qsr.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
