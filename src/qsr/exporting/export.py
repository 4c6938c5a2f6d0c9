"""What to type into the routers."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from qsr.exporting.caveats import change_caveats, plan_caveats, steering_caveats
from qsr.exporting.changes import changes
from qsr.exporting.classes import stated_color
from qsr.exporting.depth import depth_caveats, require_room
from qsr.exporting.effects import utilizations, weight_notice
from qsr.exporting.fleet import Fleet
from qsr.exporting.losses import loss_caveats
from qsr.exporting.monitoring import as_monitored, require_monitoring
from qsr.exporting.names import word
from qsr.exporting.platform import Platform
from qsr.exporting.platforms import PLATFORMS
from qsr.exporting.sid_table import read_sid_table
from qsr.exporting.sids import Sids
from qsr.exporting.steering import require_sids_kept
from qsr.exporting.transit.catching import require_caught, transit_caveats
from qsr.exporting.translation import Translation, fitted
from qsr.files.atomic import atomic_text
from qsr.files.paths import FilePath
from qsr.formats.named_columns import Columns, named_columns
from qsr.model.errors import InputError, located
from qsr.model.identity import color_of, counterparts, with_colors_of
from qsr.model.network import Network
from qsr.model.options import option
from qsr.model.plan import Plan
from qsr.model.public import public
from qsr.model.scenarios import Matrices, Traffic
from qsr.model.validation import unknown_name
from qsr.model.words import some

_KEEP_THE_PLAN = (
    "which its file does not record, so a later --from with it would be wrong; write the plan as it is installed with "
    "--plan-output FILE (in Python, the result's plan), and give that one next time"
)
_MADE_UNMONITORED = (
    "the plan's figures after failures are for lists that are not monitored, so the plan as it is installed claims "
    "none; qsr check shows them"
)
_UNRECORDED = {
    "colors": "this plan's policies keep their installed colours, " + _KEEP_THE_PLAN,
    "monitored": "this plan's lists are monitored, " + _KEEP_THE_PLAN,
}
"""By the field in which `Export.plan` differs from the plan that was given."""


class KeepThePlan(str):
    """A notice that matters only to whoever does not keep `Export.plan`."""


@dataclass(frozen=True, repr=False)
class Export:
    """Configuration by head-end, as `export` returns it. A router with nothing to change is left out."""

    to: str
    """The platform, or "mixed" if the routers that change have several."""
    install: Mapping[str, str]
    """The commands for each router."""
    undo: Mapping[str, str]
    """Takes each router back to where it was before `install`."""
    max_utilization: float | None
    """With the weights as written, if the demands were given. Of several matrices, the highest."""
    assumptions: tuple[str, ...]
    """What to know before installing."""
    plan: Plan
    """As it is installed, with its colours and its monitoring: the `previous` plan of the next export."""
    platforms: Mapping[str, str] = field(default_factory=dict)
    """Of each router in `install`."""

    def __repr__(self) -> str:
        return f"<Export to {self.to}: {len(self.install)} head-ends>"

    def write(self, folder: FilePath) -> dict[str, tuple[Path, Path]]:
        """Write two files for each head-end into `folder`, and return them: one to install, one to undo."""
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be made a folder ({error.strerror}); choose another", str(folder)) from None
        files = files_of(self, folder)
        for node in self.install:
            for path, text in ((files[node][1], self.undo[node]), (files[node][0], self.install[node])):
                with atomic_text(path) as stream:
                    stream.write(text)
        return files


def files_of(export: Export, folder: FilePath) -> dict[str, tuple[Path, Path]]:
    """Return for each head-end the file that installs and the one that undoes."""
    files = {}
    alike = Counter(node.lower() for node in export.install)  # some file systems ignore case
    for node in export.install:
        stem = word(node, 64, marked=alike[node.lower()] > 1)
        suffix = PLATFORMS[export.platforms.get(node, export.to)].suffix
        files[node] = Path(folder, stem + suffix), Path(folder, f"{stem}.undo{suffix}")
    return files


@public
def export(
    network: Network,
    plan: Plan,
    to: str | None = None,
    *,
    demands: Traffic | None = None,
    sids: FilePath | None = None,
    previous: Plan | None = None,
    previous_network: Network | None = None,
    monitored: bool = False,
    service_labels: int = 0,
    advertised_prefixes: bool = False,
    plain_ip: bool = False,
    columns: Columns | None = None,
) -> Export:
    """The commands that install `plan`, and those that undo them. `to` is "iosxr", "junos", "frr" or "linux".

    `sids` is a table of the SIDs, addresses and prefixes that the network lacks, and `columns` gives its headings. It
    may give each router's platform; `to` is then for the others. With `demands`, the result has the utilization under
    the weights as written, and names traffic that would be steered by mistake. Given the `previous` plan, which is
    installed now, only changes are written; `previous_network` is the network it was exported for, if that differs.

    Lists are monitored end to end if the plan or `monitored` says so. Each must leave room for `service_labels` in the
    stack. `advertised_prefixes` vouches that no prefix in the network's database is anycast, so that they are steered.
    `plain_ip` vouches that traffic follows the IGP without a label or an SRv6 header, as transit policies need.
    """
    if to is not None and to not in PLATFORMS:
        raise InputError(unknown_name("platform", to, PLATFORMS))
    if previous_network and not previous:
        raise InputError(
            option("previous_network")
            + " is the network of the installed plan; give that plan with "
            + option("previous")
        )
    if not 0 <= service_labels < 255 or service_labels != int(service_labels):
        raise InputError(option("service_labels") + f" is {service_labels}; give a whole number from 0 to 254")
    table = None if sids is None else read_sid_table(sids, network.origin.encoding, named_columns(columns, network))
    if to is None and (table is None or "platform" not in table):
        raise InputError(
            "no platform is given; give "
            + option("to")
            + f" with one of {', '.join(PLATFORMS)}, or a platform in "
            + option("sids")
        )
    installed = None
    if previous:
        before = previous_network or network
        installed = _installed(before, previous, Sids(before, table, network, advertised_prefixes), to)
    given, facts = fitted(network, plan), Sids(network, table, previous_network, advertised_prefixes)
    plan = _with_colors_of(installed.plan, given, facts) if installed else given
    fleet = Fleet(facts, to)
    if monitored or plan.monitored:
        for platform in _platforms(plan, fleet, to):
            require_monitoring(platform, plan)
        plan = as_monitored(plan)
    new = Translation(network, plan, facts, fleet)
    # What is installed is not held to these, or a fault in it could not be replaced.
    require_room(new, int(service_labels))
    for platform, policies in new.by_platform:
        heads = dict.fromkeys(each.planned.source for each in policies)
        require_sids_kept([route for node in heads for route in new.head_ends[node].routes], facts, platform)
    matrices = Matrices.of(demands) if demands else None
    require_caught(new, matrices, plain_ip)
    install, undo, platforms = changes(installed, new)
    used = list(dict.fromkeys(platforms.values()))

    figures = utilizations(new, matrices) if matrices else None
    notices = [
        *(table.notes if table else ()),
        *facts.notes,
        _platform_notice(platforms) if used and used != [to] else None,
        *plan_caveats(new),
        *depth_caveats(new, service_labels),
        *loss_caveats(new, matrices),
        _MADE_UNMONITORED if plan.failures and plan.monitored != given.monitored else None,
        *(change_caveats(installed, new) if installed else ()),
        *(KeepThePlan(notice) for key, notice in _UNRECORDED.items() if getattr(plan, key) != getattr(given, key)),
        *steering_caveats(new, matrices.demands if matrices else None),
        *transit_caveats(new, matrices),
        weight_notice(new, figures),
    ]
    to = used[0] if len(used) == 1 else "mixed" if used or to is None else to
    return Export(to, install, undo, figures[1] if figures else None, tuple(filter(None, notices)), plan, platforms)


def _platforms(plan: Plan, fleet: Fleet, to: str | None) -> list[Platform]:
    """Of its head-ends, or the default if it has none."""
    heads = (each.source for group in (plan.policies, plan.transit_policies) for each in group)
    return list(dict.fromkeys(map(fleet.of, heads))) or ([PLATFORMS[to]] if to else [])


def _platform_notice(platforms: Mapping[str, str]) -> str:
    nodes = dict[str, list[str]]()
    for node, name in platforms.items():
        nodes.setdefault(PLATFORMS[name].title, []).append(node)
    return "as --sids says, the commands are for " + "; ".join(f"{title} at {some(nodes[title])}" for title in nodes)


def _installed(network: Network, plan: Plan, sids: Sids, to: str | None) -> Translation:
    if plan.network_fingerprint not in (None, network.fingerprint):
        raise InputError(
            "the installed plan was made for another network, so its labels are not known; "
            "give the network that it was exported for with " + option("previous_network")
        )
    network, fleet = replace(network, down=()), Fleet(sids, to)
    try:
        plan = fitted(network, plan)
        if not all(platform.monitoring for platform in _platforms(plan, fleet, to)):
            plan = replace(plan, monitored=False)
        return Translation(network, plan, sids, fleet)
    except InputError as error:
        raise InputError("in the installed plan, " + located(error)) from None


def _with_colors_of(installed: Plan, plan: Plan, sids: Sids) -> Plan:
    """The very same plan, if it has them already or the table overrules them."""
    kept = with_colors_of(installed, plan, counterparts(installed, plan))
    free = (each for each in plan.policies if not stated_color(each, sids))
    return plan if all(color_of(kept, each) == color_of(plan, each) for each in free) else kept
