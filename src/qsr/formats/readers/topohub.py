"""The networks that come with the TopoHub package."""

from importlib.util import find_spec
from pathlib import Path

from qsr.files.document import Document
from qsr.model.errors import InputError
from qsr.model.validation import unknown_name

PREFIX = "topohub:"


def topohub_document(source: str) -> Document:
    """The node-link file behind a name such as `topohub:sndlib/germany50`."""
    package = find_spec("topohub")
    if package is None or package.origin is None:
        raise InputError("needs TopoHub; install it with 'pip install topohub'", source)
    folder, key = Path(package.origin).parent / "data", source.removeprefix(PREFIX)
    known = {path.relative_to(folder).as_posix().removesuffix(".json"): path for path in folder.rglob("*.json")}
    if key not in known:
        raise InputError(unknown_name("TopoHub network", key, sorted(known, reverse=True)))
    return Document(source, known[key].read_bytes())
