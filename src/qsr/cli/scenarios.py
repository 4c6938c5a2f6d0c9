"""What the commands share that find one routing for many matrices and failures: their options, and reading."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

from qsr.cli import amounts
from qsr.cli.inputs import DemandOptions, NetworkOptions
from qsr.cli.rules import RuleOptions

if TYPE_CHECKING:
    from qsr.model.demands import Demands
    from qsr.model.network import Network

MonitoredOption = Annotated[
    bool, Option("--monitored", help="Head-ends monitor their lists end to end, and withdraw any that is broken.")
]
FailuresOption = Annotated[
    str | None,
    Option(metavar="links|nodes|srlgs|FILE", help="Fail each link, node, or risk group of NETWORK or of a file."),
]


@dataclass(frozen=True)
class FailureOptions:
    """The fields are keyword arguments of the API."""

    failures: FailuresOption = None
    failure_target: Annotated[
        float | None,
        amounts.target_option(
            "The utilization to stay under after a failure, such as 100%. Without it, qsr lowers the worst "
            "as far as it can, which takes more policies."
        ),
    ] = None
    monitored: MonitoredOption = False


class Case(NamedTuple):
    network: "Network"
    matrices: list["Demands"]
    arguments: dict[str, Any]
    """For the API: the rules that were given, and the failures."""

    @property
    def routing(self) -> Any:
        """Needed where the name in a plan is not enough to rebuild it."""
        return self.arguments.get("routing")


def read_case(
    source: str,
    sources: list[str] | None,
    network_options: NetworkOptions,
    demand_options: DemandOptions,
    rules: RuleOptions,
    failure_options: FailureOptions,
) -> Case:
    network = network_options.read(source)
    return case_of(network, demand_options.read_all(sources, network, source), rules, failure_options)


def case_of(network: "Network", matrices: list["Demands"], rules: RuleOptions, failure_options: FailureOptions) -> Case:
    from qsr.formats.failures import with_avoidable_groups

    arguments = rules.arguments(network) | vars(failure_options)
    network = with_avoidable_groups(network, failure_options.failures, arguments.get("rules"), matrices)
    return Case(network, matrices, arguments)
