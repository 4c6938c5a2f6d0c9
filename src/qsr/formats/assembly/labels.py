"""Cells that name tags or shared-risk groups, perhaps several."""

import re
import unicodedata
from collections import Counter

from qsr.formats.tables.table import Table
from qsr.model.arrays import Indices
from qsr.model.words import some

_BETWEEN = r"[;|\n]"


def link_labels(table: Table, column: str, rows: Indices, notes: list[str]) -> tuple[tuple[str, ...], ...] | None:
    """The `tags` or `risk_groups` of the links that come from these rows, or None if no link has any."""
    cells = ["" if cell == "-" else cell for cell in table.texts(column)]
    if not any(cells):
        return None
    if column == "tags":  # it is usual for a link to have several, so that needs no notice
        cells, notes = [cell.replace(",", ";") for cell in cells], []
    names_in = group_names(cells, notes)
    return tuple(tuple(names_in[cells[row]]) for row in rows.tolist())


def group_names(cells: list[str], notes: list[str]) -> dict[str, list[str]]:
    """The groups in each cell. Commas, slashes and spaces may belong to a name, so the other cells decide on those."""
    parts = {cell: split_names(cell, _BETWEEN) for cell in dict.fromkeys(cells)}
    whole = {group_key(part) for own in parts.values() for part in own}
    uses = Counter(piece for part in whole for piece in set(split_names(part, ",")))

    def names(part: str) -> list[str]:
        if any(uses[group_key(piece)] > 1 for piece in split_names(part, ",")) or re.fullmatch(r"[\d, ]+", part):
            return split_names(part, "," if re.search(r"[^\d, ]", part) else "[, ]")
        for between in ("[/+&]", " "):
            if len(pieces := split_names(part, between)) > 1 and all(group_key(piece) in whole for piece in pieces):
                return pieces
        if "," in part or any(piece != part and group_key(piece) in whole for piece in split_names(part, "[/+&]")):
            doubtful.append(part)
        return [part]

    doubtful: list[str] = []
    found = {cell: [name for part in own for name in names(part)] for cell, own in parts.items()}
    if guessed := [cell for cell, own in found.items() if len(own) > len(parts[cell])]:
        notes.append(f"these are taken as several risk groups each: {some(guessed)}; reword any that is one name")
    if doubtful:
        notes.append(f"these are taken as one risk group each: {some(doubtful)}; put ; between several")
    return found


def group_key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def split_names(text: str, between: str) -> list[str]:
    return list(filter(None, (" ".join(part.split()) for part in re.split(between, text))))
