"""The commands that take each router from the installed plan to the new one, and back."""

from qsr.exporting.names import remark
from qsr.exporting.platform import HeadEnd, Platform
from qsr.exporting.translation import Translation


def changes(installed: Translation | None, new: Translation) -> tuple[dict[str, str], dict[str, str], dict[str, str]]:
    """The text that installs, the text that undoes and the platform, for each router that changes."""
    old, install, undo, names = installed.head_ends if installed else {}, {}, {}, {}
    for node in dict.fromkeys([*new.network.nodes, *old]):
        if node not in old and node not in new.head_ends:
            continue
        fleet = installed.fleet if installed and node in old else new.fleet
        platform, was, will_be = fleet.of(node), old.get(node, HeadEnd()), new.head_ends.get(node, HeadEnd())
        platform.check([*was.policies.values(), *will_be.policies.values()])
        going, coming = was.without(will_be), will_be.without(was)
        if any((*going, *coming)):
            title = f"{'head-end' if was.policies or will_be.policies else 'tail'} {remark(node)}"
            install[node] = _text(platform, title, going, coming)
            undo[node] = _text(platform, f"{title}, undo", coming, going)
            names[node] = str(fleet.name_of(node))
    return install, undo, names


def _text(platform: Platform, title: str, going: HeadEnd, coming: HeadEnd) -> str:
    return "\n".join([f"{platform.comment} qsr: {title}", *platform.commands(going, coming), ""])
