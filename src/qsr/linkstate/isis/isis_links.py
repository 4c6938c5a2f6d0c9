"""One adjacency for each link, out of all that a router's fragments say of it."""

from collections import Counter, defaultdict
from dataclasses import astuple

from qsr.linkstate.database import Adjacency
from qsr.linkstate.interfaces import bit_positions, interface
from qsr.linkstate.isis.lsp import Form, Link, Lsp, NodeId, Traits


def links_in(lsps: list[Lsp]) -> list[Link]:
    """What does not fit one entry goes on in another with the same address or id (RFC 9885)."""
    # Unnumbered links borrow a loopback's address, which therefore does not tell them apart.
    hosts = {each.subnet.network_address for lsp in lsps for each in lsp.prefixes if each.subnet.prefixlen in (32, 128)}
    borrowed, found = {*hosts, *(lsp.router_id for lsp in lsps)}, dict[object, Link]()
    for at, link in enumerate(_of_best_form(lsps)):
        is_identified = link.local_id or (link.local and link.local not in borrowed and not link.local.is_link_local)
        first = found.setdefault(
            (link.neighbour, link.topology, link.local, link.local_id) if is_identified else at, link
        )
        if first is not link:
            first.sids += link.sids
            first.traits = _joined(first.traits, link.traits)
            first.application_traits = _joined(first.application_traits, link.application_traits)
    return list(found.values())


def _joined(first: Traits, second: Traits) -> Traits:
    return Traits(*(own or other for own, other in zip(astuple(first), astuple(second), strict=True)))


def _of_best_form(lsps: list[Lsp]) -> list[Link]:
    """A router in transition lists a neighbour with a narrow and a wide metric, and Junos prints each twice."""
    links, best = [link for lsp in lsps for link in lsp.links], dict[tuple[NodeId, int], Form]()
    for link in links:
        best[link.neighbour, link.topology] = max(link.form, best.get((link.neighbour, link.topology), link.form))
    kept = [link for link in links if link.form == best[link.neighbour, link.topology]]
    # Where only its summary tells a neighbour's topologies apart, the TLVs beyond that count are another's.
    summarised = Counter((link.neighbour, link.topology) for link in links if link.form == Form.SUMMARY)
    unmarked = {neighbour for (neighbour, topology), form in best.items() if topology and form == Form.SUMMARY}
    found = []
    for link in kept:
        summarised[link.neighbour, link.topology] -= 1
        if link.neighbour not in unmarked or summarised[link.neighbour, link.topology] >= 0:
            found.append(link)
    return found


def place_risks(links: list[Link], lsps: list[Lsp]) -> bool:
    """Gives the links their SRLGs, which stand apart and even in other fragments. False if some fit no link."""
    towards, are_placed = defaultdict(list), True
    for link in links:
        towards[link.neighbour].append(link)
    for risk in (risk for lsp in lsps for risk in lsp.risks):
        own = towards[risk.neighbour]
        fitting = [
            link
            for link in own
            if (risk.local and risk.local == link.local) or (risk.local_id and risk.local_id == link.local_id)
        ]
        if not fitting and len(own) == len({link.topology for link in own}):  # no parallel links
            fitting = own
        are_placed &= bool(fitting)
        for link in fitting:
            link.srlgs += risk.srlgs
    return are_placed


def adjacency_of(link: Link, source: str, target: str, level: int | None, label: str) -> Adjacency:
    own, other = link.traits, link.application_traits
    mask = (own.admin_mask | own.extended_mask) or (other.admin_mask | other.extended_mask)
    delays = (own.delay, own.least_delay, other.delay, other.least_delay)
    return Adjacency(
        source=source,
        target=target,
        label=label,
        level=level,
        topology=link.topology,
        metric=link.metric,
        capacity=own.capacity or other.capacity,
        delay=next((delay for delay in delays if delay is not None), None),
        admin_groups=tuple(sorted(bit_positions(mask))),
        srlgs=tuple(sorted(set(link.srlgs))),
        local=link.local,
        remote=link.remote,
        local_id=link.local_id,
        remote_id=link.remote_id,
        # On a LAN there is a SID for each neighbour. The graph keeps it only where there is just one.
        interface=interface(link.local, link.remote, link.sids),
    )
