"""DataFrames, arrays, graphs, lists and open files give what the same data gives in a file."""

import gzip
import io
import pickle
import subprocess
import sys
from importlib.metadata import version

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.sparse

import qsr
from tests.support import ROOT

pd = pytest.importorskip("pandas")

LINKS = [("A", "B", 10.0, 1), ("B", "C", 0.1 + 0.2, 2), ("C", "A", 1.234, 3)]
LINKS_CSV = "source,target,capacity,metric\n" + "".join(f"{u},{v},{c!r},{m}\n" for u, v, c, m in LINKS)
SIZES = {("A", "B"): 1 / 3, ("A", "C"): 2.0, ("B", "A"): 1e-7, ("C", "B"): 123456789.12345679}
ROWS = [(*pair, size) for pair, size in SIZES.items()]
MATRIX = np.array([[SIZES.get((u, v), 0) for v in "ABC"] for u in "ABC"])
NETWORK = qsr.read_network(io.StringIO(LINKS_CSV))


def links_of(network):
    ends = ([network.nodes[node] for node in each] for each in (network.source, network.target))
    return sorted(zip(*ends, network.capacity.tolist(), network.metric.tolist(), strict=True))


def sizes_of(demands):
    return {(each.source, each.target): each.size for each in demands}


def link_frame():
    return pd.DataFrame(LINKS, columns=["From", "To", "capacity", "metric"])


def demand_frame():
    return pd.DataFrame(ROWS, columns=["src", "dst", "traffic"])


def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Links"
    for row in [("source", "target", "capacity"), ("A", "B", 10)]:
        book.active.append(row)
    sheet = book.create_sheet("Demands")
    for row in [("source", "target", "size"), ("A", "B", 4)]:
        sheet.append(row)
    book.save(stream)
    return stream


@pytest.mark.parametrize(
    "make",
    [
        link_frame,
        lambda: link_frame().set_index("From"),
        lambda: link_frame().set_index(["From", "To"]),
        lambda: link_frame().set_index("From", drop=False),
        lambda: link_frame().convert_dtypes(),
        lambda: link_frame().astype({"From": "category"}).set_axis([7, 3, 5]),
        lambda: link_frame().to_dict("records"),
        lambda: link_frame().to_dict("list"),
        lambda: link_frame().to_records(index=False),
        lambda: link_frame().itertuples(index=False),
        lambda: pd.DataFrame(LINKS),
        lambda: LINKS,
        lambda: nx.from_pandas_edgelist(link_frame(), "From", "To", True),
        lambda: nx.from_pandas_edgelist(link_frame(), "From", "To", True).edges(data=True),
        lambda: io.StringIO(LINKS_CSV),
        lambda: io.BytesIO(LINKS_CSV.encode("utf-16")),
        lambda: io.BytesIO(gzip.compress(LINKS_CSV.encode())),
    ],
)
def test_links_in_any_form(make):
    network = qsr.read_network(make())
    assert links_of(network) == sorted([*LINKS, *((v, u, c, m) for u, v, c, m in LINKS)])
    assert network.name == "network"


@pytest.mark.parametrize(
    "make",
    [
        demand_frame,
        lambda: demand_frame().set_index(["src", "dst"]),
        lambda: demand_frame().pivot(index="src", columns="dst", values="traffic"),
        lambda: pd.DataFrame(MATRIX, list("ABC"), list("ABC")).iloc[::-1],
        lambda: pd.DataFrame(MATRIX, list("ABC"), list("ABC")).reset_index(),
        lambda: pd.DataFrame(MATRIX),
        lambda: pd.DataFrame(ROWS),
        lambda: pd.Series(SIZES),
        lambda: demand_frame().to_dict("records"),
        lambda: SIZES,
        lambda: {u: {v: size for (w, v), size in SIZES.items() if w == u} for u in "ABC"},
        lambda: ROWS,
        lambda: iter(ROWS),
        lambda: list(map(list, ROWS)),
        lambda: [qsr.Demand(*row) for row in ROWS],
        lambda: qsr.Demands.from_list(NETWORK, ROWS),
        lambda: MATRIX,
        lambda: MATRIX.tolist(),
        lambda: np.where(MATRIX > 0, MATRIX, np.nan),
        lambda: scipy.sparse.csr_array(MATRIX),
        lambda: nx.DiGraph([(u, v, {"demand": size}) for u, v, size in ROWS]),
        lambda: nx.DiGraph([(u, v, {"weight": size}) for u, v, size in ROWS]),
        lambda: io.StringIO(demand_frame().to_csv()),
    ],
)
def test_demands_in_any_form(make):
    assert sizes_of(qsr.read_demands(make(), NETWORK)) == SIZES
    assert sizes_of(qsr.read_demands(make(), NETWORK, scale=2)) == {pair: 2 * size for pair, size in SIZES.items()}
    assert [sizes_of(each) for each in qsr.read_matrices(make(), NETWORK)] == [SIZES]
    twice = qsr.read_matrices({"day": make(), "night": make()}, NETWORK) if not is_loose(make()) else None
    assert twice is None or [(each.label, sizes_of(each)) for each in twice] == [("day", SIZES), ("night", SIZES)]


