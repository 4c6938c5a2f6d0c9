"""Absolute SIDs, and how many labels a head-end must push."""

from dataclasses import replace

import pytest

import qsr
from tests.exporting.routers import Routers, export, labelled, plan_of, policy, srv6_table, table, with_router
from tests.exporting.test_forwarding import DIAMOND

LINKS = (*DIAMOND, ("B", "X"))


def absolute(network, **labels):
    for node, label in labels.items():
        network = with_router(network, node, node_sid=None, node_label=label)
    return network


def labels_of(network, path, **options):
    routers = Routers(network, "frr").load(export(network, plan_of(policy("d", path)), "frr", **options).install)
    return [routers["A"].sids(name) for name in routers["A"].lists]


def test_an_absolute_label_is_the_same_for_every_reader():
    network = absolute(labelled(*LINKS, bases={"B": 20000, "X": 21000}), X=777)
    assert labels_of(network, "A X T") == [[777, 21004]]
    assert labels_of(network, "A B X") == [[15000, 777]]


def test_a_table_of_absolute_labels_needs_no_srgb(tmp_path):
    network = replace(labelled(*LINKS), routers=None, interfaces=None)
    sids = table(tmp_path, "Router,Loopback,Node label\nC,,16003\nT,10.0.0.4,16004\n")
    assert labels_of(network, "A C T", sids=sids) == [[16003, 16004]]


@pytest.mark.parametrize(
    ("labels", "path", "message"),
    [
        ({"C": 500, "X": 500}, "A C T", "500 is both the node_label of 'C' and the node_label of 'X'"),
        ({"C": 15002}, "A C T", "the node_label of 'C' and the adjacency_sid of 'L2'"),
        ({"X": 15002}, "A L2 T", "the node_label of 'X' and the adjacency_sid of 'L2'"),
        ({"C": 16002}, "A C T", "the node_label of 'C' and the label for 'B' at 'A'"),
        ({"X": 16003}, "A C T", "the node_label of 'X' and the label for 'C' at 'A'"),
        ({"C": 3}, "A C T", "node_label of node 'C' is 3; give a whole number from 16"),
    ],
)
def test_an_absolute_label_must_mean_nothing_else(labels, path, message):
    with pytest.raises(qsr.InputError, match=message):
        labels_of(absolute(labelled(*LINKS), **labels), path)


def test_an_absolute_label_does_not_cross_a_router_without_segment_routing():
    network = with_router(absolute(labelled(*LINKS), X=777), "B", runs_sr=False, srgb_size=None)
    with pytest.raises(qsr.InputError, match="crosses 'B', which runs no segment routing"):
        labels_of(network, "A X T")


@pytest.mark.parametrize(
    ("bases", "service_labels", "needed", "message"),
    [
        (
            {"B": 20000},
            0,
            4,
            "3 segments, which with 1 SID that export adds makes 4, .* is 3; plan with max_segments=2",
        ),
        ({}, 1, 4, "3 segments, which with 1 service label makes 4, .* is 3; plan with max_segments=2"),
        ({"B": 20000}, 2, 6, "1 SID that export adds and 2 service labels makes 6, .* is 5; plan with max_segments=2"),
    ],
)
def test_all_that_is_pushed_counts_against_the_stack_depth(bases, service_labels, needed, message):
    fits = labels_of(labelled(*LINKS, bases=bases, depth=needed), "A X C T", service_labels=service_labels)
    assert len(fits[0]) + service_labels == needed
    with pytest.raises(qsr.InputError, match=message):
        labels_of(labelled(*LINKS, bases=bases, depth=needed - 1), "A X C T", service_labels=service_labels)


def test_the_advised_q_holds_at_every_head_end():
    network = with_router(labelled(*LINKS, depth=4), "X", max_stack_depth=3)
    plan = plan_of(policy("d", "A X B C T"), policy("e", "X A T"))
    with pytest.raises(qsr.InputError, match=r"of 'A' is 4; plan with max_segments=2"):
        export(network, plan, "frr", service_labels=1)
    with pytest.raises(qsr.InputError, match="no max_segments= is sure to fit at 'X'"):
        export(network, plan, "frr", service_labels=3)


def test_srv6_counts_the_sids_that_it_adds(tmp_path):
    network = labelled(*LINKS, depth=3)
    with pytest.raises(
        qsr.InputError, match=r"2 segments, which with 2 SIDs that export adds makes 4, .* max_segments=1"
    ):
        export(network, plan_of(policy("d", "A T L7 C")), "linux", sids=srv6_table(network, tmp_path))


def test_a_full_stack_draws_a_notice_and_one_that_is_too_deep_can_be_replaced():
    network, deep = labelled(*LINKS, depth=2), plan_of(policy("d", "A X C T"))
    result = export(network, plan_of(policy("d", "A C T")), "frr", previous=deep)
    assert "no index 30" in result.install["A"]
    assert any("fill the stack depth at 'A'" in each for each in result.assumptions)


@pytest.mark.parametrize("count", [-1, 1.5, float("nan")])
def test_service_labels_are_counted_in_whole_numbers(count):
    with pytest.raises(qsr.InputError, match="give a whole number from 0"):
        labels_of(labelled(*LINKS), "A C T", service_labels=count)
