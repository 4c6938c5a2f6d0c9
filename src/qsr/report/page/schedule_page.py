"""The HTML report of a schedule."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qsr.checking.periods import ScheduleCheck
from qsr.files.atomic import atomic_text
from qsr.files.paths import FilePath
from qsr.model.network import Network
from qsr.model.scenarios import Traffic
from qsr.model.schedule import Schedule, by_demand, period_title
from qsr.model.words import percent
from qsr.report.cells import printable
from qsr.report.outcome import Outcome
from qsr.report.page.maps import Maps
from qsr.report.page.rendering import embedded_size, render
from qsr.report.page.scenario_maps import MOST_BYTES, Stepping, packed
from qsr.report.page.sources import assumptions_of, input_files
from qsr.report.scale import Widths
from qsr.report.summaries.schedule_summary import period_rows, schedule_summary, schedule_targets
from qsr.report.summaries.sentences import down_text
from qsr.report.text.schedule_text import changes_text, notable
from qsr.routing.protocol import Routing

_SCRIPTS = ["tables.js", "map.js", "scenarios.js"]
_MOST_PERIODS, _MOST_CHANGES = 2000, 3000


def write_schedule_report(
    path: FilePath,
    network: Network,
    traffic: Traffic,
    schedule: Schedule,
    checked: ScheduleCheck,
    routing: str | Routing | None,
) -> None:
    """All figures are those of the check. The maps open on the busiest period."""
    rows, busiest = period_rows(schedule, checked), checked.busiest
    outcome = Outcome(network, busiest.served.demands, busiest.served.plan, routing, busiest.check)
    igp, reached, bounds = (np.array([getattr(row.worst, key) for row in rows]) for key in ("igp", "reached", "bound"))
    maps = Maps(outcome, max(max(row.intact.igp, row.intact.reached) for row in rows))
    target, failure_target = (each or 1.0 for each in schedule_targets(schedule, checked))
    changes = list(_changes(schedule))
    page = render(
        "schedule.html",
        _SCRIPTS,
        schedule=schedule,
        checked=checked,
        rows=rows,
        listed=notable(rows, _MOST_PERIODS),
        changes=changes[:_MOST_CHANGES],
        change_count=len(changes),
        summary=schedule_summary(schedule, checked),
        changes_text=changes_text,
        down_text=down_text,
        busiest=period_title(busiest.number, schedule.periods[busiest.number].label),
        igp=igp,
        reached=reached,
        bounds=bounds,
        has_failures=(has_failures := any(row.has_failures for row in rows)),
        target=failure_target if has_failures else target,
        outcome=outcome,
        network=network,
        plan=busiest.served.plan,
        files=input_files(network, traffic),
        assumptions=assumptions_of(network, outcome.demands, schedule, *(each.check for each in checked.periods)),
        maps=maps,
        scenario_maps=_period_maps(network, schedule, checked, maps.widths, target),
        bottlenecks=np.argsort(-maps.after, kind="stable").tolist(),
    )
    with atomic_text(path) as stream:
        stream.write(page)


def _period_maps(
    network: Network, schedule: Schedule, checked: ScheduleCheck, widths: Widths, target: float
) -> dict[str, Any]:
    """For `scenarios.js`, to which each period is a state. The first is stored whole, and the others against it."""
    stepping, room, states = Stepping(widths, [target]), MOST_BYTES, dict[int, dict[str, Any]]()
    first = None
    for each in [checked.periods[0], *sorted(checked.periods[1:], key=lambda each: -each.check.max_utilization)]:
        steps = stepping.whole(np.array([load.utilization for load in (*each.check.igp_links, *each.check.links)]))
        title = period_title(each.number, schedule.periods[each.number].label).removeprefix("period ")
        state = {
            "name": str(each.number),
            "label": printable(f"{title}: {percent(each.check.max_utilization, target)}"),
            "down": [network.link_index(link) for link in each.check.down],
            "target": percent(target),
            "limit": stepping.exact(target),
            "rows": 1,
            "loads": packed(steps if first is None else steps - first),
        }
        if (room := room - embedded_size(state)) < 0 and len(states) > 1:
            break
        first, states[each.number] = steps if first is None else first, state
    return {
        **stepping.record(),
        "matrices": [{"position": None, "label": ""}],
        "states": [states[number] for number in sorted(states)],
        "opening": sorted(states).index(checked.busiest.number),
    }


def _changes(schedule: Schedule) -> Iterator[tuple[int, str, str, str]]:
    """The period, what is done, the demand and its new stops. Without a previous plan, the first period adds all."""
    before = by_demand(())
    for number, period in enumerate(schedule.periods):
        now = by_demand(period.plan.policies)
        for verb, names in zip(("add", "change", "remove"), period.plan.changes or (tuple(now), (), ()), strict=True):
            for name in names:
                if policy := now.get(name):
                    stops = [each.node or f"link {each.link}" for each in policy.paths[0].segments]
                    yield number, verb, name, " › ".join([policy.source, *stops])
                else:
                    old = before.get(name)
                    yield number, verb, name, f"{old.source} › {old.target}, by the IGP" if old else "by the IGP"
        before = now
