"""Text in a format that qsr does not read: what it is, and what to give in its place."""

import re
from collections import Counter

from qsr.files.binary import not_read
from qsr.files.document import Document
from qsr.formats.assembly.drafts import SOURCE, TARGET
from qsr.formats.tables.columns import match_headings
from qsr.formats.tables.sheet import Sheet

_LINKS = "list its links in a CSV file, under source,target,capacity,metric"
_TABLE = "give links as source,target,capacity,metric or demands as source,target,size, in a CSV file"
_DATABASE = "give the output of 'show isis database verbose' (Junos: extensive) or 'show ospf database router'"
_GRAPHML = "save it as GraphML or GML"
_YAML_KEY = r"^[\w-]++:[ \t]*+(?:#.*)?\n(?:[ \t]*+(?:#.*)?\n){0,9}"

# Each pattern is sought near the top of the file. The first that is found names it.
_TEXTS = (
    (r"\A\s*+(?:<[?!][^>]{0,500}>\s*+){0,5}<(?i:!doctype html|html|table|head|body)\b", "an HTML page",
     "download the raw file, or save the page's table as CSV"),
    (r"\Aversion https://git-lfs", "a Git LFS pointer", "fetch the file itself with 'git lfs pull'"),
    (r'\A\s*+\{".*\}[ \t]*+\n\s*+\{"', "JSON Lines", _TABLE),
    (r"^topology:[ \t]*+\n(?s:.*?)^ ++(?:nodes|kinds|links):", "a containerlab topology in YAML",
     "give the topology-data.json that containerlab writes for the lab"),
    (r"^Topology: \( ?\d+ Nodes", "a BRITE topology", _LINKS),
    (r"^-?\d++ @\S++ .*->|\A-\d++ ++=\S++ r\d", "a Rocketfuel map (.cch)", "give its weights.intra file"),
    (r"^(?i:\*vertices)\s++\d", "a Pajek network", _GRAPHML),
    (r"\A%%MatrixMarket", "a Matrix Market file", _TABLE),
    (r"^p (?:sp|min|max|edge) \d+ \d+", "a DIMACS graph", _LINKS),
    (r"\A\s*+(?i:dl)[\s,]++(?i:n) ?=", "a UCINET graph", _GRAPHML),
    (r"\A\s*+nodedef>", "a GDF graph", _GRAPHML),
    (r"\A\s*+\(tlp ", "a Tulip graph", _GRAPHML),
    (r"\ALEDA\.GRAPH", "a LEDA graph", _GRAPHML),
    (r"\A33D32945", "a SteinLib graph", _LINKS),
    (r"\A\s*+(?:```mermaid\s++)?(?:graph|flowchart) (?:TD|TB|BT|LR|RL)\b", "a Mermaid diagram", _LINKS),
    (r"\A\s*+@startuml", "a PlantUML diagram", _LINKS),
    (r"^<NUMBER OF (?:ZONES|NODES)>", "a TNTP transport network", _TABLE),
    (r"\A\w+ Model\nParameters:", "an aSHIIP topology", _LINKS),
    (r"^# link\(x,y\) link_index", "the index of Abilene's link counters", "give the topology file that goes with it"),
    (r"^\d++\|\d++\|-1(?:\|\w++)?$", "CAIDA's list of AS relationships", _LINKS),
    (r"^set \w+ \[new Simulator\]", "an ns-2 script", _LINKS),
    (r"\A#! ?/|^(?:from [\w.]++ )?import [\w.]++(?:, \w++| as \w++)*+$", "a script", _TABLE),
    (r"^(?:CREATE TABLE|INSERT INTO) ", "an SQL dump", _TABLE),
    (r"^(?:Building configuration|Current configuration ?:|!! IOS XR Configuration|## Last (?:commit|changed)"
     r"|frr (?:version|defaults) |router (?:isis|ospf6?|bgp)\b|hostname \S++$|interface \S*\d\S*+\n[ \t]++\S"
     r"|set (?:interfaces|protocols|system|routing-options) |(?:interfaces|protocols|system) \{$|/?configure [{r])",
     "a router's configuration", _DATABASE),
    (r"^Codes: ++\w ++- |^inet6?\.\d: \d+ destinations|^Gateway of last resort", "a routing table", _DATABASE),
    (r"^ *+(?:Neighbor ID ++Pri|System Id ++(?:Type ++)?Interface|Interface ++System ++L|Device ID ++Local Int)",
     "a router's list of neighbours", _DATABASE),
    (r"^\S++ is (?:administratively )?(?:up|down), line protocol|^Physical interface: |^Interface ++IP-Address",
     "a router's list of interfaces", _DATABASE),
    (r"^BGP (?:router identifier|table version)", "a router's BGP table", _DATABASE),
    (r"^(?:[\w./:@()~-]{1,80}+[#>] ?)?sho?w? [a-z][\w |-]{1,100}$", "the output of another 'show' command", _DATABASE),
    (rf"\A(?:%YAML|---[ \t]*+\n[\w-]++:)|{_YAML_KEY}(?: *+- | ++[\w-]++:\s)", "YAML", _TABLE),
    (r"^\[\[?[\w. -]++\]\]?\n++[\w-]++ ?[=:]", "an INI or TOML file", _TABLE),
)  # fmt: skip
_XML_ROOTS = {
    "gexf": ("a GEXF graph", _GRAPHML),
    "gxl": ("a GXL graph", _GRAPHML),
    "graph": ("an XGMML graph", _GRAPHML),
    "svg": ("an SVG image", _LINKS),
    "mxfile": ("a draw.io drawing", _LINKS),
    "mxGraphModel": ("a draw.io drawing", _LINKS),
    "kml": ("a KML map", _LINKS),
    "rspec": ("a GENI RSpec", _LINKS),
    "lab": ("an EVE-NG lab", _LINKS),
    "topology": ("a topology in the XML of FNSS or VIRL", _LINKS),
    "traffic-matrix": ("a traffic matrix of FNSS", _TABLE),
    "domain": ("a TOTEM topology", _LINKS),
    "TrafficMatrixFile": ("a TOTEM traffic matrix", _TABLE),
    "Workbook": ("an Excel 2003 XML workbook", "save it as xlsx or CSV"),
    "document": ("a flat OpenDocument file", "save it as xlsx or CSV"),
    "rpc-reply": ("a router's reply in XML", f"{_DATABASE}, as text"),
    "configuration": ("a router's configuration", _DATABASE),
    "model": ("an SNDlib model", "give the network file that goes with it"),
    "solution": ("an SNDlib solution", "give the network file that goes with it"),
}
_JSON_KEYS = (
    (("type", "features"), "a GeoJSON map", _LINKS),
    (("project_id", "topology"), "a GNS3 project", _LINKS),
    (("elements", "connections"), "a GNPy topology", _LINKS),
    (("ietf-network:networks",), "an IETF network topology", _LINKS),
    (("ietf-network-state:networks",), "an IETF network topology", _LINKS),
    (("nbformat",), "a Jupyter notebook", _TABLE),
)


