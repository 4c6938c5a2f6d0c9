"""Which platform each router is."""

import re

from qsr.exporting.platform import Platform
from qsr.exporting.platforms import PLATFORMS
from qsr.exporting.sids import Sids
from qsr.model.errors import InputError
from qsr.model.options import columns_option, option

# As inventories name them: by system, maker or model.
_SPELLINGS = {
    "iosxr": r"cisco$|.*(?:iosxr|xrv|xrd|asr9(?:k|\d{3})|ncs\d|crs)|(?:cisco)?(?:xr|ncs$|8\d{3})",
    "junos": r"juniper|junos|[vc]?(?:mx|ptx|acx)(?:\d|$)",
    "frr": r".*(?:frr|freerangerouting)",
    "linux": r"linux",
}


class Fleet:
    """The table's word for a router, or else the default."""

    def __init__(self, sids: Sids, default: str | None) -> None:
        self._sids, self._default = sids, default

    def name_of(self, node: str) -> str | None:
        """None if it is not given, or is none that qsr writes for."""
        if (given := self._sids.get("node", node, "platform")) is None:
            return self._default
        word = re.sub(r"[\W_]", "", given.lower())
        return next((name for name, form in _SPELLINGS.items() if re.match(form, word)), None)

    def of(self, node: str) -> Platform:
        """Of a router that gets commands."""
        if name := self.name_of(node):
            return PLATFORMS[name]
        choices = ", ".join(PLATFORMS)
        if given := self._sids.get("node", node, "platform"):
            raise InputError(
                f"the platform of {node!r} is {given[:40]!r}, which export does not write for; give one of {choices} "
                "in " + option("sids") + ", or leave that column out with " + columns_option("platform")
            )
        raise InputError(
            f"the platform of {node!r} is not known; give "
            + option("to")
            + ", or a platform in "
            + option("sids")
            + f": {choices}"
        )

    def is_same(self, node: str, other: str) -> bool:
        return self.name_of(node) == self.name_of(other)
