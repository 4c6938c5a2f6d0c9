"""Text from bytes in whatever encoding they were saved."""

import codecs
import re

from qsr.model.errors import InputError
from qsr.model.options import option

# UTF-32's little-endian mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman"]
_SAMPLE_WORDS = 2000


def decode(data: bytes, file: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with plain line ends, and a note if its encoding was a guess.

    `encoding` is for files that are not Unicode, so that one setting serves a mix of old and new files.
    """
    note = None
    if unicode := _unicode_form(data):
        text = _decoded(data, unicode, file)
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text, note = _legacy_text(data, file, encoding)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("is not a text file, and in no format that qsr reads; save it as CSV or xlsx", file)
    return text, note


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero bytes beside ASCII letters.
    even, odd = data[0:200:2], data[1:200:2]
    if 2 * odd.count(0) > len(odd) and 4 * even.count(0) < len(even):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) and 4 * odd.count(0) < len(odd) else None


def _legacy_text(data: bytes, file: str, encoding: str | None) -> tuple[str, str | None]:
    declared = _DECLARATION.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    if encoding or b"\x00" in data:
        return _decoded(data, encoding or "latin-1", file), None
    as_utf8 = data.decode(errors="replace")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 3 * as_utf8.count("\ufffd"):
        return _decoded(data, "UTF-8", file), None  # a stray byte, whose line the error names
    from charset_normalizer import from_bytes

    words = [word for word in dict.fromkeys(re.split(rb"[\s,;\"]+", data[: 1 << 22])) if not word.isascii()]
    matches = from_bytes(b" ".join(words[:_SAMPLE_WORDS]), cp_isolation=_CODE_PAGES)
    best = matches.best()
    # A few accented names fit many code pages about as well. The Western one is by far the most common.
    western = best is None or any(
        "cp1252" in match.could_be_from_charset and match.chaos <= best.chaos + 0.1 for match in matches
    )
    guess = "cp1252" if best is None or western else best.encoding
    text = _decoded(data, guess, file)
    example = f", which gives {words[0].decode(guess, 'replace')[:40]!r}" if words else ""
    return text, f"{file} is not UTF-8: read as {guess}{example}; change with --encoding"


def _decoded(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"is not valid {encoding}; save it as UTF-8, or give " + option("encoding"), file, line
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"the encoding {encoding!r} is unknown; use a name such as cp1252", file) from None
