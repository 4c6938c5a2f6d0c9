"""IS-IS databases as routers print them."""

from qsr.formats.readers.reader import Reader

READERS: tuple[Reader, ...] = ()
