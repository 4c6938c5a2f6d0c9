"""The table of which nodes run which functions, for service chains."""

from dataclasses import replace

from qsr.files.paths import FilePath
from qsr.formats.assembly.drafts import CAPACITY
from qsr.formats.assembly.nodes import node_column
from qsr.formats.tables.columns import Column
from qsr.formats.tables.reading import read_table
from qsr.model.errors import InputError
from qsr.model.functions import Instance
from qsr.model.network import Network
from qsr.model.public import public
from qsr.model.validation import require_amounts, require_unique

_COLUMNS = (
    Column("function", "service vnf nf type", required=True),
    Column("node", "router site location host", required=True),
    CAPACITY._replace(required=True),
    Column("cost", "unit_cost cost_per_unit price"),
)


@public
def read_functions(path: FilePath, network: Network, max_cost: float | None = None) -> Network:
    """A copy of the network that has the function instances in a CSV or xlsx table, for service chains.

    The columns are `function`, `node`, `capacity`, and perhaps `cost` for each unit of traffic. `max_cost` caps what
    all instances cost together. These replace any instances and cap that the network had.
    """
    table = read_table(path, _COLUMNS, network.origin.encoding)
    if not len(table):
        raise InputError("lists no function; give at least one row", table.origin.file)
    functions = table.texts("function")
    if "" in functions:
        raise table.error(functions.index(""), "the function is missing; give its name")
    nodes, notes = node_column(table, "node", network)
    (capacity, has_unit), cost = table.rates("capacity"), table.numbers("cost", 0.0)
    if has_unit != (network.unit is not None):
        notes.append(f"the capacities of {'links' if has_unit else 'functions'} have no unit: assuming bit/s")
    instances = tuple(map(Instance, functions, [network.nodes[i] for i in nodes], capacity.tolist(), cost.tolist()))
    names = [instance.name for instance in instances]
    require_unique(names, "function instance", table.origin)
    require_amounts(capacity, "capacity of", names, table.origin)
    require_amounts(cost, "cost of", names, table.origin, zero=True)
    assumptions = (*network.assumptions, *table.notes, *notes)
    return replace(network, instances=instances, max_cost=max_cost, assumptions=assumptions)
