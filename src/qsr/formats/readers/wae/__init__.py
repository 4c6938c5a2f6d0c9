"""Plans of Cisco WAE and Crosswork Planning, in their text form."""

from qsr.files.document import Document
from qsr.formats.assembly.drafts import DemandsDraft, NetworkDraft
from qsr.formats.readers.reader import Reader

# In XML, another tag would follow.
_TITLE = r'"?<(?:Network|Sites|Nodes|Circuits|Interfaces|Demands|DemandTraffic)>"?[\t,; ]*+\n[\s,;]*+["#\w]'


def _network(document: Document) -> NetworkDraft:
    from qsr.formats.readers.wae.network import network_draft
    from qsr.formats.readers.wae.tables import Plan

    return network_draft(Plan(document))


def _demands(document: Document) -> DemandsDraft | None:
    from qsr.formats.readers.wae.tables import Plan
    from qsr.formats.readers.wae.traffic import demands_draft

    return demands_draft(Plan(document))


READER = Reader("WAE plan", lambda document: document.has_line(_TITLE), _network, _demands)
