"""Units of traffic, time and length. Each function gives a unit's factor, or None for one that it does not know."""

import math
import re
from collections.abc import Callable

from qsr.model.errors import InputError

Units = Callable[[str], float | None]


_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_RATE = re.compile(r"([kmgt]?)(?:(bits?|bytes?|b)(?:/s|/sec|ps|persec(?:ond)?)?|b?e|ig|ige)?", re.IGNORECASE)


def rate_unit(unit: str) -> float | None:
    """In bit/s: `G`, `Mbps`, `Gbit/s`, `GE`. Bytes are spelled out, or a capital B as in `MB/s` and `MBps`."""
    match = _RATE.fullmatch(unit.replace(" ", "").replace("_", ""))
    if not match or not (match[1] or match[2]):
        return None
    in_bytes = "byte" in unit.lower() or bool(re.search(r"B(/s|/S|ps|$)", unit))
    return _PREFIXES[match[1].lower()] * (8 if in_bytes else 1)


def volume_unit(unit: str) -> float | None:
    """In bits, of an amount of bytes that is not per second: `MB`, `GiB`, `bytes`, `octets`."""
    match = re.fullmatch(r"(?i:([kmgt])(i?)|(kilo|mega|giga|tera))?\s?(?:B|(?i:bytes?|octets?))", unit)
    if not match:
        return None
    power = " kmgt".index((match[1] or match[3] or " ")[0].lower())
    return 8 * math.pow(1024 if match[2] else 1000, power)


def duration_unit(unit: str) -> float | None:
    """In seconds."""
    spelled = ((1e-3, "ms|msec"), (1.0, "s|sec(ond)?s?"), (60.0, "m|min(ute)?s?"), (3600.0, "h|hrs?|hours?"))
    return next((each for each, form in (*spelled, (86400.0, "d|days?")) if re.fullmatch(form, unit, re.I)), None)


def parse_interval(given: float | str) -> float:
    """`5m`, `300s` or `1 h`, in seconds, which a bare number is too."""
    match = re.fullmatch(r"(\d{1,9}\.?\d*|\.\d+)\s*(\w*)", str(given).strip())
    if not match or not (seconds := float(match[1]) * (duration_unit(match[2] or "s") or 0)):
        raise InputError(f"interval is {str(given)[:40]!r}; give a time above 0, such as 300s, 5m or 1h")
    return seconds


def time_unit(unit: str) -> float | None:
    """In milliseconds."""
    return {"s": 1e3, "ms": 1.0, "msec": 1.0, "us": 1e-3, "usec": 1e-3, "μs": 1e-3}.get(unit.casefold())


def parse_max_delay(text: str) -> float:
    """`20ms`, `0.5 s` or `inf`, in milliseconds, which a bare number is too."""
    if text.strip().lower() == "inf":
        return math.inf
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(\w*)", text.strip())
    if not match or not (factor := time_unit(match[2] or "ms")):
        raise InputError(f"max_delay is {text[:40]!r}; give a time such as 20ms, 0.5s or 800us")
    return float(match[1]) * factor


def length_unit(unit: str) -> float | None:
    """In kilometres."""
    return {"km": 1.0, "m": 1e-3, "mi": 1.609344, "miles": 1.609344}.get(unit.lower())


def is_unit(text: str) -> bool:
    return any(units(text) for units in (rate_unit, volume_unit, time_unit, length_unit))


def no_unit(unit: str) -> None:
    return None