def named_text(document: Document) -> str | None:
    """The complaint about text whose format can be told."""
    for pattern, kind, remedy in _TEXTS:
        if re.search(pattern, document.opening, re.MULTILINE):
            return not_read(kind, remedy)
    return None


def about_tree(document: Document) -> str:
    """The complaint about sound XML or JSON that no reader takes."""
    if (root := document.xml) is not None:
        if root.tag == "network" and (root.find("layer") or root.find("node")):
            return not_read("a Net2Plan design", _TABLE)
        if root.tag in _XML_ROOTS:
            return not_read(*_XML_ROOTS[root.tag])
        return named_text(document) or f"is XML, but of a kind that qsr does not read (<{root.tag:.40}>); {_TABLE}"
    top = document.json
    assert top is not None
    for keys, kind, remedy in _JSON_KEYS:
        if top.has(*keys):
            return not_read(kind, remedy)
    if top.text("format").startswith("qsr-"):
        return f"is JSON, but one of qsr's results ({top.text('format')!r:.40}); give a network or demands"
    return f"is JSON, but of a kind that qsr does not read; {_TABLE}"


def about_text(document: Document) -> str | None:
    """The complaint about text of no known format, or None if it may be a table."""
    sheet = Sheet(document.file, document.opening)
    return None if _may_be_table(sheet) else f"is text in a format that qsr does not read; {_TABLE}"


def _may_be_table(sheet: Sheet) -> bool:
    """Whether half of its rows are as wide as each other, or end in numbers, or one has a heading for a node."""
    for delimiter in sheet.delimiters:
        rows = [row.cells for row in sheet.top_rows(delimiter) if row.cells and not row.cells[0].startswith("#")]
        wide = [cells for cells in rows if len(cells) > 1]
        alike = max(Counter(map(len, wide)).values(), default=0)
        if delimiter.isspace() and delimiter != "\t":
            fitting = max(alike * (alike == len(rows)), sum(bool(re.match(r"[-+.]?\d", cells[-1])) for cells in wide))
        elif any(match_headings(cells, (SOURCE, TARGET)) for cells in wide):
            return True
        else:
            fitting = max(alike, len(wide) - 1)
        if 2 * fitting >= len(rows):
            return True
    return False
