"""What becomes of the reservations when links go down or come back, and the IGP changes with them."""

import math
from collections.abc import Collection
from itertools import compress

from qsr.oracle.finder import Route
from qsr.segments.breaks import is_whole
from qsr.segments.flows import padded
from qsr.solvers.admission.bookings import Bookings
from qsr.solvers.admission.records import Entry


def relocate(entries: Collection[Entry], bookings: Bookings) -> dict[str, Entry]:
    """Fit `entries`, oldest first, into empty `bookings` on the changed network, and return those that it affects.

    First come the requests whose traffic takes the same links as before. Then those whose list now takes other
    links, since keeping a list changes no router. The rest get the cheapest list that fits at any price, or wait.
    """
    old = {entry.request.name: entry.route for entry in entries if entry.route is not None}
    whole = is_whole(bookings.finder.fabric, padded([route.segments.tolist() for route in old.values()]))
    finder, wanted = bookings.finder, {entry.request.name: entry.request.wanted for entry in entries}
    kept = [name for name in compress(old, whole) if finder.allows(wanted[name], old[name].segments)]
    new = {name: finder.route(old[name].segments) for name in kept}
    moved = {name for name, route in new.items() if not _same_links(route, old[name])}
    for entry in sorted(entries, key=lambda entry: entry.request.name in moved):
        route = new.get(entry.request.name)
        if route and (bookings.pricing.allow_overload or bookings.ledger.lacking(route, entry.request.size) is None):
            bookings.add(entry._replace(route=route))

    affected = {}
    for entry in entries:
        name = entry.request.name
        if name in bookings.entries:
            if name in moved:
                affected[name] = bookings.entries[name]
        elif entry.route is not None or entry.displaced:
            placed = bookings.decide(entry.request, math.inf)
            if entry.route is not None or placed.route is not None:
                affected[name] = placed._replace(displaced=placed.route is None)
                bookings.add(affected[name])
    return affected


def _same_links(one: Route, other: Route) -> bool:
    mine, theirs = (dict(zip(each.resources.tolist(), each.shares.tolist(), strict=True)) for each in (one, other))
    return mine.keys() == theirs.keys() and all(math.isclose(mine[key], theirs[key]) for key in mine)
