"""The speeds of circuits as carriers write them: `4x100G`, `OC-192c`, `STM-64`, `100GBASE-LR4`, `DS3`."""

import re

from qsr.formats.tables.units import rate_unit

_LINE_RATES = {"t1": 1.544e6, "ds1": 1.544e6, "e1": 2.048e6, "e3": 34.368e6, "t3": 44.736e6, "ds3": 44.736e6}
# Ethernet ports by name, and optical channels by the Ethernet that they carry.
_PORTS = {"fe": 1e8, "fastethernet": 1e8, "ge": 1e9, "gbe": 1e9, "gige": 1e9, "gigabitethernet": 1e9}
_PORTS |= {"tenge": 1e10, "tengige": 1e10, "tengigabitethernet": 1e10, "fortygige": 4e10, "hundredgige": 1e11}
_PORTS |= {"fourhundredgige": 4e11, "otu2": 1e10, "otu2e": 1e10, "otu3": 4e10, "otu4": 1e11}
_CARRIER_RATES = {"oc": 51.84e6, "sts": 51.84e6, "stm": 155.52e6}
_IN_LABEL = re.compile(
    r"(?i)(?:(\d{1,3}) ?[x*] ?)?((?:oc|stm)[- ]?\d{1,3}c?|\d{1,6}(?:\.\d{1,6})? ?[kmgt][a-z/]*|(?:t|e|ds)-?[13])\b"
)
_COPIES = re.compile(r"(\d{1,3})[x×*](.+)|(.+?)[x×*](\d{1,3})", re.IGNORECASE)
_FIGURE = re.compile(r"(\d{1,9}(?:[.,]\d\d?)?)(\D*)")
_MEDIUM = re.compile(r"(?i)(?<=g)base-?\w+$|(?<=[a-z])-?(?:lag|bundle|wave|ethernet|[lw]anphy|[sle]r\d?)$")


def as_bits(unit: str) -> str:
    """No link is sold in gigabytes: as a capacity, `GB` is a slip for `Gb`. `GB/s` is meant."""
    return re.sub(r"(?<=[kKMGT])B$", "b", unit)


def plain_speed(cell: str) -> str:
    """The cell as a number, with a unit if it has one. One that is no such speed stays as it is."""
    text = "".join(cell.split())
    parts = [_speed(part) for part in text.split("+")] if len(text) < 80 else []
    speeds = [each for each in parts if each]
    if not speeds or len(speeds) < len(parts) or len({has_unit for _, has_unit in speeds}) > 1:
        return cell
    figure = _FIGURE.fullmatch(text)
    if figure and (not figure[2] or rate_unit(figure[2])):
        return cell
    return f"{sum(speed for speed, _ in speeds):.15e}" + " bit/s" * speeds[0][1]


def speed_in(label: str) -> str:
    """The speed that a label such as `OC-192c`, `2x10 Gbps` or `DS3 leased` begins with, if it names only one."""
    match = _IN_LABEL.match(label)
    if not match or _IN_LABEL.search(label, match.end()):
        return ""
    figure = re.fullmatch(r"([\d.]+) ?(.*)", match[2].lower())
    speed = float(figure[1]) * (rate_unit(figure[2]) or 0) if figure else _named(match[2]) or 0
    return f"{speed * int(match[1] or 1):.0f} bit/s"


def _speed(text: str) -> tuple[float, bool] | None:
    """And whether it is in bit/s, rather than in the column's unit."""
    copies = 1
    if bundle := _COPIES.fullmatch(text):
        copies, text = int(bundle[1] or bundle[4]), bundle[2] or bundle[3]
    if speed := _named(text):
        return copies * speed, True
    figure = _FIGURE.fullmatch(_MEDIUM.sub("", text))
    if not figure or not (factor := rate_unit(as_bits(figure[2])) if figure[2] else 1):
        return None
    return copies * float(figure[1].replace(",", ".")) * factor, bool(figure[2])


def _named(text: str) -> float | None:
    word = re.sub("[- ]", "", text.lower())
    if carrier := re.fullmatch(r"(oc|sts|stm)(\d{1,3})c?(?:pos)?", word):
        return _CARRIER_RATES[carrier[1]] * int(carrier[2])
    return _LINE_RATES.get(word) or _PORTS.get(word)
