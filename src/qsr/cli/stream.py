"""The admission stream: one JSON object a line in, one out."""

import codecs
import io
import json
from collections.abc import Iterator
from typing import Any

from qsr.formats.plan_reader import parse_rules
from qsr.model.demands import Demand
from qsr.model.errors import InputError, located
from qsr.model.rules import RULE_NAMES
from qsr.model.validation import unknown_name
from qsr.solvers.admission.admission import Admission
from qsr.solvers.admission.store import StoreError

MAX_LINE = 1 << 20
MAX_STAGES = 32

_REQUIRED = ("name", "source", "target", "size")
_ACTIONS = ("release", "down", "up")
_EXAMPLE = '{"name": "r1", "source": "A", "target": "B", "size": 5}'


def answers(admission: Admission, stream: io.BufferedReader) -> Iterator[dict[str, Any]]:
    """The answer to each line that is not blank, given before the next is read.

    A bad line is answered with an error. So is a fault of the state file, which is then raised.
    """
    for number, line in enumerate(_lines(stream), 1):
        try:
            if line.strip():
                yield _answer(admission, _parse(line))
        except InputError as error:
            yield {"error": str(located(error)), "line": number}
            if isinstance(error, StoreError):
                raise


def _lines(stream: io.BufferedReader) -> Iterator[str]:
    """Of a line over the limit only the beginning is kept."""
    wide = stream.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)  # as PowerShell writes files
    text = io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig", errors="replace", newline="\n")
    while line := text.readline(MAX_LINE + 1):
        rest = line
        while len(rest) > MAX_LINE and not rest.endswith("\n"):
            rest = text.readline(MAX_LINE + 1)
        yield line


def _parse(line: str) -> dict[str, Any]:
    if len(line) > MAX_LINE:
        raise InputError(f"the line is longer than the limit of {MAX_LINE:,} characters; send one request a line")
    if "\N{REPLACEMENT CHARACTER}" in line:
        raise InputError("the line is not valid UTF-8; send it in that encoding")
    try:
        document = json.loads(line, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        fault = f"{error.msg}, column {error.colno}" if isinstance(error, json.JSONDecodeError) else "too deep or long"
        raise InputError(f"not JSON ({fault}); send one object a line, like {_EXAMPLE}") from None
    if not isinstance(document, dict):
        raise InputError(f"not a JSON object; send one a line, like {_EXAMPLE}")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise InputError(f"the key {key!r} is given twice; keep one")
        document[key] = value
    return document


def _answer(admission: Admission, document: dict[str, Any]) -> dict[str, Any]:
    known = (*_REQUIRED, *RULE_NAMES, *_ACTIONS)
    if unknown := [key for key in document if key not in known]:
        raise InputError(unknown_name("key", unknown[0], known))
    action = next((key for key in _ACTIONS if key in document), None)
    if action is None:
        return admission.admit(_request(document)).as_json()
    if len(document) > 1:
        raise InputError(f'"{action}" must be the only key of its line; send the rest on another')
    if action == "release":
        name = _name(document[action], action)
        admission.release(name)
        return {"release": name, "released": True}
    links = _names(document[action], action)
    affected = admission.take_down(links) if action == "down" else admission.bring_up(links)
    return {action: links, "affected": [decision.as_json() for decision in affected]}


def _request(document: dict[str, Any]) -> Demand:
    if missing := [key for key in _REQUIRED if document.get(key) is None]:
        raise InputError(f'"{missing[0]}" is missing; a request looks like {_EXAMPLE}')
    rules = parse_rules(document, "the request")
    if len(rules.chain or rules.layers or ()) > MAX_STAGES:
        raise InputError(f"the request has more than the limit of {MAX_STAGES} layers or functions; use fewer")
    source, name = _name(document["source"], "source"), _name(document["name"], "name")
    return Demand(source, _names(document["target"], "target"), document["size"], name, rules)


def _names(value: Any, key: str) -> list[str]:
    if value == []:
        raise InputError(f'"{key}" is empty; give at least one name')
    return [_name(each, key) for each in (value if isinstance(value, list) else [value])]


def _name(value: Any, key: str) -> str:
    """Names that are numbers may come without quotes."""
    if type(value) not in (str, int):
        raise InputError(f'"{key}" is not a name; give text')
    return str(value)
