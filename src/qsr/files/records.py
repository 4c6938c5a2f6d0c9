"""JSON objects whose parts are checked as they are taken out."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from qsr.files.limits import require_nesting
from qsr.model.errors import InputError
from qsr.model.options import Text


class Record(NamedTuple):
    """Named values: a JSON object, or the attributes of a graph's node or edge."""

    values: Mapping[str, Any]
    file: str | None = None
    line: int | None = None

    def error(self, message: Text) -> InputError:
        return InputError(message, self.file, self.line)

    def has(self, *keys: str) -> bool:
        return all(key in self.values for key in keys)

    def text(self, key: str) -> str:
        """Empty where the key is absent."""
        value = self.values.get(key)
        # JSON can spell half of a surrogate pair, which no file or terminal can take.
        return "" if value is None else str(value).strip().encode(errors="replace").decode()

    def whole(self, key: str) -> int | None:
        digits = self.text(key).removesuffix(".0")
        if digits and not (digits.isdecimal() and len(digits) < 20):
            raise self.error(f"{key!r} is {digits!r:.40}; give a whole number, 0 or more")
        return int(digits) if digits else None

    def record(self, key: str) -> "Record":
        return self._replace(values=self._typed(key, dict, "an object"))

    def array(self, key: str) -> list[Any]:
        return list(self._typed(key, list, "a list"))

    def records(self, key: str) -> list["Record"]:
        items = self.array(key)
        if not all(isinstance(item, dict) for item in items):
            raise self.error(f"{key!r} holds something other than objects; give a list of objects")
        return [Record(item, self.file, self.line) for item in items]

    def _typed(self, key: str, kind: type, wanted: str) -> Any:
        value = self.values.get(key)
        if value is not None and not isinstance(value, kind):
            raise self.error(f"{key!r} is {value!r:.40}; give {wanted}")
        return value or kind()


def parse_json(text: str, file: str) -> Record:
    require_nesting(_depth(text), file)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid JSON ({error.msg}); repair or export it again", file, error.lineno) from None
    except ValueError:
        raise InputError("holds a number with thousands of digits; shorten it", file) from None
    return Record(document if isinstance(document, dict) else {}, file)


def _depth(text: str) -> int:
    outside_strings = re.sub(r'"(?:[^"\\]++|\\.?)*+"?', "", text)
    codes = np.frombuffer(outside_strings.encode(errors="replace"), np.uint8)
    opens, closes = np.isin(codes, list(b"[{")), np.isin(codes, list(b"]}"))
    return int(np.cumsum(np.where(opens[opens | closes], 1, -1)).max(initial=0))
