"""Link-state databases: from what routers print to the links that their IGP routes over.

The readers in `isis`, `ospf` and `ted` each fill a `Domain` with what routers advertise. `domain.database_of` makes a
`Database` of it, which decides each router's address, SID and prefixes. `graph` then picks one level, area and topology
of that, and pairs the two directions of each link.
"""