def is_loose(source):
    """Among several, an iterator or a dict of dicts cannot be told from a row."""
    return isinstance(source, type(iter([]))) or (isinstance(source, dict) and "A" in source)


@pytest.mark.parametrize("form", [np.array, list, scipy.sparse.coo_matrix, pd.DataFrame])
def test_a_matrix_of_capacities(form):
    network = qsr.read_network(form([[0, 5, 0, 0], [7, 0, 0.1, 0], [0, 2, 0, 0], [0, 0, 0, 0]]), capacity_unit="kbps")
    assert network.nodes == ("0", "1", "2", "3")
    assert links_of(network) == [("0", "1", 5e3, 1), ("1", "0", 7e3, 1), ("1", "2", 100, 1), ("2", "1", 2e3, 1)]


def test_an_adjacency_matrix_takes_the_default_capacity():
    graph = nx.path_graph(["router1", "router2", "#3"])
    network = qsr.read_network(nx.to_pandas_adjacency(graph).iloc[:, ::-1], capacity="1G")
    assert links_of(network) == links_of(qsr.read_network(graph, capacity="1G"))
    assert set(qsr.read_network(np.array([[False, True], [True, False]]), capacity=3).capacity) == {3}


def test_series_of_matrices():
    times = pd.to_datetime(["2025-03-01 10:00", "2025-03-01 11:00"])
    long = pd.concat([demand_frame().assign(time=times[i], traffic=lambda f, i=i: f.traffic * (i + 1)) for i in (1, 0)])
    stack = np.stack([MATRIX, 2 * MATRIX])
    wide = long.pivot(index="time", columns=["src", "dst"], values="traffic")
    forms = [long, long.set_index("time").rename_axis(None), wide, stack, stack.tolist(), stack.reshape(2, 9), [*stack]]
    for source in forms:
        first, second = qsr.read_matrices(source, NETWORK)
        assert (sizes_of(first), sizes_of(second)) == (SIZES, sizes_of(first * 2))
        assert first.label != second.label
        with pytest.raises(qsr.InputError, match="read_matrices"):
            qsr.read_demands(source, NETWORK)


def test_whole_numbers_that_became_floats_and_empty_cells():
    frame = pd.DataFrame({"source": [1, 2], "target": [2.0, 30.0], "capacity": [np.nan, 5], "tags": [["a", "b"], None]})
    network = qsr.read_network(frame, capacity=7)
    assert (network.nodes, network.capacity.tolist()) == (("1", "2", "30"), [7, 7, 5, 5])
    assert network.tags[0] == ("a", "b")
    assert sizes_of(qsr.read_demands(np.array([[1, 30, 0.5]]).tolist(), network)) == {("1", "30"): 0.5}


def test_numbered_columns_are_fields_or_nodes():
    network = qsr.read_network(nx.cycle_graph([2, 0, 1, 3]))
    rows = pd.DataFrame([(0, 1, 5), (1, 2, 3), (2, 3, 1), (3, 0, 2)])
    wanted = {("1", "2"): 3, ("2", "3"): 1, ("3", "0"): 2}
    assert sizes_of(qsr.read_demands(rows.iloc[1:], network)) == wanted
    square = rows.iloc[1:].pivot(index=0, columns=1, values=2).reindex(index=range(4), columns=range(4))
    for source in (square, pd.DataFrame(square.to_numpy()), square.iloc[1:]):
        assert sizes_of(qsr.read_demands(source, network)) == wanted
    assert qsr.read_demands(square.to_numpy(), network)[0].source == network.nodes[1]


