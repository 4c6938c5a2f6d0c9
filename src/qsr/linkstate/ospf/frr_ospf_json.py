"""The LSAs in FRR's `show ip ospf database router json`, and in the same for `network` and `opaque-area`."""

import re
from collections.abc import Iterator

from qsr.files.document import Document
from qsr.linkstate.facts import json_facts, json_outputs
from qsr.linkstate.ospf.lsa import Lsa

_DOTTED = re.compile(r"\d+\.\d+\.\d+\.\d+")


def json_lsas(document: Document) -> list[Lsa]:
    return [lsa for output in json_outputs(document) for lsa in _within(output.values, "", None, document.file)]


def _within(value: object, process: str, area: str | None, file: str) -> Iterator[Lsa]:
    """The nesting differs between releases and commands, but the outermost dotted key is always the area."""
    if isinstance(value, list):
        for each in value:
            yield from _within(each, process, area, file)
    elif isinstance(value, dict) and "linkStateId" in value:
        lsa = Lsa(process, area)
        for fact in json_facts("", value, file):
            lsa.add(fact)
        if lsa.header:
            yield lsa
    elif isinstance(value, dict):
        names = [str(value[key]) for key in ("ospfInstance", "vrfName") if value.get(key) not in (None, "default")]
        for key, each in value.items():
            inner = area or (key if _DOTTED.fullmatch(key) else None)
            yield from _within(each, ":".join(names) or process, inner, file)
