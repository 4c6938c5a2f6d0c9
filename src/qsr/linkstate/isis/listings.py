"""Splits a router's output into LSPs, by the headings of instances and levels and by each LSP's first line."""

import re

from qsr.files.document import Document
from qsr.files.terminal import printed_lines
from qsr.linkstate.database import Database
from qsr.linkstate.isis.entries import Entries
from qsr.linkstate.isis.isis_domain import isis_database
from qsr.linkstate.isis.lsp import SYSTEM_ID, Listing, Listings, Lsp, NodeId
from qsr.linkstate.isis.spellings import take_line
from qsr.linkstate.isis.values import whole
from qsr.model.errors import InputError

_LONGEST_LINE = 1000
_LSP_ID = re.compile(r"(?:[UH] ){0,2}(\S+)\.([0-9a-fA-F]{2})-([0-9a-fA-F]{2})(?: ?\* ?| |$)(.*)")
# What follows an LSP's id. A purged one has the time until it is forgotten in brackets.
_HEADERS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # Cisco and FRR
        r"(?P<length>\d+ )?(?P<sequence>0x\w+) 0x\w+ (?P<life>\d+|(?=\())[\d ()/*]*? [01]/[01]/(?P<overload>[01])\b",
        # Junos, in detail and in brief
        r"Sequence: (?P<sequence>0x\w+), Checksum: \w+, Lifetime: (?P<life>\d+) secs",
        r"(?P<sequence>0x\w+) (?:0x\w+|0) (?P<life>\d+)(?: L[12]| Overload| Attached|$)",
        # Arista
        rf"(?P<sequence>\d+) \d+ (?P<life>\d+) (?:\d+ )?L[12]\S* (?:(?P<system>{SYSTEM_ID})\S* )?<(?P<flags>[^>]*)>",
    )
)
_LEVEL = re.compile(r"IS-?IS (?:(\S+) )?\(?level[- ]([12])\)? (?:link.state database|LSP )", re.IGNORECASE)
_INSTANCE = re.compile(
    r"(?:Tag|Area) (?!address(?:es)?:)(\S+):$"
    r"|IS-?IS (?i:Process|Instance): ([^\s,]+),?(?: LSP database)?(?: (?:VRF|Routing Instance): (\S+))?$"
)
_COUNT = re.compile(r"Total Level-[12] LSP count: (\d{1,9})|(\d{1,9}) LSPs$")
_HOSTNAME = re.compile(rf"(?:(?:L?[12]|\*) ){{0,2}}({SYSTEM_ID})(?:\.00(?:-00)?)?\*? (\w\S*)(?: Dynamic| Static)?$")
_SIGNS = re.compile(r"IS-?IS |Tag |Area \S+:$|Total |\d|L[12] |\* |[0-9a-fA-F]{4}\.")


def read(document: Document) -> Database:
    return isis_database(listings_in_text(document.text, document.file), document)


def listings_in_text(text: str, file: str) -> Listings:
    reading = _Reading()
    for number, printed in enumerate(printed_lines(text), 1):
        if line := " ".join(printed[:_LONGEST_LINE].split()):
            try:
                reading.take(line, len(printed) - len(printed.lstrip()), number)
            except ValueError:
                raise InputError(
                    f"cannot read {line[:80]!r} as a line of an IS-IS database; if it was cut or wrapped, "
                    "save the output again after 'terminal length 0' and 'terminal width 0', or with '| no-more'",
                    file,
                    number,
                ) from None
    return Listings(reading.listings, reading.hostnames)


class _Reading:
    def __init__(self) -> None:
        self.listings = [Listing()]
        self.hostnames: dict[str, str] = {}
        self._entries: Entries | None = None
        self._long_id = ""

    def take(self, line: str, indent: int, number: int) -> None:
        if self._long_id:
            line, self._long_id = f"{self._long_id} {line}", ""
        if _SIGNS.match(line) and self._take_heading(line):
            self._entries = None
        elif found := _LSP_ID.match(line):
            self._take_header(found, number)
        elif self._entries:
            take_line(self._entries, line, indent)

    def _take_heading(self, line: str) -> bool:
        last = self.listings[-1]
        if found := _LEVEL.match(line):
            self.listings.append(Listing(found[1] or last.instance, int(found[2])))
        elif found := _INSTANCE.match(line):
            vrf = f"/{found[3]}" if found[3] not in (None, "default", "master") else ""
            # Junos names the instance below the level, and the others above it.
            self.listings.append(Listing((found[1] or found[2]) + vrf, None if last.lsps else last.level))
        elif found := _COUNT.match(line):
            last.stated_count = int(found[1] or found[2])
        elif found := _HOSTNAME.match(line):
            self.hostnames[found[1].lower()] = found[2]
        return found is not None

    def _take_header(self, lsp_id: re.Match[str], number: int) -> None:
        self._entries, rest = None, lsp_id[4]
        if rest in ("", "\\"):  # a long name has a line to itself
            self._long_id = lsp_id[0].rstrip("\\ ")
            return
        if not (found := next(filter(None, (header.match(rest) for header in _HEADERS)), None)):
            if re.match(r"0x|Seq|\d+ (?:0x|\d+ \d)", rest):
                raise ValueError(rest)
            return  # another command's output
        parts = found.groupdict("")
        is_overloaded = parts.get("overload") == "1" or "overload" in parts.get("flags", "").lower()
        lsp = Lsp(
            NodeId.of(lsp_id[1], lsp_id[2]),
            fragment=int(lsp_id[3], 16),
            sequence=whole(parts["sequence"], 16 if "x" in parts["sequence"].lower() else 10),
            is_purged=not whole(parts["life"] or "0"),
            overloads={0} if is_overloaded else set(),
            line=number,
            system_id=parts.get("system", "").lower(),
            hides_overload=rest.startswith("Seq"),
            is_from_frr=bool(parts.get("length")),
        )
        self.listings[-1].lsps.append(lsp)
        self._entries = Entries(lsp)
