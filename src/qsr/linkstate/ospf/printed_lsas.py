"""Cuts printed output into LSAs. Cisco and FRR print `label: value` lines; Junos, a table row and then TLVs."""

import re
from functools import lru_cache

from qsr.files.document import Document
from qsr.files.terminal import printed_lines
from qsr.linkstate.facts import AGAIN, Fact, plain
from qsr.linkstate.ospf.lsa import Lsa
from qsr.model.errors import InputError

_PROCESS = re.compile(r"Router with ID ?\([^)]*\)(?: \((?:Process|Instance) ID ([^\s,)]+)(?:[,)]? \(?VRF ([^\s)]+))?)?")
_AREA = re.compile(r"(?:Link States \(Area|database, [Aa]rea) ([\d.]+)")
_VERSION_3 = re.compile(r"OSPFv3|OSPF3|Scoped Link State Database")
_COMMAND = re.compile(r"[#>$] ?[a-z]")
_LABELLED = re.compile(r"([^:=]*)[:=]?\s*(.*)")
_ROW = re.compile(r"([A-Z][A-Za-z]+)[ *]+([\d.]+) +(\S+) +(0x\w+) +(\d+) +0x")
_ROW_KEYS = ("lstype", "linkstateid", "advertisingrouter", "lsseqnumber", "lsage")
_JUNOS_TLV = re.compile(r"(.{1,60}) \(\d+\), +length \d+:\s*(.*)")
_JUNOS_LINES = {
    "bits": (re.compile(r"bits \w+, link count (\S+)"), ("numberoflinks",)),
    "id": (re.compile(r"id (\S+), data (\S+), [Tt]ype (.+)"), ("linkid", "linkdata", "linkconnectedto")),
    "mask": (re.compile(r"mask (\S+)"), ("networkmask",)),
    "attached": (re.compile(r"attached router (\S+)"), ("attachedrouter",)),
}
_JUNOS_METRIC = re.compile(r"(?:Topology|TOS) count:? (\S+), (?:Default|TOS 0) metric:? (\S+)")
_VERSION_3_COMPLAINT = (
    "is an OSPFv3 database, which is not read; give that of OSPFv2 ('show ip ospf database router'; on Junos, "
    "'show ospf database extensive'), that of IS-IS, or a table of links"
)


def printed_lsas(document: Document, notes: list[str]) -> list[Lsa]:
    listing = _Listing(document.file)
    typed = document.text.split("\n")
    for number, line in enumerate(map(str.strip, printed_lines(document.text)), 1):
        if line:
            listing.read(line, number)
        elif number <= len(typed) and _COMMAND.search(typed[number - 1]):
            listing.close()
    if listing.has_version_3 and not listing.lsas:
        raise InputError(_VERSION_3_COMPLAINT, document.file)
    if listing.has_version_3:
        notes.append("the OSPFv3 database is skipped: only OSPFv2 is read")
    if listing.stray:
        notes.append(f"the link at line {listing.stray} is skipped, as the start of its LSA is missing")
    # A row that has nothing below it comes from a summary.
    return [lsa for lsa in listing.lsas if lsa.body or "id" not in lsa.header]


class _Listing:
    def __init__(self, file: str) -> None:
        self.lsas: list[Lsa] = []
        self.has_version_3 = False
        self.stray: int | None = None
        self._file = file
        self._process = self._instance = ""
        self._area: str | None = None
        self._open: Lsa | None = None
        self._is_junos = self._is_version_3 = self._awaits_value = False

    def read(self, line: str, number: int) -> None:
        if ("OSPF" in line or "Link State" in line) and self._heading(line, number):
            self.close()
        elif line.startswith(("Instance: ", "OSPF Instance: ", "VRF Name: ")):
            name = line.partition(": ")[2]
            self._process = self._instance = "" if name in ("default", "master") else name
        elif self._is_version_3:
            pass
        elif row := _ROW.match(line):
            lsa = self._begin(is_junos=True)
            for key, value in zip(_ROW_KEYS, row.groups(), strict=True):
                lsa.add(Fact(key, value, self._file, number))
        elif self._is_junos and self._open and not line.startswith("LS age"):
            self._junos(line, number, self._open.body)
        else:
            self._labelled(line, number)

    def close(self) -> None:
        """What follows belongs to no LSA, until one begins."""
        self._open = None

    def _heading(self, line: str, number: int) -> bool:
        process, area = _PROCESS.search(line), _AREA.search(line)
        if _VERSION_3.search(line) and (process or "atabase" in line or "router-id" in line):
            self._is_version_3 = self.has_version_3 = True
        elif process:
            name = ":".join(part for part in process.groups() if part and part != "default")
            self._process, self._area, self._is_version_3 = name or self._instance, None, False
        elif area:
            self._area = Fact("area", area[1], self._file, number).area()
            self._is_version_3 &= "OSPF" not in line
        else:
            return "Link States" in line or "link state database" in line
        return True

    def _begin(self, is_junos: bool) -> Lsa:
        self._open, self._is_junos, self._awaits_value = Lsa(self._process, self._area), is_junos, False
        self.lsas.append(self._open)
        return self._open

    def _labelled(self, line: str, number: int) -> None:
        key, value = _key_and_value(line)
        fact, lsa = Fact(key, value, self._file, number), self._open
        if key == "lsage" or (lsa and not lsa.takes(fact)):
            lsa = self._begin(is_junos=False)
        if lsa is None:
            if key == "linkconnectedto" or _JUNOS_LINES["id"][0].match(line):
                self.stray = self.stray or number
        elif line[0] == "#" and lsa.body:  # FRR counts an interface's addresses, and lists them below
            if key == "0":
                lsa.body[-1] = fact._replace(key=lsa.body[-1].key)
        elif line[0].isdecimal() and not value and lsa.body:
            _continue(lsa.body, line)
        else:
            lsa.add(fact)

    def _junos(self, line: str, number: int, body: list[Fact]) -> None:
        is_value, self._awaits_value = self._awaits_value, False
        if "length" in line and (tlv := _JUNOS_TLV.match(line)):
            body.append(Fact(plain(tlv[1]), tlv[2], self._file, number))
            self._awaits_value = not tlv[2]
        elif is_value or (body and line[0].isdecimal()):
            _continue(body, line)
        elif metric := _JUNOS_METRIC.match(line):
            body.append(Fact("tos0metric", metric[2], self._file, number))
            body.append(Fact("numberofmtidmetrics", metric[1], self._file, number))
        elif known := _JUNOS_LINES.get(line.partition(" ")[0]):
            if not (found := known[0].match(line)):
                raise InputError(f"the line {line!r:.60} is incomplete; {AGAIN}", self._file, number)
            facts = [Fact(key, value, self._file, number) for key, value in zip(known[1], found.groups(), strict=True)]
            body += facts[::-1]  # a link begins with its type, as on other platforms


@lru_cache(maxsize=4096)  # most lines recur in every LSA
def _key_and_value(line: str) -> tuple[str, str]:
    found = _LABELLED.match(line)
    assert found
    key = plain(found[1])
    return (plain(found[2]), "") if key in ("tlvtype", "subtlvtype", "subsubtlvtype") else (key, found[2])


def _continue(body: list[Fact], line: str) -> None:
    # No list of values is that long, so what goes on is another command's output.
    if len(body[-1].value) < 2000:
        body[-1] = body[-1].saying(f"{body[-1].value} {line}".lstrip())
