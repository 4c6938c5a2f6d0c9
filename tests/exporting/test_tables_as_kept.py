"""The table of SIDs as operators keep it, and one export for routers of several platforms."""

import json
from dataclasses import replace
from itertools import cycle

import pytest

import qsr
from tests.support import ROOT, invoke

ISP, EXAMPLE = ROOT / "examples/isp", ROOT / "examples/export"
KEPT = ROOT / "tests/formats/input/cases/isp/sids-as-kept.csv"
HEADS = ("ams-cr01", "lon-cr01", "par-cr01")


@pytest.fixture(scope="module")
def network():
    return qsr.read_network(ISP / "links.csv")


@pytest.fixture(scope="module")
def plan(network):
    path = qsr.Path(1.0, (qsr.Segment(node="mil-cr01"), qsr.Segment(node="vie-cr01")))
    policies = tuple(qsr.Policy(head, head, "vie-cr01", (path,)) for head in HEADS)
    return replace(qsr.read_plan(EXAMPLE / "plan.json"), policies=policies, network_fingerprint=network.fingerprint)


def table(tmp_path, header, row, network):
    file = tmp_path / "sids.csv"
    file.write_text("\n".join([header, *(row(name, i) for i, name in enumerate(sorted(network.nodes), 1))]))
    return file


@pytest.mark.parametrize("to", ["iosxr", "junos", "frr"])
def test_the_table_as_kept_gives_the_same_commands(network, plan, to):
    kept = qsr.export(network, plan, to, sids=KEPT)
    assert kept.install == qsr.export(network, plan, to, sids=ISP / "sids.csv").install
    assert "'Prefix-SID' as labels" in str(kept.assumptions)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Device,Loopback0 IP,Node SID,SRGB,MSD",
            lambda name, i: f"{name.upper()},10.0.0.{i},{16000 + i},16000-23999,n/a",
        ),
        ("Router Name,Lo0,SID Index,SRGB start,SRGB end", lambda name, i: f"{name},10.0.0.{i}/32,{i},16000,23999"),
        ("Kiste,Adresse,Node SID", lambda name, i: f'{name},10.0.0.{i},"{16000 + i:,}"'),
    ],
)
def test_other_spellings(tmp_path, network, plan, header, row):
    file, columns = table(tmp_path, header, row, network), {"node": "Kiste", "address": "Adresse"}
    found = qsr.export(network, plan, "iosxr", sids=file, columns=columns if "Kiste" in header else None)
    assert found.install == qsr.export(network, plan, "iosxr", sids=ISP / "sids.csv").install


def mixed(tmp_path, network, platforms):
    return table(
        tmp_path,
        "node,address,node_label,OS",
        lambda name, i: f"{name},10.0.0.{i},{16000 + i},{platforms.get(name, '')}",
        network,
    )


def test_each_router_gets_what_its_platform_would_alone(tmp_path, network, plan):
    file = mixed(tmp_path, network, {"ams-cr01": "Cisco IOS-XR", "lon-cr01": "MX480", "mil-cr01": "SR OS"})
    result = qsr.export(network, plan, "frr", sids=file)
    assert result.to == "mixed" and result.platforms == dict(zip(HEADS, ("iosxr", "junos", "frr"), strict=True))
    for node, to in result.platforms.items():
        alone = qsr.export(network, plan, to, sids=KEPT)
        assert (result.install[node], result.undo[node]) == (alone.install[node], alone.undo[node])
    assert [paths[0].suffix for _, paths in sorted(result.write(tmp_path).items())] == [".cfg", ".set", ".conf"]
    assert not qsr.export(network, plan, "frr", sids=file, previous=result.plan).install
    with pytest.raises(qsr.InputError, match="'par-cr01' is not known; give to="):
        qsr.export(network, plan, sids=file)
    with pytest.raises(qsr.InputError, match="FRR cannot monitor"):
        qsr.export(network, plan, "frr", sids=file, monitored=True)
    with pytest.raises(qsr.InputError, match="'ams-cr01' is 'SR OS'"):
        qsr.export(network, plan, "frr", sids=mixed(tmp_path, network, {"ams-cr01": "SR OS"}))


def test_srv6_head_ends_beside_others(tmp_path, network, plan):
    header = "node,address,node_label,srv6_sid,srv6_decap_sid,interface,prefix,platform"

    def row(name, i):
        return f"{name},10.0.0.{i},{16000 + i},fc00::{i},fc00::d:{i},eth0,fd00:{i}::/32,{'linux' * (name == HEADS[0])}"

    file = table(tmp_path, header, row, network)
    both = qsr.export(network, plan, "iosxr", sids=file).install
    for node, to in zip(HEADS, ("linux", "iosxr", "iosxr"), strict=True):
        assert both[node] == qsr.export(network, plan, to, sids=file, columns={"platform": ""}).install[node]


def test_a_tail_of_another_platform_gets_no_reflector(tmp_path, network, plan):
    file = mixed(tmp_path, network, {"vie-cr01": "iosxr"})
    result = qsr.export(network, plan, "junos", sids=file, monitored=True)
    assert set(result.install) == set(HEADS) and "towards 'vie-cr01' stay down" in str(result.assumptions)


def test_the_command_needs_no_default(tmp_path, network, plan):
    file = mixed(tmp_path, network, dict(zip(network.nodes, cycle(["junos", "iosxr"]))))
    qsr.write_plan(plan, tmp_path / "plan.json")
    words = [ISP / "links.csv", "--plan", tmp_path / "plan.json"]
    assert set(json.loads(invoke("export --json", *words, "--sids", file).stdout)["platforms"]) == set(HEADS)
    with pytest.raises(qsr.InputError, match="give --to"):
        invoke("export", *words)
