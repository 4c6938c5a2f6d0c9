"""Named values from a router's output, in text or JSON, which are checked as they are taken out."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from ipaddress import ip_address, ip_network
from typing import NamedTuple

from qsr.files.document import Document
from qsr.files.records import Record, parse_json
from qsr.files.terminal import printed_lines
from qsr.linkstate.database import Address, Subnet
from qsr.model.errors import InputError

AGAIN = "capture the output again, with paging off and without line wrapping"

_WHOLE = re.compile(r"(?:0x([\da-fA-F]{1,16})|(\d{1,10})(?:\.0)?)(?![\da-z.])", re.ASCII)
_RATE = re.compile(r"(\d+(?:\.\d+)?(?:e[+-]?\d+)?) ?(?:([kKMGT]?)bps)?(?![\w.])", re.ASCII)
_MULTIPLES = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_SHELL_PROMPT = re.compile(r'^[^\s{}"][^\n{}"]{0,200}[#>$](?: .*)?$', re.MULTILINE)
_SINGLE_PRECISION = 2**-23
_parsed_address = lru_cache(maxsize=1 << 14)(ip_address)


class Fact(NamedTuple):
    key: str
    """As `plain` writes it."""
    value: str
    file: str
    line: int | None = None

    def error(self, wanted: str) -> InputError:
        where = "" if self.line else f" at {self.key!r}"
        return InputError(f"has {self.value!r:.40}{where} where {wanted} belongs; {AGAIN}", self.file, self.line)

    def saying(self, value: str) -> "Fact":
        return Fact(self.key, value, self.file, self.line)

    def whole(self) -> int:
        """The number that the value begins with, decimal or after `0x`."""
        if not (found := _WHOLE.match(self.value)):
            raise self.error("a whole number")
        return int(found[1], 16) if found[1] else int(found[2])

    def wholes(self) -> list[int]:
        return [self.saying(word).whole() for word in re.findall(r"[^\s,\[\]]+", self.value)]

    def rate(self) -> float | None:
        """In bit/s, or None for 0. A bare number is in bytes a second, as the protocols send it."""
        found = _RATE.match(self.value)
        rate = float(found[1]) * _MULTIPLES.get(found[2], 8) if found else math.inf
        if rate == math.inf:
            raise self.error("a bandwidth")
        # It is sent in single precision, in which 100 Gbit/s is 99.999998.
        rounded = float(f"{rate:.6g}")
        return (rounded if abs(rounded - rate) <= rate * _SINGLE_PRECISION else rate) or None

    def address(self) -> Address | None:
        """The one that the value begins with. None for all zeros."""
        try:
            address = _parsed_address(self.value.partition(" ")[0])
        except ValueError:
            raise self.error("an IP address") from None
        return address if int(address) else None

    def subnet(self) -> Subnet:
        try:
            return ip_network(self.value, strict=False)
        except ValueError:
            raise self.error("a prefix") from None

    def area(self) -> str:
        """In dotted form."""
        if self.value.isdecimal():
            return ".".join(map(str, (self.whole() % 2**32).to_bytes(4)))
        return str(self.address() or "0.0.0.0")


@lru_cache(maxsize=1024)
def plain(label: str) -> str:
    """Its letters and digits in lower case, since platforms and releases differ in the rest."""
    return re.sub(r"[^a-z0-9]", "", label.lower())


def json_outputs(document: Document) -> Iterator[Record]:
    """The JSON of each command in a capture. A list comes under the key `items`."""
    text, line = _SHELL_PROMPT.sub("", "\n".join(printed_lines(document.text))), 0
    for output in re.split(r"(?<=\})(?=\s*\{)", text):
        is_list = output.lstrip().startswith("[")
        yield parse_json("\n" * line + (f'{{"items":{output}}}' if is_list else output), document.file)
        line += output.count("\n")


def json_facts(key: str, value: object, file: str) -> Iterator[Fact]:
    """Depth first. An object gives a fact without a value, as a heading does in text. Items go by their list's key."""
    if isinstance(value, dict):
        yield Fact(key, "", file)
        for name, each in value.items():
            yield from json_facts(key if name.isdecimal() else plain(name), each, file)
    elif isinstance(value, list):
        for each in value:
            yield from json_facts(key, each, file)
    elif value is not None:
        yield Fact(key, Record({key: value}).text(key), file)
