"""Traffic engineering for segment routing. The names in `__all__` are the public API; all modules are internal."""

from qsr.model import conversions as _conversions

TYPE_CHECKING = False  # importing `typing` would delay the moment from which the command handles Ctrl-C
if TYPE_CHECKING:
    from typing import Any

    from qsr.checking.check import check as check
    from qsr.checking.results import Check as Check
    from qsr.exporting.export import Export as Export
    from qsr.exporting.export import export as export
    from qsr.formats.functions import read_functions as read_functions
    from qsr.formats.gravity import gravity_demands as gravity_demands
    from qsr.formats.plan_reader import read_plan as read_plan
    from qsr.formats.plan_writer import write_plan as write_plan
    from qsr.formats.reading import read_demands as read_demands
    from qsr.formats.reading import read_matrices as read_matrices
    from qsr.formats.reading import read_network as read_network
    from qsr.formats.schedule_file import read_schedule as read_schedule
    from qsr.formats.schedule_file import write_schedule as write_schedule
    from qsr.formats.share_file import read_shares as read_shares
    from qsr.formats.share_file import write_shares as write_shares
    from qsr.formats.writing import write_demands as write_demands
    from qsr.formats.writing import write_network as write_network
    from qsr.model.demands import Demand as Demand
    from qsr.model.demands import Demands as Demands
    from qsr.model.errors import InputError as InputError
    from qsr.model.errors import InternalError as InternalError
    from qsr.model.functions import Instance as Instance
    from qsr.model.network import Network as Network
    from qsr.model.plan import Path as Path
    from qsr.model.plan import Plan as Plan
    from qsr.model.plan import Policy as Policy
    from qsr.model.plan import Segment as Segment
    from qsr.model.plan import TransitPolicy as TransitPolicy
    from qsr.model.rules import Layer as Layer
    from qsr.model.rules import Rules as Rules
    from qsr.model.schedule import Schedule as Schedule
    from qsr.model.table import Table as Table
    from qsr.model.upgrade import Offer as Offer
    from qsr.model.upgrade import Upgrade as Upgrade
    from qsr.oracle.public import Oracle as Oracle
    from qsr.report.page.plan import write_report as write_report
    from qsr.report.plots.network import plot_loads as plot_loads
    from qsr.report.plots.network import plot_map as plot_map
    from qsr.report.plots.sweep import plot_sweep as plot_sweep
    from qsr.routing.protocol import Routing as Routing
    from qsr.solvers.admission.admission import Admission as Admission
    from qsr.solvers.admission.records import Decision as Decision
    from qsr.solvers.admission.summary import Summary as Summary
    from qsr.solvers.metrics.metrics import MetricChange as MetricChange
    from qsr.solvers.metrics.metrics import Metrics as Metrics
    from qsr.solvers.metrics.metrics import metrics as metrics
    from qsr.solvers.placement.place import Placement as Placement
    from qsr.solvers.placement.place import Selection as Selection
    from qsr.solvers.placement.place import place as place
    from qsr.solvers.planning.plan import plan as plan
    from qsr.solvers.scheduling.schedule import schedule as schedule
    from qsr.solvers.solve import solve as solve
    from qsr.solvers.upgrading.upgrade import upgrade as upgrade
    from qsr.studies.sweep.sweep import sweep as sweep

    __version__: str

# Loaded on first use, so that `qsr --help` does not wait for Numba.
_MODULES = {
    "Admission": "solvers.admission.admission",
    "Check": "checking.results",
    "Decision": "solvers.admission.records",
    "Demand": "model.demands",
    "Demands": "model.demands",
    "Export": "exporting.export",
    "InputError": "model.errors",
    "Instance": "model.functions",
    "InternalError": "model.errors",
    "Layer": "model.rules",
    "MetricChange": "solvers.metrics.metrics",
    "Metrics": "solvers.metrics.metrics",
    "Network": "model.network",
    "Oracle": "oracle.public",
    "Offer": "model.upgrade",
    "Path": "model.plan",
    "Placement": "solvers.placement.place",
    "Plan": "model.plan",
    "Policy": "model.plan",
    "Routing": "routing.protocol",
    "Rules": "model.rules",
    "Schedule": "model.schedule",
    "Segment": "model.plan",
    "Selection": "solvers.placement.place",
    "Summary": "solvers.admission.summary",
    "Table": "model.table",
    "TransitPolicy": "model.plan",
    "Upgrade": "model.upgrade",
    "check": "checking.check",
    "export": "exporting.export",
    "gravity_demands": "formats.gravity",
    "metrics": "solvers.metrics.metrics",
    "place": "solvers.placement.place",
    "plan": "solvers.planning.plan",
    "plot_loads": "report.plots.network",
    "plot_map": "report.plots.network",
    "plot_sweep": "report.plots.sweep",
    "read_demands": "formats.reading",
    "read_functions": "formats.functions",
    "read_matrices": "formats.reading",
    "read_network": "formats.reading",
    "read_plan": "formats.plan_reader",
    "read_schedule": "formats.schedule_file",
    "read_shares": "formats.share_file",
    "schedule": "solvers.scheduling.schedule",
    "solve": "solvers.solve",
    "sweep": "studies.sweep.sweep",
    "write_demands": "formats.writing",
    "write_network": "formats.writing",
    "upgrade": "solvers.upgrading.upgrade",
    "write_plan": "formats.plan_writer",
    "write_report": "report.page.plan",
    "write_schedule": "formats.schedule_file",
    "write_shares": "formats.share_file",
}
__all__ = list(_MODULES)


def _read_network(*arguments: "Any", **keywords: "Any") -> object:
    from qsr.formats.reading import read_network

    return read_network(*arguments, **keywords)


def _to_networkx(network: "Any") -> object:
    from qsr.formats.networkx_graph import graph_of

    return graph_of(network)


_conversions.from_networkx, _conversions.to_networkx = _read_network, _to_networkx


def _tabulate(name: str, *arguments: "Any") -> object:
    from importlib import import_module

    module, function = name.split(".")
    return getattr(import_module(f"qsr.report.tables.{module}"), function)(*arguments)


_conversions.tabulate = _tabulate

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version("qsr-te")
        if name not in _MODULES:
            raise AttributeError(f"module 'qsr' has no attribute {name!r}")
        from importlib import import_module

        return getattr(import_module(f"qsr.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
