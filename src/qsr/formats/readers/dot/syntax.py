"""DOT's grammar. pydot keeps no lines and applies no defaults, and PyGraphviz needs Graphviz itself."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from qsr.files.limits import require_nesting
from qsr.model.errors import InputError

MAX_EDGES = 1_000_000
"""`{a b} -- {c d}` joins each with each, so a short file can stand for very many."""

_TOKEN = re.compile(
    r"(?:\s|(?:#|//)[^\n]*+|/\*.*?\*/)*+"
    r'(?:(?P<mark>--|->|[{}\[\]=;,:+<])|"(?P<quoted>(?:[^"\\]|\\.)*+)"|(?P<word>-?[\w.\x80-\U0010ffff]++)|(?P<end>\Z)|.)',
    re.DOTALL,
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}

Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str
    """`id`, `end`, a keyword or a mark."""
    text: str
    line: int


class Edge(NamedTuple):
    source: str
    target: str
    attributes: Attributes
    line: int


@dataclass
class Graph:
    name: str = ""
    is_directed: bool = False
    is_strict: bool = False
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)


def parse_dot(text: str, file: str) -> Graph:
    """Each node and edge has the defaults that held where it first appears. Ports are left out."""
    return _Parser(text, file).whole()


def _tokens(text: str, file: str) -> Iterator[_Token]:
    position, counted, line = 0, 0, 1
    while match := _TOKEN.match(text, position):
        kind, position = match.lastgroup, match.end()
        start = match.start(kind) if kind else position - 1
        line, counted = line + text.count("\n", counted, start), start
        if kind is None:
            raise InputError(
                f"is not valid DOT at {text[start : start + 20]!r}; put names in closed quotes", file, line
            )
        word = match[kind]
        if kind == "quoted":
            yield _Token("id", word.replace("\\\n", "").replace('\\"', '"'), line)
        elif kind == "word":
            yield _Token(word.lower() if word.lower() in _KEYWORDS else "id", word, line)
        elif word == "<":
            position = _end_of_html(text, start, file, line)
            shown = re.sub(r"<[^<>]*+>", " ", text[start + 1 : position - 1])
            yield _Token("id", " ".join(html.unescape(shown).split()), line)
        else:
            yield _Token(word or "end", word, line)


def _end_of_html(text: str, start: int, file: str, line: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise InputError("is not valid DOT: a < is never closed; add its >", file, line)


class _Parser:
    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.tokens = _tokens(text, file)
        self.next = next(self.tokens)
        self.graph = Graph()
        self.subgraphs: dict[str, dict[str, None]] = {}

    def whole(self) -> Graph:
        self.graph.is_strict = self.skip("strict")
        self.graph.is_directed = self.skip("digraph")
        if not self.graph.is_directed:
            self.take("graph")
        self.graph.name = self.name() if self.next.kind == "id" else ""
        self.block({}, {}, 1)
        self.skip(";")
        if self.next.kind != "end":
            raise InputError("goes on after its graph ends; give a file with one graph", self.file, self.next.line)
        return self.graph

    def block(self, for_nodes: Attributes, for_edges: Attributes, depth: int) -> dict[str, None]:
        """Returns the nodes between the braces, in order."""
        require_nesting(depth, self.file, self.next.line)
        self.take("{")
        members: dict[str, None] = {}
        while not self.skip("}"):
            if self.skip("node"):
                for_nodes = for_nodes | self.attributes()
            elif self.skip("edge"):
                for_edges = for_edges | self.attributes()
            elif self.skip("graph"):
                self.attributes()
            elif not (self.skip(";") or self.skip(",")):
                members |= self.statement(for_nodes, for_edges, depth)
        return members

    def statement(self, for_nodes: Attributes, for_edges: Attributes, depth: int) -> dict[str, None]:
        line, ends = self.next.line, [self.end(for_nodes, for_edges, depth)]
        while self.next.kind in ("--", "->"):
            self.take("->" if self.graph.is_directed else "--")
            ends.append(self.end(for_nodes, for_edges, depth))
        own = self.attributes()
        for node in ends[0] if len(ends) == 1 and own else ():
            self.graph.nodes[node] = self.graph.nodes[node] | own
        for sources, targets in pairwise(ends):
            if len(self.graph.edges) + len(sources) * len(targets) > MAX_EDGES:
                raise InputError(f"has more than the limit of {MAX_EDGES:,} edges; leave some out", self.file, line)
            attributes = for_edges | own
            self.graph.edges += [Edge(source, target, attributes, line) for source in sources for target in targets]
        return {node: None for end in ends for node in end}

    def end(self, for_nodes: Attributes, for_edges: Attributes, depth: int) -> dict[str, None]:
        """The nodes of a subgraph or a list. A setting such as `rankdir=LR` has none."""
        if self.skip("subgraph") or self.next.kind == "{":
            members = self.subgraphs.setdefault(self.name(), {}) if self.next.kind == "id" else {}
            if self.next.kind == "{":
                members |= self.block(for_nodes, for_edges, depth + 1)
            return members
        members = {}
        while not members or (self.skip(",") and self.next.kind == "id"):
            name = self.name()
            if self.skip("="):
                self.name()
                break
            while self.skip(":"):
                self.name()
            self.graph.nodes.setdefault(name, for_nodes)
            members[name] = None
        return members

    def attributes(self) -> Attributes:
        found = {}
        while self.skip("["):
            while not self.skip("]"):
                key = self.name()
                found[key.lower()] = self.name() if self.skip("=") else "true"
                if self.next.kind in (",", ";"):
                    self.take(self.next.kind)
        return found

    def name(self) -> str:
        parts = [self.take("id")]
        while self.skip("+"):
            parts.append(self.take("id"))
        return "".join(parts)

    def skip(self, kind: str) -> bool:
        if found := self.next.kind == kind:
            self.next = next(self.tokens)
        return found

    def take(self, kind: str) -> str:
        token = self.next
        if self.skip(kind):
            return token.text
        if token.kind == "end":
            raise InputError("ends inside its graph; restore the rest and the closing brace", self.file, token.line)
        wanted = "a name" if kind == "id" else repr(kind)
        raise InputError(f"is not valid DOT at {token.text[:20]!r}; give {wanted} there", self.file, token.line)
