"""From the arguments that the entry points share to the problem that they work on, and their watch."""

from dataclasses import replace

import numpy as np

from qsr.formats.failures import Failures, failure_groups
from qsr.formats.limits import memory_present
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.rules import Rules
from qsr.model.scenarios import Matrices, Scenarios, Targets, require_targets
from qsr.model.validation import require_option
from qsr.oracle.certify import require_traffic
from qsr.oracle.fabric import Fabric
from qsr.oracle.matrix import MatrixProblem
from qsr.oracle.scenarios.certify import Setting
from qsr.runtime.watch import Progress, Stop, Watch

# With the copies that are made while they are built or compared.
_BYTES_PER_ENTRY, _BYTES_PER_UTILIZATION = 30, 100
# On an ordinary core.
_SECONDS_PER_POLICY, _SECONDS_PER_PAIR = 8e-6, 5e-8


def scenarios_of(network: Network, matrices: Matrices, failures: Failures | None, monitored: bool) -> Scenarios:
    groups, assumptions = failure_groups(network, failures)
    if not assumptions:
        return Scenarios(matrices, groups, monitored)
    noted = replace(matrices.demands, assumptions=(*matrices.demands.assumptions, *assumptions))
    return Scenarios(matrices.over(noted), groups, monitored)


def watch_for(time_limit: float | None, progress: Progress | None, stop: Stop | None, finishing: float = 0.0) -> Watch:
    """It leaves `finishing` seconds for what follows the search, but at most half of the limit."""
    require_option("time_limit", time_limit, zero=True)
    if stop is not None and not callable(getattr(stop, "is_set", stop)):
        raise InputError(f"stop is {stop!r:.60}; give a threading.Event, or a function that returns True to stop")
    return Watch(None if time_limit is None else max(time_limit - finishing, time_limit / 2), progress, stop)


def finishing_time(network: Network, matrices: Matrices) -> float:
    """To certify a plan and write it."""
    return _SECONDS_PER_POLICY * len(matrices.demands) + _SECONDS_PER_PAIR * len(network.nodes) ** 2


def setting_of(fabric: Fabric, scenarios: Scenarios, rules: Rules, targets: Targets, watch: Watch) -> Setting:
    require_targets(targets, bool(scenarios.failures))
    base = MatrixProblem(fabric, scenarios.matrices.demands, rules)
    require_traffic(base)
    if len(scenarios) == 1:
        return Setting(base, base, scenarios, targets)
    from qsr.oracle.scenarios.problem import ScenarioProblem  # one scenario never loads SciPy

    if base.is_multicast.any():
        complaint = (
            "is multicast, and trees are planned for one matrix without failures only; leave out one or the other"
        )
        raise base.error(int(base.is_multicast.argmax()), complaint)
    _require_memory(fabric, scenarios)
    return Setting(ScenarioProblem(base, scenarios, watch), base, scenarios, targets)


def _require_memory(fabric: Fabric, scenarios: Scenarios) -> None:
    """Each of a segment's h links, when it fails, moves the segment off some h links and onto as many others."""
    hops = fabric.segment_costs(fabric.resources.from_links(np.ones(len(fabric.network.links))))
    hops = hops[hops < np.inf]
    share_failing = sum(map(len, scenarios.down)) / len(fabric.network.links)
    entries = 2 * hops.sum() + 2 * share_failing * float(hops @ hops)
    needed = _BYTES_PER_ENTRY * entries + _BYTES_PER_UTILIZATION * len(scenarios) * len(fabric.capacity)
    if needed > (present := memory_present()):
        raise InputError(
            f"{len(scenarios):,} scenarios on this network need about {needed / 2**30:,.1f} GiB of memory, but there "
            f"are {present / 2**30:,.1f} GiB; give fewer matrices, or a file with the failures that matter most"
        )
