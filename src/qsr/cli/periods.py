"""What the commands share that make or take a schedule: its input, and one period's plan."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from qsr.cli.inputs import DemandOptions, NetworkOptions
from qsr.model.errors import InputError, words_of

if TYPE_CHECKING:
    from qsr.model.demands import Demands
    from qsr.model.network import Network
    from qsr.model.plan import Plan
    from qsr.model.schedule import Schedule


class Series(NamedTuple):
    network: "Network"
    matrices: list["Demands"]
    is_roadef: bool


def network_of_all_periods(source: str, options: NetworkOptions) -> "Network":
    """A schedule says itself which links are down when, so no scenario takes any down for good."""
    from qsr.formats.readers.roadef import NO_SCENARIO

    return replace(options, period=None, scenario=NO_SCENARIO).read(source)


def read_series(
    source: str, sources: Sequence[str] | None, network_options: NetworkOptions, demand_options: DemandOptions
) -> Series:
    from qsr.formats.challenge import period_count, with_empty_periods

    network = network_of_all_periods(source, network_options)
    if count := period_count(sources or ()):
        return Series(network, with_empty_periods(demand_options.read_periods(sources or (), network), count), True)
    return Series(network, demand_options.read_all(sources, network, source), False)


def plan_in(path: Path, period: int | None) -> "Plan":
    """The plan in a file, or that of one period if it is a schedule."""
    from qsr.formats.schedule_file import read_plan_or_schedule

    return plan_at(read_plan_or_schedule(path), period, path)


def plan_at(stored: "Plan | Schedule", period: int | None, path: Path) -> "Plan":
    from qsr.model.schedule import Schedule, period_at

    try:
        return period_at(stored, period).plan if isinstance(stored, Schedule) else stored
    except InputError as error:
        raise InputError(words_of(error), str(path)) from None


def plan_before(path: Path, period: int) -> "Plan":
    """The plan in a file; of a schedule, what is installed when this period starts."""
    from qsr.formats.schedule_file import read_plan_or_schedule
    from qsr.model.schedule import Schedule

    stored = read_plan_or_schedule(path)
    if period or not isinstance(stored, Schedule):
        return plan_at(stored, period - 1, path)
    if stored.previous is None:
        remedy = "leave out --from, or give the plan that is installed"
        raise InputError(f"the schedule has nothing before period 0; {remedy}", str(path))
    return stored.previous
