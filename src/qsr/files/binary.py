"""Files that are not text: gzip is unpacked, and the others are called by their names."""

import io
import re
import zlib

from qsr.files import limits
from qsr.model.errors import InputError

_AS_TABLE = "save it as xlsx or CSV"
_UNPACK = "unpack it, and give the file or folder within"
_COPY_OUT = "put its links or demands in a CSV file"
_FROM_PYTHON = "load it in Python, and save a table as CSV or a graph with qsr.write_network"
_TO_TEXT_PLAN = "convert it with: mate_convert -plan-file PLAN.pln -out-file PLAN.txt"
_SIGNATURES = (
    (rb"\xd0\xcf\x11\xe0\xa1\xb1", "an old .xls workbook, or an Office file with a password", _AS_TABLE),
    (rb"%PDF-\d", "a PDF document", _COPY_OUT),
    (rb"\{\\rtf", "an RTF document", "save it as plain text"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00{4}", "an image", _COPY_OUT),
    (rb"BZh\d1AY&SY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ\x00", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar(?:\x00|  \x00)", "a tar archive", _UNPACK),
    (
        rb"[\xd4\x4d][\xc3\x3c]\xb2\xa1|\xa1\xb2[\xc3\x3c][\xd4\x4d]|\n\r\r\n....(?:\x4d\x3c|\x1a\x2b)",
        "a packet capture (pcap)",
        "give a router's printed database as the network, and a CSV file of flows as demands",
    ),
    (rb"\x0c\xa5\x01\x00", "a file of nfdump", "export it with nfdump -o csv"),
    (rb"PAR1[\x00-\x1f]", "a Parquet table", "save it as CSV"),
    (rb"ARROW1\x00", "an Arrow or Feather table", "save it as CSV"),
    (rb"\x80[\x02-\x05][\x95c}\](]|\((?:dp|lp)\d\n|ccopy_reg\n", "a Python pickle", _FROM_PYTHON),
    (rb"\x93NUMPY", "a NumPy array", "save it with numpy.savetxt, one flattened matrix a line"),
    (rb"\x89HDF", "an HDF5 file", "save its table as CSV"),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "save its table as CSV"),
    (rb"SQLite format 3\x00", "an SQLite database", f"save its table as CSV, or if it is a WAE plan, {_TO_TEXT_PLAN}"),
    (rb"\x7fELF|MZ\x90\x00", "a program", "give a network or demands"),
)
# A zip file is told by the names of its members, which it holds unpacked.
_ZIP_MEMBERS = (
    (b"opendocument.spreadsheet", "an OpenDocument spreadsheet (.ods)", _AS_TABLE),
    (b"vnd.oasis.opendocument", "an OpenDocument file", _COPY_OUT),
    (b"xl/workbook.bin", "a binary Excel workbook (.xlsb)", _AS_TABLE),
    (b"Index/Document.iwa", "an Apple Numbers or Pages file", _AS_TABLE),
    (b"word/document", "a Word document", _COPY_OUT),
    (b"ppt/presentation", "a PowerPoint presentation", _COPY_OUT),
    (b"visio/document", "a Visio drawing", _COPY_OUT),
    (b"/data.pkl", "a PyTorch file", _FROM_PYTHON),
    (b".npy", "a NumPy archive", "save its array with numpy.savetxt, one flattened matrix a line"),
)
_CONTROL = re.compile(rb"[\x00-\x06\x0e-\x19]")


def not_read(kind: str, remedy: str) -> str:
    return f"is {kind}, which qsr does not read; {remedy}"


def unpacked(data: bytes, file: str) -> bytes:
    """What a gzip file holds. Any other stays as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    import gzip

    pieces, size = [], 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while piece := stream.read(1 << 22):
                pieces.append(piece)
                limits.require_size(size := size + len(piece), file)
    except (OSError, EOFError, zlib.error):
        raise InputError("is a gzip file that is damaged or cut short; copy or pack it again", file) from None
    return b"".join(pieces)


def require_no_binary_format(data: bytes, file: str) -> None:
    top = data[:1024]
    for signature, kind, remedy in _SIGNATURES:
        if re.match(signature, top, re.DOTALL):
            raise InputError(not_read(kind, remedy), file)
    _require_no_binary_plan(top, file)


def require_no_other_zip(data: bytes, file: str) -> None:
    """For a zip file. One without its directory is cut short, and may well be a workbook."""
    if b"xl/workbook.xml" in data or b"PK\x05\x06" not in data[-(1 << 17) :]:
        return
    _require_no_binary_plan(data[:1024], file)
    kind, remedy = next((named for member, *named in _ZIP_MEMBERS if member in data), ("a zip archive", _UNPACK))
    raise InputError(not_read(kind, remedy), file)


def _require_no_binary_plan(top: bytes, file: str) -> None:
    """Cisco publishes no signature for these, so the name has to tell."""
    if file.lower().endswith(".pln") and _CONTROL.search(top) and not top.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise InputError(not_read("a binary plan of Cisco WAE or Crosswork", _TO_TEXT_PLAN), file)