def test_keywords_that_name_columns_and_units():
    frame = pd.DataFrame({"x": ["A"], "y": ["B"], "z": [2]})
    network = qsr.read_network(frame, columns={"source": "x", "target": "y", "capacity": "z"}, capacity_unit="Gbps")
    assert network.capacity.tolist() == [2e9, 2e9]
    demands = qsr.read_demands(frame, network, columns={"size": "z"}, demand_unit="Mbps", mirror=True)
    assert sizes_of(demands) == {("A", "B"): 2e6, ("B", "A"): 2e6}
    graph = nx.Graph([("A", "B", {"z": 3})])
    assert qsr.read_network(graph, columns={"capacity": "z"}).capacity.tolist() == [3, 3]
    assert sizes_of(qsr.read_demands(graph, network, columns={"size": "z"})) == {("A", "B"): 3, ("B", "A"): 3}
    assert qsr.read_demands(np.eye(2)[::-1], network, load=0.5).size == pytest.approx([1e9, 1e9])
    assert qsr.read_network(nx.Graph([("A", "B")]), inventory=[("A", "B", 6)]).capacity.tolist() == [6, 6]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: demand_frame().set_axis([5, 6, 70, 8]).replace(1e-7, np.nan),
            "<DataFrame>, row 70: the size is missing",
        ),
        (lambda: demand_frame().replace("C", "X"), "<DataFrame>, row 3: unknown node 'X'"),
        (lambda: demand_frame().drop(columns="traffic"), "<DataFrame>: found no column 'size'"),
        (lambda: demand_frame().iloc[:0], "is empty"),
        (lambda: {("A", "B"): -1}, r"<dict>, row \('A', 'B'\): the size"),
        (lambda: [("A", "B", 1), ("A", "B")], r"<list>, row 1: it is the tuple \('A', 'B'\)"),
        (lambda: np.ones((2, 2)), r"has the shape \(2, 2\), but the network has 3 nodes"),
        (lambda: -MATRIX, r"the entry \[0, 1\] is -0.333"),
        (lambda: MATRIX * 1j, "complex"),
        (lambda: np.ones((3, 3)).tolist(), "may be a matrix, or rows"),
        (lambda: nx.Graph([("A", "B", {"capacity": 1, "weight": 2})]), "its edges have no size"),
        (lambda: io.StringIO("source,target,size\nA,B,x"), "<file>:2: the size is 'x'"),
        (lambda: io.TextIOWrapper(io.BytesIO(b"PK\x03\x04\xff"), "utf-8"), "open it with 'rb'"),
    ],
)
def test_errors_name_the_row(make, message):
    with pytest.raises(qsr.InputError, match=message) as caught:
        qsr.read_demands(make(), NETWORK)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_open_files(tmp_path):
    stream = workbook()
    network = qsr.read_network(stream)
    assert sizes_of(qsr.read_demands(stream, network)) == {("A", "B"): 4}
    assert not stream.closed
    assert "gravity" in qsr.read_demands(io.StringIO(LINKS_CSV), NETWORK).assumptions[0]
    (tmp_path / "core.csv").write_text(LINKS_CSV)
    with (tmp_path / "core.csv").open() as file:
        assert qsr.read_network(file).name == "core"
    with pytest.raises(qsr.InputError, match=r"core.csv: cannot be read .* open for reading"):
        qsr.read_network(file)


@pytest.mark.parametrize("source", [nx.Graph([(1, "1")]), [(1, 2), ("1", 3)], pd.DataFrame([(1.0, "1", 5)])])
def test_a_number_beside_its_text_is_refused(source):
    with pytest.raises(qsr.InputError, match="the nodes 1 and '1' would both be named '1'"):
        qsr.read_network(source)


