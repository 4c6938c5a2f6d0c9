"""The listings that make up one database."""

import shlex
from collections.abc import Mapping

from qsr.formats.assembly.drafts import some
from qsr.formats.readers.isis.lsp import Listing
from qsr.model.errors import InputError

COMMANDS = (
    "'show isis database verbose' (IOS XR, IOS XE), 'show isis database extensive' (Junos) "
    "or 'show isis database detail' (NX-OS, Arista, FRR)"
)


def chosen_instance(first_lines: Mapping[str, int | None], wanted: str | None, file: str) -> str:
    """Instances route apart, so only one can be read."""
    if wanted is None and len(first_lines) <= 1:
        return next(iter(first_lines), "")
    fitting = [name for name in first_lines if name.lower() == (wanted or "").lower()]
    if wanted in fitting or len(fitting) == 1:
        return wanted if wanted in fitting else fitting[0]
    if not first_lines:
        raise InputError(f"names no IS-IS instance; leave out '#{wanted}'", file)
    listed = [f"{name!r} from line {line}" if line else repr(name) for name, line in first_lines.items()]
    fault = "holds several IS-IS instances" if wanted is None else f"has no IS-IS instance {wanted!r}"
    example = shlex.quote(f"{file}#{next(iter(first_lines))}")
    raise InputError(f"{fault}; choose from {', '.join(listed[:20])}, as in {example}", file)


def of_one_instance(listings: list[Listing], wanted: str | None, file: str, notes: list[str]) -> list[Listing]:
    """Those in detail. A summary beside them may be newer, but says nothing of links."""
    if not any(each.lsps for each in listings):
        raise InputError(f"holds no LSP; give the output of {COMMANDS}, from a router that runs IS-IS", file)
    if not (detailed := [each for each in listings if any(lsp.entries for lsp in each.lsps)]):
        raise InputError(f"lists LSPs without their contents; give the output of {COMMANDS}", file)
    first_lines: dict[str, int | None] = {}
    for each in detailed:
        first_lines.setdefault(each.instance, each.lsps[0].line)
    first_lines.pop("", None)
    instance = chosen_instance(first_lines, wanted, file)
    if len(first_lines) > 1:
        notes.append(f"only the IS-IS instance {instance!r} is read")
        detailed = [each for each in detailed if each.instance == instance]
    if any(each.level for each in detailed):
        if loose := [lsp.node.label for each in detailed if not each.level for lsp in each.lsps]:
            notes.append(f"LSPs under no level's heading are left out, of {some(list(dict.fromkeys(loose)))}")
        detailed = [each for each in detailed if each.level]
    for each in detailed:
        if len(each.lsps) < (each.stated_count or 0):
            notes.append(
                f"the router counts {each.stated_count:,} LSPs in level {each.level}, but the file holds "
                f"{len(each.lsps):,}: part of the output is lost"
            )
    return detailed
