"""Tells a router's output by its first pages, without loading a parser."""

import re

from qsr.formats.files.document import Document

# A log may hold a banner and other commands above the database.
_CHARACTERS = 1 << 16


def shows(document: Document, words: tuple[str, ...], pattern: str) -> bool:
    """Whether the pattern is found. Every match holds one of `words`, which are much quicker to look for."""
    opening = "" if document.is_workbook else document.text[:_CHARACTERS]
    return any(word in opening for word in words) and re.search(pattern, opening) is not None