@pytest.mark.parametrize("node", [lambda i: i, np.int64, lambda i: (0, i), lambda i: (np.int64(0), np.int32(i))])
def test_nodes_need_not_be_strings(node):
    a, b, c, d = map(node, range(4))
    network = qsr.read_network(nx.cycle_graph([a, b, c, d]), capacity=10)
    assert network.nodes[1] in ("1", "(0, 1)")
    assert network.node_index(c) == 2
    demands = qsr.Demands.from_list(network, [(a, c, 4)])
    for source in ({(a, c): 4}, [(a, c, 4)], pd.DataFrame({"source": [a], "target": [c], "size": [4]})):
        assert list(qsr.read_demands(source, network)) == list(demands)
    assert qsr.Demands.from_list(network, [(a, (b, c), 1)])[0].target == network.nodes[1:3]
    assert qsr.read_demands([(a, [b, c], 1)], network)[0].target == network.nodes[1:3]
    assert qsr.read_network([(a, b, 1), (b, c, 1)]).nodes == network.nodes[:3]
    assert network.with_down((a, b)).down == network.with_down([(a, b)]).down == network.links[:1]
    for rules in ({"layers": [qsr.Layer([b], mandatory=True)]}, {"avoid": [d], "sr_nodes": [b]}):
        assert qsr.Oracle(network, rules=qsr.Rules(**rules)).cheapest({}, a, c).footprint[0] == 1
    assert qsr.check(network, demands, failures={b: [(a, b)]}).failures[0].max_utilization == pytest.approx(0.4)
    admission = qsr.Admission(network)
    assert admission.admit(qsr.Demand(a, c, 1, "first")).accepted
    admission.take_down([(a, b)])
    assert admission.network.down == network.links[:1]


def test_parallel_links_are_not_named_by_their_ends():
    with pytest.raises(qsr.InputError, match="2 links lead from '0' to '1'; give them by name: '0->1', '0->1#2'"):
        qsr.read_network(nx.MultiGraph([(0, 1), (0, 1)])).with_down([(0, 1)])


def full_network():
    return qsr.Network(
        name="all",
        nodes=("B", 1, "alone"),
        node_ids=("7", "8", "9"),
        links=("z", "y", "x", "w"),
        source=[1, 0, 0, 1],
        target=[0, 1, 1, 0],
        capacity=[1 / 3, 1e10, 1.234, 4],
        metric=[1, 2.5, 3, 4],
        delay=[0, 1e-3, 2, 3],
        coordinates=[[1.5, 2], [np.nan, np.nan], [-3, 4]],
        unit="bit/s",
        down=("x",),
        circuits=("p", "q", "p", "q"),
        tags=(("red", "a, b"), (), ("blue",), ()),
        risk_groups=(("2", "1"), (), (), ("duct",)),
        overloaded=(1,),
        instances=(qsr.Instance("fw", 1, 5),),
        max_cost=3,
        drained_from=4,
    )


@pytest.mark.parametrize("make", [full_network, lambda: qsr.read_network(ROOT / "examples/export/isis.json")])
def test_round_trip_through_networkx(make):
    network = make()
    again = qsr.Network.from_networkx(network.to_networkx())
    for name in [*qsr.Network.__dataclass_fields__.keys() - {"origin", "assumptions", "circuits"}, "reverse"]:
        np.testing.assert_equal(getattr(again, name), getattr(network, name), err_msg=name)


def test_an_edited_graph_comes_back_edited():
    graph = full_network().to_networkx()
    graph.remove_node("alone")
    graph.edges["B", "1", 0]["capacity"] = "40G"
    graph.add_edge("B", "new", capacity=5, metric=1, delay=1)
    network = qsr.read_network(graph)
    assert (network.nodes, network.links) == (("B", "1", "new"), ("z", "y", "x", "w", "B->new"))
    assert network.capacity.tolist() == [1 / 3, 40e9, 1.234, 4, 5]


def test_indexing_and_scaling_demands():
    demands = qsr.read_demands(SIZES, NETWORK)
    every = list(demands)
    assert [demands[0], demands[-1], demands[np.int64(1)], demands["demand_2"]] == [every[i] for i in (0, 3, 1, 2)]
    assert list(demands[1::2]) == list(demands[demands.size > 1]) == list(demands[["demand_1", 3]]) == every[1::2]
    for scaled in (demands * 0.5, 0.5 * demands, np.float32(0.5) * demands, demands / 2):
        assert sizes_of(scaled) == {pair: size / 2 for pair, size in SIZES.items()}
    for error, key in ((IndexError, 4), (KeyError, "other"), (qsr.InputError, slice(4, None)), (TypeError, 0.5)):
        with pytest.raises(error):
            demands[key]
    with pytest.raises(qsr.InputError, match="the factor is -1"):
        demands * -1


def test_reading_needs_no_pandas_and_the_version_is_lazy():
    code = (
        "import sys, qsr; assert 'importlib.metadata' not in sys.modules; qsr.read_network([(0, 1, 5)]); "
        "assert not {'pandas', 'networkx'} & set(sys.modules); print(qsr.__version__)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == version("qsr-te")
