"""Files that a program has opened itself."""

import hashlib
import os
from typing import IO, Any

from qsr.files.binary import unpacked
from qsr.files.document import Document
from qsr.files.limits import require_size
from qsr.model.errors import InputError


class _Nameless(str):
    """Keeps a digest of the content, by which a network's own file is known when it comes again."""

    digest = b""


def stream_document(stream: IO[Any], encoding: str | None) -> Document:
    """From where the file stands; or all of it, if that is its end, as after it was written or read. It stays open."""
    name = getattr(stream, "name", None)
    file = str(name) if isinstance(name, str | os.PathLike) and name else _Nameless("<file>")
    try:
        data = _rest(stream, file)
        if not data and hasattr(stream, "seekable") and stream.seekable():
            stream.seek(0)
            data = _rest(stream, file)
    except InputError:
        raise
    except UnicodeError:
        raise InputError("is not text in the encoding that it was opened with; open it with 'rb'", file) from None
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"cannot be read ({error}); give a file that is open for reading", file) from None
    if isinstance(file, _Nameless):
        file.digest = hashlib.sha256(data).digest()
    return Document(file, unpacked(data, file), encoding)


def is_same_file(file: str, other: str | None) -> bool:
    return file == other and getattr(file, "digest", None) == getattr(other, "digest", None)


def _rest(stream: IO[Any], file: str) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(1 << 22):
        pieces.append(piece.encode(errors="surrogateescape") if isinstance(piece, str) else piece)
        require_size(size := size + len(pieces[-1]), file)
    return b"".join(pieces)
