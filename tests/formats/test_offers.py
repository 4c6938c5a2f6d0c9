"""Steps, prices and ceilings, from an option and from a table."""

import pytest

import qsr
from qsr import InputError, Offer
from qsr.formats.offers import offers_of
from tests.support import network_of

LINKS = "name,source,target,capacity\nab1,A,B,10G\nab2,A,B,10G\nbc,B,C,100G\n"


@pytest.fixture
def read(tmp_path):
    def offers(text, step=None, links=LINKS):
        for name, content in ("links.csv", links), ("offers.csv", text):
            (tmp_path / name).write_text(content, "utf-8")
        return offers_of(qsr.read_network(tmp_path / "links.csv"), step, (text and tmp_path / "offers.csv") or None)

    return offers


@pytest.mark.parametrize("step", ["100G", "100 Gbit/s", 1e11, "100000M"])
def test_a_step_is_for_every_link(read, step):
    assert read("", step) == ({"*": Offer(1e11)}, ())


def test_a_step_is_in_the_unit_of_the_capacities(read):
    with pytest.raises(InputError, match="Did you mean 100G"):
        read("", 100)
    with pytest.raises(InputError, match="capacity_unit="):
        offers_of(network_of("ab"), "100G", None)
    assert offers_of(network_of("ab"), "0.01", None)[0] == {"*": Offer(0.01)}


def test_rows_name_links_ends_or_all(read):
    offers, notes = read('Link,From,To,Step,Price,Max capacity\n*,,,,"$12,000",\n,B,A,10G,$4k,-\nbc,,,,,0.4T\n', "100G")
    parallel = {name: Offer(1e10, 4000) for name in ("ab1", "ab1:reverse", "ab2", "ab2:reverse")}
    assert offers == {"*": Offer(1e11, 12000), "bc": Offer(ceiling=4e11), "bc:reverse": Offer(ceiling=4e11)} | parallel
    assert notes == (
        "a price is for one step, in both directions",
        "a ceiling includes the capacity that the link has today",
    )


def test_an_inventory_gives_its_parallel_links_in_order_and_its_cost_is_the_metric(read):
    inventory = "source,target,capacity,cost,step\nA,B,10G,5,10G\nA,B,100G,5,100G\nB,C,10G,5,\n"
    offers, notes = read(inventory, links=inventory)
    network_order = [offers[name] for name in offers if name.startswith("A")]
    assert (network_order, len(offers)) == ([Offer(1e10), Offer(1e11)], 4)
    assert "IGP's metric" in notes[0]


@pytest.mark.parametrize("heading", ["Price per Mbps", "price (EUR/Mbps)", "cost per Mbit/s"])
def test_a_price_for_a_unit_is_converted(read, heading):
    offers, _ = read(f"link,step,{heading}\n*,,2\nbc,100G,\n")
    assert (offers["*"], offers["bc"]) == (Offer(None, 2000), Offer(1e11, 200_000))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("link,step\nbc,10G\nbc:reverse,40G", "offers.csv:3: an earlier row gives 'bc' another step"),
        ("link,step\nbcc,10G", "offers.csv:2: unknown link 'bcc'; did you mean 'bc'"),
        ("link,step\nbc,100", "offers.csv:2: .* Did you mean 100G"),
        ("link,step\nbc,-10G", "offers.csv:2: step is .* above 0"),
        ("link,ceiling\nbc,40G", "offers.csv:2: the ceiling 40 Gbit/s is below the 100 Gbit/s"),
        ("link,price\nbc,€5\nab1,$5", "offers.csv:3: .* use one currency"),
        ("link,price\nbc,12.000 €", "offers.csv:2: .* ambiguous"),
        ("link,source,target,price\nbc,A,B,5", "offers.csv:2: 'bc' does not join"),
        ("source,target,price\nA,C,5", "offers.csv:2: no link joins"),
        ("link,price\n,5", "offers.csv:2: this row names no link"),
        ("link,comment\nbc,5", "gives no step, price or ceiling"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_row_of_totals_is_left_out_and_ends_match_in_any_case(read):
    offers, notes = read("source,target,price\nb,c,5\nTotal,,5\n")
    assert offers == {"bc": Offer(price=5), "bc:reverse": Offer(price=5)}
    assert "rows left out of the offers as totals: 1" in notes
    with pytest.raises(InputError, match="unknown link 'all'"):
        read("link,price\nall,5\n")
