"""Messages are written with the command's flags. Here they are reworded for a program, which has keywords."""

import os
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from qsr.model.errors import InputError


class Keyword(NamedTuple):
    name: str
    reader: str = ""
    """The function that takes it, for the messages of those that come after the reading."""
    is_switch: bool = False


def _keywords(reader: str, values: str, switches: str) -> dict[str, Keyword]:
    names = (*values.split(), *switches.split())
    return {f"--{name.replace('_', '-')}": Keyword(name, reader, name in switches.split()) for name in names}


KEYWORDS = {
    **_keywords(
        "read_network",
        "capacity capacity_unit metric links level area topology period scenario encoding inventory",
        "ignore_sr_limits",
    ),
    **_keywords("read_demands", "demand_unit load scale interval", "mirror skip_unreachable"),
    **_keywords(
        "",
        "background epsilon expect failures failure_target gap max_changes max_delay max_paths max_policies "
        "max_stretch method omega routing seed service_labels sids slack step target time_limit to",
        "adjacency advertised_prefixes allow_overload monitored plain_ip transit",
    ),
    "-Q": Keyword("max_segments"),
    "--column": Keyword("columns"),
    "--from": Keyword("previous"),
    "--from-network": Keyword("previous_network"),
    "--layer": Keyword("layers"),
    "--sr-node": Keyword("sr_nodes"),
}
# What has no keyword, or reads badly with one. Of two that begin alike, the longer comes first.
PHRASES = {
    "as --routing FILE.py:CLASS or --routing FILE, or in Python as an object": "as an object, with routing=",
    "--plan-output FILE (in Python, the result's plan)": "qsr.write_plan(result.plan, FILE)",
    "a mandatory --layer": "layers=[qsr.Layer(nodes, mandatory=True)]",
    "qsr metrics --shares": "qsr.write_shares",
    "qsr show -o": "qsr.write_network",
    "the same --down": "the same links down, by network.with_down()",
    "--down": "network.with_down()",
    "--functions": "qsr.read_functions",
    "give it as DEMANDS, after a network": "read it with qsr.read_demands, after a network",
    "give it as DEMANDS": "read it with qsr.read_demands",
    "give DEMANDS that has some": "give a source that has some",
    "give DEMANDS": "give a source of demands",
    "as in size=BYTES": 'as in {"size": "BYTES"}',
}
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)"""
_COLUMNS = r"--column \w+=(?:HEADING)?(?: --column \w+=(?:HEADING)?)*"
_VALUE = r"\d+(?:\.\d+)*m?|links|one-way|two-way|exact|fptas|ecmp|all|FILE"


def reword(error: InputError, own: Collection[str], arguments: Iterable[object]) -> None:
    """In place, so that it keeps its class and traceback. `own` are the keywords of the function that was called."""
    files = (getattr(getattr(each, "origin", None), "file", each) for each in arguments)
    texts = {str(each) for each in files if isinstance(each, str | os.PathLike)}
    # The error's file stands before its message, so there the same word is the flag.
    error.message = in_python(error.message, own, texts - ({error.file} & KEYWORDS.keys()))
    error.args = (error.message, *error.args[1:])


def in_python(message: str, own: Collection[str] = (), texts: Iterable[str] = ()) -> str:
    """Users' text stays: what is in quotes, as all names are, and `texts`, such as the names of files."""
    kept = [re.escape(text) for text in sorted(texts, key=len, reverse=True) if re.search("--|-Q|DEMANDS", text)]
    phrases, flags = ("|".join(map(re.escape, table)) for table in (PHRASES, KEYWORDS))
    pattern = (
        rf"{'|'.join([_QUOTED, *kept])}|(?<![^\s(])"
        rf"(?:(?P<phrase>{phrases})|(?P<columns>{_COLUMNS})|(?P<flag>{flags})(?: (?P<value>{_VALUE}))?)"
        r"(?=[.,;:)]*(?:\s|$))"
    )
    return re.sub(pattern, lambda match: _reworded(match, own), message)


def _reworded(match: re.Match[str], own: Collection[str]) -> str:
    if match["phrase"]:
        return PHRASES[match["phrase"]]
    if match["columns"]:
        pairs = (f'"{name}": "{heading}"' for name, heading in re.findall(r"(\w+)=(\w*)", match["columns"]))
        return f"columns={{{', '.join(pairs)}}}"
    if not match["flag"]:
        return match[0]
    keyword, value = KEYWORDS[match["flag"]], match["value"] or ""
    where = f" in qsr.{keyword.reader}" if keyword.reader and keyword.name not in own else ""
    if keyword.is_switch:
        return f"{keyword.name}=True{where} {value}".rstrip()
    is_bare = re.fullmatch(r"(?:\d+(?:\.\d+)?|FILE)?", value)
    return f"{keyword.name}={value}{where}" if is_bare else f'{keyword.name}="{value}"{where}'
