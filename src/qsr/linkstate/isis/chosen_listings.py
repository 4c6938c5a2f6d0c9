"""The listings that make up one database."""

from qsr.files.document import Document
from qsr.linkstate.domain import chosen_part
from qsr.linkstate.isis.lsp import Listing
from qsr.model.errors import InputError
from qsr.model.words import some

COMMANDS = (
    "'show isis database verbose' (IOS XR, IOS XE), 'show isis database extensive' (Junos) "
    "or 'show isis database detail' (NX-OS, Arista, FRR)"
)


def of_one_instance(listings: list[Listing], document: Document, notes: list[str]) -> list[Listing]:
    """Those in detail. A summary beside them may be newer, but says nothing of links."""
    file = document.file
    if not any(each.lsps for each in listings):
        raise InputError(f"holds no LSP; give the output of {COMMANDS}, from a router that runs IS-IS", file)
    if not (detailed := [each for each in listings if any(lsp.entries for lsp in each.lsps)]):
        raise InputError(f"lists LSPs without their contents; give the output of {COMMANDS}", file)
    instances: dict[str, str] = {}
    for each in detailed:
        instances.setdefault(each.instance, f" from line {each.lsps[0].line}" if each.lsps[0].line else "")
    instances.pop("", None)
    instance = chosen_part(instances, document, "IS-IS instance", "IS-IS instances")
    if len(instances) > 1:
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
