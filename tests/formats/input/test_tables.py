"""Tables as people save them."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qsr
from qsr.formats.tables.columns import Column
from qsr.formats.tables.reading import read_table
from qsr.formats.tables.sheet import Sheet
from qsr.formats.tables.writing import write_csv
from tests.formats.input.samples import links_of, mentions, workbook

CLEAN = "source,target,capacity,metric\nZürich,Genève,2500.5,1\nGenève,Köln,40,2\n"
SAVED = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("2500.5", "2.500,5"),
    "decimal comma in quotes": CLEAN.replace("2500.5", '"2500,5"'),
    "grouped digits": CLEAN.replace("2500.5", '"2,500.5"'),
    "spaces": CLEAN.replace(",", "   "),
    "title": 'Links from "the core, to the edge\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "comments": CLEAN + "# A,B,1,1\n",
    "header twice": CLEAN.replace("\nGenève", "\nsource,target,capacity,metric\nGenève"),
    "synonyms and case": CLEAN.replace("source,target,capacity,metric", "SRC,Dst,Band Width,IGP-Cost"),
    "stray spaces": CLEAN.replace(",", " ,\xa0").replace("Köln", "Köln\t"),
    "quotes after spaces": CLEAN.replace(",Köln", ', "Köln"'),
    "xlsx with a title": workbook(A=[("Links",), (), *csv.reader(CLEAN.splitlines())]),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_saved_file_gives_the_clean_files_result(save, how):
    assert links_of(qsr.read_network(save(SAVED[how]))) == links_of(qsr.read_network(save(CLEAN)))


def test_a_guessed_code_page_is_stated_and_can_be_chosen(save):
    links, demands = "source,target\nŁódź,Kraków\n", "source,target,size\nKraków,Łódź,1G\n"
    assert mentions(qsr.read_network(save(links.encode("cp1250"))), "--encoding")
    network = qsr.read_network(save(links.encode("cp1250")), encoding="cp1250")
    assert network.nodes == ("Łódź", "Kraków")
    assert qsr.read_demands(save(demands.encode("cp1250"), "demands"), network).source.tolist() == [1]


def rates(save, heading, cells, delimiter=";"):
    text = "".join(f"x{delimiter}{cell}\n" for cell in [heading, *cells])
    return read_table(save(text), [Column("size", required=True, kind="number")]).rates("size")[0].tolist()


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("size", ["10G", "400 Mbps", "2,5 Gbit/s", "100GE", "0"], [10e9, 400e6, 2.5e9, 100e9, 0]),
        ("size", ["1 MB/s", "1 MBPS", "1 kbyte/s"], [8e6, 1e6, 8e3]),
        ("Size (Gbps)", ["2", "500M"], [2e9, 500e6]),
        ("size_mbps", ["2"], [2e6]),
        ("size", ["1,234", "0,5"], [1.234, 0.5]),
        ("size", ["1.234", "0,5"], [1234, 0.5]),
        ("size", ["1.234", "0.5"], [1.234, 0.5]),
        ("size", ["1,234", "1,000,000"], [1234, 1e6]),
        ("size", ["1 234,5", "1'000", "1,5E+03"], [1234.5, 1000, 1500]),
    ],
)
def test_numbers_and_units(save, heading, cells, expected):
    assert rates(save, heading, cells) == expected


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["7", "1,234"], ";"), (["7", "1.234"], ";"), (["7", '"1,234"'], ","), (["10G", "10"], ",")],
)
def test_ambiguous_numbers_are_refused_by_line(save, cells, delimiter):
    with pytest.raises(qsr.InputError, match=r":3: .*ambiguous"):
        rates(save, "size", cells, delimiter)


def test_columns_and_rows_that_are_not_used_are_named(save):
    network = qsr.read_network(save("source,target,capacity,metrc\nA,B,1,5\n#B,C,1,1\nb,C,1,1\n"))
    assert mentions(network, "'metrc'") and mentions(network, "begin with #") and mentions(network, "'B', 'b'")


CELLS = st.sampled_from(["a", " b ", '"c,d"', '"e""f"', 'g"', "'=h", "", '"', "#", '" #"', '"i" ', "1"])
NUMBERS = st.sampled_from(["1", " 2.5", '"3"', "1e3", "1.234", "-4", "", "nan", "1_0", "size", '"0,5"'])


@settings(derandomize=True, deadline=None, max_examples=400)
@given(
    st.lists(st.tuples(CELLS, CELLS, NUMBERS), min_size=1, max_size=2),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\n\n"]),
)
def test_reading_in_bulk_equals_reading_by_row(rows, delimiter, gap):
    def read(columns):
        try:
            table = sheet.table(columns)
            return table.texts("node"), table.texts("name"), table.numbers("size").tolist(), table.origin.lines.tolist()
        except qsr.InputError as error:
            return str(error)

    sheet = Sheet("file", gap.join(delimiter.join(row) for row in [("node", "name", "size"), *rows]))
    plain = [Column("node"), Column("name"), Column("size", required=True)]  # without a number, no bulk
    assert read([Column("node", kind="node"), plain[1], plain[2]._replace(kind="number")]) == read(plain)


def test_written_text_is_inert_in_a_spreadsheet_and_reads_back(tmp_path):
    texts = ["=1+1", "+a", "-a", "@a", "#a", "'=a", "'plain", "a;=1", "a;'=1", "plain"]
    write_csv(tmp_path / "out.csv", ["name", "size"], [(text, np.float64(-1.5)) for text in texts])
    for delimiter in ",;":
        rows = csv.reader((tmp_path / "out.csv").read_text().splitlines(), delimiter=delimiter)
        assert not any(cell[0] in "=+-@" for row in rows for cell in row if cell != "-1.5")
    table = read_table(tmp_path / "out.csv", [Column("name"), Column("size")])
    assert table.texts("name") == texts and set(table.numbers("size")) == {-1.5}


def test_dashes_under_the_header_and_a_limit_with_an_exponent(save):
    network = qsr.read_network(save("source target capacity\n------ ------ --------\nA B 10G\n", "links.txt"))
    demands = qsr.read_demands(save("source,target,size,q\n,,,-\nA,B,1G,2.00E+00\n"), network)
    assert network.nodes == ("A", "B") and [rules.max_segments for rules in demands.rules] == [2]
