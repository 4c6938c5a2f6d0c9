"""Many matrices in many files."""

import pytest

import qsr
from tests.formats.input.samples import MATRICES, NETWORKS, mentions, rows_of

LINKS = "source,target,capacity\nA,B,10\nB,C,10\n"


def square(size):
    return f",A,B\nA,0,{size}\nB,1,0\n"


def dynamic(time, *sizes):
    demands = "".join(
        f'<demand id="A_{end}"><source>A</source><target>{end}</target><demandValue> {size} </demandValue></demand>'
        for end, size in zip("BC", sizes, strict=False)
    )
    meta = f"<meta><granularity>5min</granularity><time>{time}</time><unit>MBITPERSEC</unit></meta>"
    return f"<network>{meta}<networkStructure><links/></networkStructure><demands>{demands}</demands></network>"


@pytest.fixture
def network(save):
    return qsr.read_network(save(LINKS, "links.csv"))


def test_a_folder_gives_its_matrices_in_natural_order_and_each_notice_once(save, network, tmp_path):
    for number in (10, 9, 100):
        save(square(number), f"tm{number}.csv")
    others = {".tm1.csv": square(1), "README.md": square(1), "tm9.csv~": square(1), "copy.csv": LINKS}
    others |= {"plan.json": '{"format": "qsr-plan"}', "map.png": b"\x89PNG\x00\x00\xff", "net.gml": NETWORKS["gml"]}
    others |= {"report.html": "<!doctype html><p>", "risks.csv": "group,link\nduct,A->B\n", "notes.txt": "From Monday"}
    for name, content in others.items():
        save(content, name)
    save("", "tm11.csv")
    (tmp_path / "old").mkdir()
    matrices = qsr.read_matrices(tmp_path, network)
    assert [(each.label, each.size[0]) for each in matrices] == [("tm9.csv", 9), ("tm10.csv", 10), ("tm100.csv", 100)]
    assert matrices[0].source is matrices[2].source and matrices[0].names is matrices[2].names
    assert matrices[0].assumptions == (
        "tm9.csv (and 2 more) is a matrix: taking rows as sources and columns as targets",
        f"{tmp_path.name}: passed over, as no matrix for this network: '.tm1.csv', 'copy.csv', 'links.csv' and 9 more",
        "matrices skipped as empty: 'tm11.csv'",
    )
    assert qsr.read_demands(f"{tmp_path}#tm10.csv", network).size[0] == 10
    with pytest.raises(qsr.InputError, match="is a folder, but one matrix is needed"):
        qsr.read_demands(tmp_path, network)


@pytest.mark.parametrize(
    "content", ["source,target,sise\nA,B,1\n", "sorce,target,size\nA,B,1\n", square("x1"), dynamic(0, 1)[:-20]]
)
def test_a_flawed_matrix_in_a_folder_is_an_error(save, network, tmp_path, content):
    save(square(1), "1.dat")
    path = save(content, "2.dat")
    with pytest.raises(qsr.InputError) as caught:
        qsr.read_matrices(tmp_path, network)
    assert caught.value.file == str(path)


def test_nothing_to_read(network, tmp_path):
    with pytest.raises(qsr.InputError, match=r"holds no traffic matrix, only 'links.csv'"):
        qsr.read_matrices(tmp_path, network)
    with pytest.raises(qsr.InputError, match="no source"):
        qsr.read_matrices([], network)


def test_sndlibs_dynamic_matrices_go_by_their_times(save, network, tmp_path):
    for time, sizes in {"20040301-0005": [3], "20040301-0000": [1, 2], "20040301-0010": []}.items():
        save(dynamic(time, *sizes), f"demandMatrix-{time}.xml")
    matrices = qsr.read_matrices(tmp_path, network)
    assert [(each.label, rows_of(each)) for each in matrices] == [
        ("20040301-0000", [("A", "B", 1e6), ("A", "C", 2e6)]),
        ("20040301-0005", [("A", "B", 3e6)]),
    ]
    assert mentions(matrices[0], "empty: '20040301-0010'") and mentions(matrices[0], "--mirror")


def test_repetita_matrices_of_other_networks_are_passed_over(save, tmp_path):
    for name in ("Net", "Net.2", "Other"):
        save(NETWORKS["repetita"], f"{name}.graph")
        save(MATRICES["repetita"], f"{name}.0000.demands")
    save(MATRICES["repetita"], "Net.0001.demands")
    matrices = qsr.read_matrices(tmp_path, qsr.read_network(tmp_path / "Net.graph"))
    assert [each.label for each in matrices] == ["Net.0000.demands", "Net.0001.demands"]


def test_files_keep_their_order_and_get_labels_of_their_own(save, network, tmp_path):
    (tmp_path / "old").mkdir()
    peak, old, night = save(square(9), "peak.csv"), save(square(8), "old/peak.csv"), save(square(2), "night.csv")
    hours = save("source,target,1h,2h\nA,B,3,4\n", "hours.csv")
    matrices = qsr.read_matrices([peak, network.origin.file, night, hours, old, night], network)
    assert [(each.label, each.size[0]) for each in matrices] == [
        (str(peak), 9),
        ("night.csv", 2),
        ("hours.csv#1h", 3),
        ("hours.csv#2h", 4),
        (str(old), 8),
        ("night.csv#2", 2),
    ]
    assert mentions(matrices[0], "links.csv is passed over")


@pytest.mark.parametrize("name", MATRICES)
def test_one_ordinary_file_is_a_list_of_one(save, name):
    network, path = qsr.read_network(save(NETWORKS["gml"], "network")), save(MATRICES[name])
    (matrix,), alone = qsr.read_matrices(path, network), qsr.read_demands(path, network)
    assert (list(matrix), matrix.assumptions, matrix.label) == (list(alone), alone.assumptions, None)
