"""From a capture to the database of one OSPF process."""

from collections import defaultdict

from qsr.files.document import Document
from qsr.linkstate.database import Database
from qsr.linkstate.domain import chosen_database
from qsr.linkstate.ospf.frr_ospf_json import json_lsas
from qsr.linkstate.ospf.joining import joined
from qsr.linkstate.ospf.printed_lsas import printed_lsas
from qsr.linkstate.wrong_speeds import with_frr_speeds, with_ios_xe_speeds
from qsr.model.errors import InputError
from qsr.model.words import some

_COMMANDS = (
    "give the output of 'show ip ospf database router', then of 'network' and 'opaque-area' (on NX-OS, add 'detail'; "
    "on IOS XR, leave out 'ip'), or of Junos's 'show ospf database extensive'"
)


def read(document: Document) -> Database:
    notes: list[str] = []
    lsas = json_lsas(document) if '"lsaAge"' in document.text else printed_lsas(document, notes)
    if not lsas:
        raise InputError(f"is an OSPF database without detail, so it shows no links; {_COMMANDS}", document.file)
    if not any(lsa.kind == "router" for lsa in lsas):
        raise InputError(f"has no router LSA, and only those list OSPF's links; {_COMMANDS}", document.file)
    processes = defaultdict(list)
    for lsa in lsas:
        processes[lsa.process].append(lsa)
    domains = {name or "default": joined(own) for name, own in processes.items()}
    if bare := [name for name, domain in domains.items() if not domain.nodes]:
        notes.append(f"the LSAs of the process {some(bare)} are skipped, as it has no router LSA")
    for domain in domains.values():
        domain.notes += notes
    database = chosen_database(domains, document)
    if any(lsa.part("type").value.endswith("-LSA") for lsa in lsas):  # as FRR alone writes it
        return with_frr_speeds(database)
    return with_ios_xe_speeds(database)
