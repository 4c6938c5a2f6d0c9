"""What a planner is told of a workbook: all that was assumed, once, and briefly."""

from pathlib import Path

import pytest

import qsr
from qsr.formats.risk_groups import read_risk_groups

BOOK = Path(__file__).parent / "cases/isp/inventory.xlsx"
AS_MATRIX = "is a matrix: taking rows as sources and columns as targets"


@pytest.fixture(scope="module")
def network():
    return qsr.read_network(BOOK)


def test_a_workbook_goes_by_its_name_and_semicolons_need_no_notice(network):
    assert ("CHUNNEL", "BRU-DUCT") in network.risk_groups
    assert network.assumptions == ("links are read from inventory.xlsx#Links",)
    assert qsr.read_demands(BOOK, network).assumptions == (
        "demands are read from inventory.xlsx#TM 21h, one of 5 sheets with demands; choose with FILE#SHEET",
        f"inventory.xlsx#TM 21h {AS_MATRIX}",
    )


def test_sheets_label_their_matrices_and_share_one_notice(network):
    matrices = qsr.read_matrices([f"{BOOK}#TM 21h", f"{BOOK}#TM 03h"], network)
    assert [each.label for each in matrices] == ["TM 21h", "TM 03h"]
    assert matrices[0].assumptions == (f"inventory.xlsx#TM 21h (and 1 more) {AS_MATRIX}",)
    assert not any("passed over" in note for note in qsr.read_matrices(BOOK, network)[0].assumptions)


def test_groups_that_are_split_at_a_comma_are_told(save, network):
    groups, notes = read_risk_groups(save('group,link\n"A, B",cid-1001\nA;C,CID-1002\n'), network)
    assert groups == {"A": ["CID-1001", "CID-1002"], "B": ["CID-1001"], "C": ["CID-1002"]}
    assert notes == (
        "names are matched loosely, such as 'cid-1001' to 'CID-1001'",
        "these are taken as several risk groups each: 'A, B'; reword any that is one name",
    )


def test_files_of_one_name_keep_their_folders(tmp_path, network):
    files = [tmp_path / folder / "tm.csv" for folder in ("monday", "tuesday")]
    for file, column in zip(files, ("owner", "colour"), strict=True):
        file.parent.mkdir()
        file.write_text(f"source,target,size,{column}\nams-cr01,ber-cr01,50G,x\n")
    assert qsr.read_matrices(files, network)[0].assumptions == (
        f"{files[0]}: columns not used: 'owner'",
        f"{files[1]}: columns not used: 'colour'",
    )
