"""The listings that make up one database."""

from qsr.formats.assembly.drafts import some
from qsr.formats.readers.isis.lsp import Listing
from qsr.model.errors import InputError

COMMANDS = (
    "'show isis database verbose' (IOS XR, IOS XE), 'show isis database extensive' (Junos) "
    "or 'show isis database detail' (NX-OS, Arista, FRR)"
)


def which_instance(instances: list[str], file: str) -> InputError:
    return InputError(
        f"holds several IS-IS instances, which route apart: {'; '.join(instances)}. Which one is meant? "
        "Keep only that one in the file",
        file,
    )


def of_one_instance(listings: list[Listing], file: str, notes: list[str]) -> list[Listing]:
    """Those in detail. A summary beside them may be newer, but says nothing of links."""
    if not any(each.lsps for each in listings):
        raise InputError(f"holds no LSP; give the output of {COMMANDS}, from a router that runs IS-IS", file)
    if not (detailed := [each for each in listings if any(lsp.entries for lsp in each.lsps)]):
        raise InputError(f"lists LSPs without their contents; give the output of {COMMANDS}", file)
    starts = {each.instance: each.lsps[0].line for each in reversed(detailed) if each.instance}
    if len(starts) > 1:
        named = [f"{name!r} from line {line}" if line else repr(name) for name, line in reversed(starts.items())]
        raise which_instance(named[:20], file)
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
