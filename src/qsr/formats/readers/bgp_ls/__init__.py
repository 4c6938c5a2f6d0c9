"""Traffic-engineering databases: BGP-LS and the Junos TED."""

from qsr.formats.readers.reader import Reader

READERS: tuple[Reader, ...] = ()
