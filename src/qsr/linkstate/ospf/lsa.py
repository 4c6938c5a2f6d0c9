"""An LSA in the form that all dialects are brought to, and which of several copies counts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from qsr.linkstate.facts import AGAIN, Fact
from qsr.model.errors import InputError

_MAX_AGE, _DO_NOT_AGE = 3600, 0x8000
_HEADER = {
    **dict.fromkeys(("lsage", "lsaage"), "age"),
    **dict.fromkeys(("lstype", "lsatype"), "type"),
    **dict.fromkeys(("lsseqnumber", "lsaseqnumber"), "sequence number"),
    "linkstateid": "id",
    "advertisingrouter": "advertising router",
}


@dataclass
class Lsa:
    process: str
    area: str | None
    header: dict[str, Fact] = field(default_factory=dict)
    body: list[Fact] = field(default_factory=list)

    def takes(self, fact: Fact) -> bool:
        """False for a fact that must belong to the next LSA."""
        part = _HEADER.get(fact.key)
        return part is None or not (part in self.header or (part == "age" and self.header))

    def add(self, fact: Fact) -> None:
        if part := _HEADER.get(fact.key):
            self.header[part] = fact
        else:
            self.body.append(fact)

    def part(self, name: str) -> Fact:
        if name not in self.header:
            first = next(iter(self.header.values()))
            raise InputError(f"an LSA lacks its {name}; {AGAIN}", first.file, first.line)
        return self.header[name]

    @property
    def kind(self) -> str | None:
        """None for those that say nothing of links, such as summaries."""
        written = self.part("type").value.lower()
        return (
            "opaque" if "opaq" in written else next((k for k in ("router", "network") if written.startswith(k)), None)
        )

    @property
    def id(self) -> str:
        return self.part("id").value.partition(" ")[0]

    @property
    def router(self) -> str:
        """Its id, or its name where the router looks names up."""
        return self.part("advertising router").value

    @property
    def age(self) -> int:
        age = self.part("age")
        return _MAX_AGE if "maxage" in age.value.lower() else age.whole() % _DO_NOT_AGE

    @property
    def is_withdrawn(self) -> bool:
        return self.age >= _MAX_AGE

    @property
    def sequence(self) -> int:
        """They are signed, and begin at 0x80000001."""
        fact = self.part("sequence number")
        if not (found := re.fullmatch(r"(?:0x)?([0-9a-fA-F]{1,8})", fact.value)):
            raise fact.error("a sequence number")
        return int(found[1], 16) ^ 0x80000000


def newest(lsas: Iterable[Lsa]) -> list[Lsa]:
    """One copy of each, by RFC 2328, 13.1. Of equal ones the longest, as a listing may have been broken off."""
    copies: dict[object, list[Lsa]] = {}
    for lsa in lsas:
        if kind := lsa.kind:
            copies.setdefault((lsa.area, kind, lsa.id, lsa.router), []).append(lsa)
    return [max(same, key=lambda lsa: (lsa.sequence, lsa.is_withdrawn, len(lsa.body))) for same in copies.values()]
