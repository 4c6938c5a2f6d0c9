"""Traffic as the user asks for it: read or made up, then mirrored, scaled and thinned out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qsr.files.paths import split_label
from qsr.formats.assembly import traffic
from qsr.formats.assembly.series import Sharing
from qsr.formats.gravity import DEFAULT_LOAD, gravity_demands
from qsr.formats.named_columns import Columns, named_columns
from qsr.formats.objects.drafts import Handed
from qsr.formats.sources import TAKE_MANY, Gathering, Wanted, file_of
from qsr.formats.tables.units import parse_interval
from qsr.model.demands import Demands
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.options import either, option
from qsr.model.rules import Rules
from qsr.model.validation import require_option
from qsr.model.words import some


@dataclass(frozen=True)
class Treatment:
    """The keywords of `read_demands`."""

    demand_unit: str | None
    chain: Sequence[str] | None
    mirror: bool
    load: float | None
    scale: float | None
    skip_unreachable: bool
    seed: int
    interval: float | str | None = None
    columns: Columns | None = None

    def __post_init__(self) -> None:
        require_option("load", self.load)
        require_option("scale", self.scale)
        require_option("seed", self.seed, zero=True)


def treated_matrices(
    sources: Sequence[str | Handed], network: Network, treatment: Treatment, wanted: Wanted
) -> list[Demands]:
    """At least one. Each holds the assumptions of all."""
    interval = None if treatment.interval is None else parse_interval(treatment.interval)
    columns = named_columns(treatment.columns, network)
    gathering = Gathering(network, wanted, treatment.demand_unit, treatment.seed, interval, columns)
    matrices, notes = gathering.matrices(sources)
    if len(matrices) > 1 and not wanted.many:
        raise _several(matrices, sources[0])
    is_listed = bool(matrices)
    if not is_listed:
        if treatment.mirror or treatment.demand_unit:
            raise InputError(
                "has no demands for "
                + option("mirror", True)
                + " or "
                + option("demand_unit")
                + " to act on; "
                + either(command="give DEMANDS", python="give a source of demands"),
                file_of(sources[0]),
            )
        if interval:
            raise InputError(
                "has no demands for "
                + option("interval")
                + " to act on; "
                + either(command="give DEMANDS", python="give a source of demands"),
                file_of(sources[0]),
            )
        matrices = [gravity_demands(network, load=treatment.load or DEFAULT_LOAD, seed=treatment.seed)]
        notes = list(matrices[0].assumptions)
    elif treatment.mirror:
        mirrored = map(traffic.mirrored, matrices)
        matrices = list(map(Sharing(), mirrored) if len(matrices) > 1 else mirrored)
        notes.append("each demand is also sent back from its target")
    elif gathering.may_be_two_way and all(map(traffic.lists_one_direction, matrices)):
        notes.append("no demand is listed both ways: sending each one way; change with --mirror")
    matrices = _scaled(matrices, network, treatment.load if is_listed else None, treatment.scale, notes)
    if is_listed and treatment.load is None and (warning := traffic.unit_warning(matrices, network)):
        notes.append(warning)
    if treatment.chain:
        chain = Rules(chain=treatment.chain)
        matrices = [replace(each, rules=tuple(own.over(chain) for own in each.rules)) for each in matrices]
    if treatment.skip_unreachable:
        matrices = traffic.reachable_only(matrices, network, notes)
        matrices = list(map(Sharing(), matrices)) if len(matrices) > 1 else matrices
    told = tuple(notes)
    return [each if each.assumptions == told else replace(each, assumptions=told) for each in matrices]


def _scaled(
    matrices: list[Demands], network: Network, load: float | None, scale: float | None, notes: list[str]
) -> list[Demands]:
    if load is not None:
        factor = traffic.factor_for(load, matrices, network)
        where = " in the busiest matrix" if len(matrices) > 1 else ""
        notes.append(f"demands are multiplied by {factor:.6g}, for an IGP max utilization of {load:g}{where}")
        matrices = traffic.multiplied(matrices, factor)
    if scale is not None:
        notes.append(f"demands are {'then ' * (load is not None)}multiplied by {scale:.6g}, as --scale asks")
        matrices = traffic.multiplied(matrices, scale)
    return matrices


def _several(matrices: list[Demands], source: str | Handed) -> InputError:
    labels = [str(each.label) for each in matrices]
    complaint = f"holds {len(labels):,} matrices ({some(labels)}), but one is needed here"
    if isinstance(source, Handed):
        return InputError(f"the source {complaint}; give only that one, or read all with qsr.read_matrices")
    file = split_label(source)[0]
    return InputError(f"{complaint}; choose it as in '{file}#{labels[0]}', {TAKE_MANY}", file)
