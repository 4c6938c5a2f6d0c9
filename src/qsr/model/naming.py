"""Links, failures and demands as people know them: by their ends."""

import re
from collections.abc import Sequence

from qsr.model.demands import Demands
from qsr.model.identity import is_unnamed
from qsr.model.network import Network
from qsr.model.plan import Policy
from qsr.model.resources import Resources
from qsr.model.words import counted


def link_text(network: Network, name: str, *, both_ways: bool = False, named: bool = False) -> str:
    """`A → B`, and the circuit if it has parallel ones or `named` asks for it. `name` may be any resource's."""
    resources = Resources(network)
    link = resources.index(name) if name in resources.names[resources.links.stop :] else network.link_index(name)
    ends = resources.describe(link, both_ways=both_ways)
    if not resources.is_link(link):
        return ends
    source, target = network.source[link], network.target[link]
    is_parallel = ((network.source == source) & (network.target == target)).sum() > 1
    by_ends = re.escape(f"{network.nodes[source]}->{network.nodes[target]}")
    if made_up := re.fullmatch(rf"{by_ends}(#\d+)?", network.links[link]):
        return f"{ends} ({made_up[1] or '#1'})" if is_parallel else ends
    return f"{ends} ({network.links[link].removesuffix(':reverse')})" if named or is_parallel else ends


def failure_text(network: Network, name: str, down: Sequence[str]) -> str:
    """That of one link by its ends. A node or a risk group keeps its name."""
    return link_text(network, name, both_ways=len(down) > 1) if name in down and len(down) <= 2 else name


def demand_text(demands: Demands, name: str) -> str:
    """A name that is no demand's, such as a transit policy's, stays as it is."""
    if name not in demands.names:
        return name
    row = demands.names.index(name)
    receivers = demands.receivers.get(row) or [demands.target[row]]
    return _by_ends(name, demands.nodes[demands.source[row]], [demands.nodes[node] for node in receivers])


def policy_text(policy: Policy) -> str:
    return _by_ends(policy.demand, policy.source, policy.receivers or [policy.target])


def _by_ends(name: str, source: str, receivers: Sequence[str]) -> str:
    """The name follows if it is the user's own."""
    ends = f"{source} → {receivers[0] if len(receivers) == 1 else counted(len(receivers), 'receiver')}"
    return ends if is_unnamed(name) or name == f"{source}->{receivers[0]}" else f"{ends} ({name})"
