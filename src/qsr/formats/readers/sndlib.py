"""SNDlib's native, XML and JSON networks, and its dynamic matrices, which are networks without links."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qsr.files.document import Document
from qsr.files.records import Record
from qsr.formats.assembly.drafts import DEMAND_COLUMNS, LINK_COLUMNS, NODE_COLUMNS, DemandsDraft, NetworkDraft
from qsr.formats.assembly.links import unpaired
from qsr.formats.readers.reader import Reader
from qsr.formats.tables.columns import Column
from qsr.formats.tables.table import Table
from qsr.model.errors import InputError
from qsr.model.options import either

_NAME = r"[^\s()]++"
_ENDS = rf"(?P<name>{_NAME})\s*\(\s*(?P<source>{_NAME})\s+(?P<target>{_NAME})\s*\)\s*"
_RESERVED = r"(?:\s*\(\s*\)){0,3}"  # a node's hardware and options, which version 1.0 leaves empty
_COMMENT = re.compile(r"(?<![^\s()])#.*")
_ROWS = {
    "META": (r"(?P<key>\w+)\s*=\s*(?P<value>.*)", "unit = MBITPERSEC"),
    "NODES": (rf"(?P<name>{_NAME})\s*(?:\(\s*(?P<x>{_NAME})[\s,]+(?P<y>{_NAME})\s*\))?{_RESERVED}", "A ( 6.04 50.76 )"),
    "LINKS": (_ENDS + rf"(?P<capacity>{_NAME})(?:\s+{_NAME}){{3}}\s*\((?P<modules>[^()]*)\)", "L ( A B ) 40 0 0 0 ( )"),
    "DEMANDS": (_ENDS + rf"(?P<routing_unit>{_NAME})\s+(?P<size>{_NAME})\s+{_NAME}", "D ( A B ) 1 25.0 UNLIMITED"),
}


class _Content(NamedTuple):
    """What all forms hold. A link's `modules` are the capacities that can be bought."""

    nodes: list[Record]
    links: list[Record]
    demands: list[Record]
    unit: str
    time: str


def _native(document: Document) -> _Content:
    sections: dict[str, list[Record]] = {name: [] for name in _ROWS}
    section, depth = None, 0
    for line, full in enumerate(document.text.split("\n"), 1):
        text = _COMMENT.sub("", full).strip()
        if kind := re.match(r"(?i)\?.*?type:\s*(model|solution)", text):
            raise InputError(f"is an SNDlib {kind[1]}; give the network file that goes with it", document.file, line)
        if not text or text[0] == "?":
            continue
        if section is None:
            title = re.fullmatch(r"(\w+)\s*\(\s*(\))?", text)
            if title is None:
                raise InputError("is outside any section; put it in one such as 'LINKS ('", document.file, line)
            section, depth = None if title[2] else title[1].upper(), 1
        elif section not in _ROWS:  # such as the admissible paths, which are for other models
            depth += text.count("(") - text.count(")")
            section = section if depth > 0 else None
        elif text == ")":
            section = None
        else:
            pattern, example = _ROWS[section]
            row = re.fullmatch(pattern, text)
            if row is None:
                raise InputError(f"is not a row of {section}; write it like '{example}'", document.file, line)
            sections[section].append(Record(row.groupdict(), document.file, line))
    if section not in (None, "ADMISSIBLE_PATHS"):
        raise InputError(f"ends inside {section}; restore the rest and the closing bracket", document.file)
    links = [_with(link, modules=link.text("modules").split()[::2]) for link in sections["LINKS"]]
    meta = {row.text("key").lower(): row.text("value") for row in reversed(sections["META"])}
    return _Content(sections["NODES"], links, sections["DEMANDS"], meta.get("unit", ""), meta.get("time", ""))


def _xml(document: Document) -> _Content:
    root = document.xml
    assert root is not None

    def records(path: str, **fields: str) -> list[Record]:
        return [
            Record(
                {"name": element.attributes.get("id"), **{key: element.value(at) for key, at in fields.items()}},
                document.file,
                element.line,
            )
            for element in root.find(path)
        ]

    path, ends = "networkStructure/links/link", {"source": "source", "target": "target"}
    links = [
        _with(link, modules=[module.text for module in element.find("additionalModules/addModule/capacity")])
        for link, element in zip(
            records(path, **ends, capacity="preInstalledModule/capacity"), root.find(path), strict=True
        )
    ]
    nodes = records("networkStructure/nodes/node", x="coordinates/x", y="coordinates/y")
    demands = records("demands/demand", **ends, size="demandValue", routing_unit="routingUnit")
    return _Content(nodes, links, demands, root.value("meta/unit"), root.value("meta/time"))


def _json(document: Document) -> _Content:
    """The native form's fields, as converters spell them."""
    top = document.json
    assert top is not None
    links = [
        _with(
            link,
            capacity=link.text("pre_installed_capacity"),
            modules=[module.text("module_capacity") for module in link.records("modules")],
        )
        for link in top.records("links")
    ]
    demands = [_with(demand, size=demand.text("demand_value")) for demand in top.records("demands")]
    return _Content(top.records("nodes"), links, demands, "", "")


def _network(content: _Content, file: str) -> NetworkDraft:
    if not content.links and content.demands:
        raise InputError(
            "has demands but no links; "
            + either(
                command="give it as DEMANDS, after a network", python="read it with qsr.read_demands, after a network"
            ),
            file,
        )
    links = replace(Table.of_records(content.links, LINK_COLUMNS, file), units={"capacity": content.unit})
    installed = ["" if re.fullmatch(r"[0.]*", cell) else cell for cell in links.texts("capacity")]
    two_way = bool(unpaired(list(zip(links.texts("source"), links.texts("target"), strict=True))))
    return NetworkDraft(
        nodes=Table.of_records(content.nodes, NODE_COLUMNS, file),
        links=links.with_columns(capacity=installed),
        direction="two-way" if two_way else None,
        stand_in=(
            "the largest module on offer",
            links.with_columns(capacity=list(map(_largest_module, content.links))),
        ),
        demands=_demands(content, file),
        notes=["links are listed once: taking each as two-way; change with --links"] if two_way else [],
    )


def _demands(content: _Content, file: str) -> DemandsDraft | None:
    if content.links and not content.demands:
        return None
    table, notes = Table.of_records(content.demands, (*DEMAND_COLUMNS, Column("routing_unit")), file), []
    routing_unit = table.numbers("routing_unit", 1.0)
    if (routing_unit <= 0).any():
        raise table.error(int(routing_unit.argmin()), f"the routing unit is {routing_unit.min():g}; give one above 0")
    if (routing_unit != 1).any():
        with np.errstate(over="ignore"):
            table = table.with_columns(size=table.numbers("size") * routing_unit)
        notes.append("each demand's size is its value times its routing unit")
    table = replace(table, units={"size": content.unit})
    return DemandsDraft(table, may_be_two_way=True, notes=notes, label=content.time or None)


def _largest_module(link: Record) -> str:
    try:
        return max(map(str, link.array("modules")), key=float, default="")
    except ValueError:
        raise link.error("a module's capacity is not a number; give one") from None


def _with(record: Record, **values: object) -> Record:
    return record._replace(values={**record.values, **values})


def _is_xml(document: Document) -> bool:
    """Other programs call their root `network` too."""
    root = document.xml
    return root is not None and root.tag == "network" and bool(root.find("networkStructure") or root.find("demands"))


def _is_json(document: Document) -> bool:
    links = None if document.json is None else document.json.values.get("links")
    return isinstance(links, list) and any(
        isinstance(each, dict) and "pre_installed_capacity" in each for each in links[:1]
    )


def _reader(name: str, recognises: Callable[[Document], bool], parse: Callable[[Document], _Content]) -> Reader:
    return Reader(
        name,
        recognises,
        lambda document: _network(parse(document), document.file),
        lambda document: _demands(parse(document), document.file),
    )


NATIVE_READER = _reader(
    "SNDlib", lambda document: document.has_line(r"\?SNDlib|(NODES|LINKS|DEMANDS)\s*\(\s*(#.*)?$"), _native
)
XML_READER = _reader("SNDlib XML", _is_xml, _xml)
JSON_READER = _reader("SNDlib JSON", _is_json, _json)
